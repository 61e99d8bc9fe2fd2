// For sibling packages. Unlike the root, this may change in any release.

export { ConvexBuilder } from "./convex/builder.js";
export { DenseMatrix, runRegisterLoop } from "./dense/matrix.js";
export { DenseSimplex, type Vertex } from "./dense/simplex.js";
export { type HingeLp, openHingeLp, suitsDenseSimplex } from "./hinge/lp.js";
export { prepareModel, type ScaledModel, scaleModel } from "./hinge/prepare.js";
export { ScenarioLp } from "./hinge/scenario-lp.js";
export * from "./hinge/tables.js";
export * from "./index.js";
export { MIP_ASSUMPTION } from "./linear/runtime.js";
export { largestMagnitude, variableUnits } from "./linear/scaling.js";
export type { ScenarioProgram } from "./scenario/blocks.js";
export { markovRows } from "./scenario/cuts.js";
export { intervalLimits, shortfallLimits } from "./scenario/limits.js";
export { expandScenarioProgram } from "./scenario/linear.js";
export { impliedBox } from "./scenario/propagation.js";
export { paperRelaxation, relaxedProgram, requireTable } from "./scenario/relaxation.js";
export { solveScenarioProgram } from "./scenario/solve.js";
export {
  asCost,
  type Floors,
  multiplierRanges,
  openFloors,
  reachedShortfall,
  underEstimate,
} from "./scenario/worst-case.js";
