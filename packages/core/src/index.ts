export type { Clock, StopOptions } from "./clock.js";
export { createProblem, type ProblemInput, type Term } from "./create.js";
export type { Atoms, BulkSampler, Distribution, Interval, LogMgf, Random, Recipe } from "./distribution.js";
export { InputError, NotApplicableError } from "./errors.js";
export { findViolations } from "./evaluate.js";
export type { Feature } from "./features.js";
export {
  type Affine,
  type Box,
  type LinearProgram,
  type LinearRow,
  type LinearRows,
  packRows,
  type SparseMatrix,
  type SparseVector,
} from "./linear.js";
export type { Evidence, Incumbent, Method, Search } from "./method.js";
export { objectiveValue } from "./objective.js";
export { judgeOnTable, listOutcomes, type Outcomes } from "./outcomes.js";
export { bernsteinPhi, definePhi, flattenPhi, identityPhi, type Phi, tightestPhi } from "./phi.js";
export {
  type ChanceConstraint,
  type ChanceRow,
  deterministicPart,
  type LawSource,
  type Problem,
  type RandomSource,
  type Sense,
  type TableSource,
  type VariableBlock,
  type Variables,
} from "./problem.js";
export { seededRandom } from "./random.js";
export type { Relaxation, ShortfallLimits } from "./relaxation.js";
export {
  type BacktestResult,
  type Bound,
  type ChanceReport,
  type CheckResult,
  type ComparedPlan,
  type CompareResult,
  type ConstraintReport,
  type Fold,
  type Infeasibility,
  type Progress,
  type Quantiles,
  type Result,
  type Round,
  type Rule,
  relativeGap,
  type Solution,
  type Status,
  type Step,
  type SweepResult,
  type TestReport,
  type VariedResult,
  type Violation,
} from "./result.js";
export { type SampleOptions, sampleProblem } from "./sampling.js";
export { validateProblem } from "./validate.js";
export {
  type LabelledPrices,
  type LabelledValues,
  labelValues,
  pointFromValues,
  type Values,
  variableNames,
} from "./values.js";
