export type {
  ConvexConstraint,
  ConvexOptions,
  ConvexOutcome,
  ConvexProgram,
  Expansion,
  Forms,
  Oracle,
} from "./convex/program.js";
export { solveConvex } from "./convex/solve.js";
export type { LinearModel } from "./linear/model.js";
export type { LinearOptions, ModelOptions } from "./linear/options.js";
export { type LoadOptions, loadSolver, type Solver } from "./linear/runtime.js";
export type { Outcome } from "./outcome.js";
export type { RelaxationOptions } from "./relaxation-options.js";
