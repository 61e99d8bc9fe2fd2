export { type LevelModel, type LevelRow, levelModel } from "./model.js";
