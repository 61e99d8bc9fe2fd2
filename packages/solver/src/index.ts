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
export { DenseMatrix, runRegisterLoop } from "./dense/matrix.js";
export { DenseSimplex, type Vertex } from "./dense/simplex.js";
export type { LinearModel, LinearOptions, ModelOptions } from "./linear/model.js";
export { type LoadOptions, loadSolver, type Solver } from "./linear/runtime.js";
export { largestMagnitude, powerOfTwoNear, variableUnits } from "./linear/scaling.js";
export type { Outcome } from "./outcome.js";
