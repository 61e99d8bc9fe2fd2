export type { LinearModel, LinearOptions, ModelOptions } from "./linear/model.js";
export { type LoadOptions, loadSolver, type Solver } from "./linear/runtime.js";
export type { Outcome } from "./outcome.js";
