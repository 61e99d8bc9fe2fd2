export { type ScenarioModel, type ScenarioRow, type ScenarioTable, scenarioModel } from "./model.js";
