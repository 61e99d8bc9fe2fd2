export { decompositionMethod } from "./method.js";
