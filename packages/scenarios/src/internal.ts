// For sibling packages. Unlike the root, this may change in any release.
export { cutoffFor, floorFor, highestLift } from "./cutoff.js";
export {
  type Budget,
  budgetOf,
  requireScenarioModel,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
  scenarioCoefficients,
  scenarioConstants,
  scenarioModel,
  scenarioTable,
  whyNotAllScenarios,
  whyNotScenarios,
} from "./model.js";
export { shortfallLimits } from "./presolve/intervals.js";
export { type Accuracy, RowKnapsacks } from "./presolve/knapsack.js";
export { pairCost, pairwiseShortfall } from "./presolve/pairwise.js";
export { presolve, presolveFully } from "./presolve/presolve.js";
export type { ScenarioProgram } from "./relaxation/blocks.js";
export { markovRows } from "./relaxation/cuts.js";
export { FAILED, HELD, HingeRelaxation, OPEN, type Presolved } from "./relaxation/hinge.js";
export { expandScenarioProgram } from "./relaxation/linear.js";
export { paperRelaxation, relaxedProgram, requireTable } from "./relaxation/paper.js";
export { solveScenarioProgram } from "./relaxation/solve.js";
export { inWholeWeights, prepareModel, type ScaledModel, scaledRewrite, scaleModel, scalingMaps } from "./scaling.js";
export { ScenarioLp } from "./scenario-lp.js";
export {
  ascendingOrder,
  demandingScenarios,
  firstPastBudget,
  hasRandomSidesOnly,
  leastSlacks,
  pickScenarios,
  placePastBudget,
  reachOf,
  rowInScenario,
  rowSlacks,
  scenarioShape,
  spreadOf,
  withObjectiveRange,
} from "./tables.js";
