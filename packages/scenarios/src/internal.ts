// For sibling packages. Unlike the root, this may change in any release.

export * from "./cutoff.js";
export * from "./model.js";
export { intervalBigMs, shortfallLimits } from "./presolve/intervals.js";
export { pairCost, pairwiseShortfall } from "./presolve/pairwise.js";
export * from "./presolve/presolve.js";
export type { ScenarioProgram } from "./relaxation/blocks.js";
export { markovRows } from "./relaxation/cuts.js";
export * from "./relaxation/hinge.js";
export { expandScenarioProgram } from "./relaxation/linear.js";
export * from "./relaxation/paper.js";
export { solveScenarioProgram } from "./relaxation/solve.js";
export * from "./scaling.js";
export * from "./scenario-lp.js";
export * from "./tables.js";
