// For sibling packages. Unlike the root, this may change in any release.
export { availableThreads, prepareWorkers, startOnWorker } from "#threads";
export { firstAtLeast, firstPassing } from "./bisect.js";
export { AffineSum, settle, settleCoefficient, settledSum, settleUp, withoutNoise } from "./cancellation.js";
export { type Clock, limitEffort, type StopOptions, startClock } from "./clock.js";
export { centralInterval, conditionOnBox } from "./conditioning.js";
export {
  envelopeTails,
  envelopeTangent,
  formsAt,
  largestPieces,
  lengthOf,
  scenarioValues,
  tailEdge,
  termValue,
  weightsAt,
} from "./convex/evaluate.js";
export { type Tails, tailsOf } from "./convex/tails.js";
export type {
  AffineForms,
  ConvexFunction,
  ConvexTerm,
  EnvelopeTerm,
  MaximumTerm,
  ScenarioForm,
} from "./convex/terms.js";
export { createProblem, type Term } from "./create.js";
export { type DefinitionSeries, definitionSeries, solutionValues } from "./definition-series.js";
export { completePoint, decisionCount, definitionRows, NONE, reference } from "./definitions.js";
export type { Atoms, Distribution, Interval, LogMgf, Random, Recipe } from "./distribution.js";
export { InputError, NotApplicableError } from "./errors.js";
export { findViolations, type RowAtPoint, RowTotal, rowAtPoint, rowExcess } from "./evaluate.js";
export { type Feature, hasFeature, LINEAR_FEATURES, whyNotHandled } from "./features.js";
export {
  type DerivedComponents,
  type Formula,
  FormulaColumns,
  type Formulas,
  neededFor,
  strided,
  withDerivedColumns,
} from "./formulas.js";
export { connectedGroups } from "./groups.js";
export { lowerHull } from "./hull.js";
export { allChance, firstStage, planObjective, visitTerms, withRisk } from "./later.js";
export {
  type Affine,
  addMultiple,
  type Box,
  between,
  boxBoundsCost,
  dot,
  hasIntegers,
  integerColumns,
  isFiniteRow,
  type LinearProgram,
  type LinearRow,
  type LinearRows,
  leastOverBox,
  matrixRow,
  onWholeNumbers,
  ProgramBuilder,
  packMatrix,
  packRows,
  type SparseMatrix,
  type SparseVector,
  sparse,
  sparseDot,
  unpackRows,
  wholeBox,
  withoutIntegers,
  withRows,
  withTerms,
} from "./linear.js";
export { MeanValues } from "./mean-value.js";
export type { Evidence, Incumbent, LaterEvidence, Method, Search } from "./method.js";
export { objectiveValue } from "./objective.js";
export { boundRounding, cutoffRule, gcd, MOST_STEPS, objectiveStep } from "./objective-step.js";
export { OPERATORS, type Operator, operate } from "./operators.js";
export { type History, type Origin, origins, type RowChoice } from "./origin.js";
export {
  addColumns,
  constraintOn,
  judgeOnTable,
  listOutcomes,
  MAX_EXPANDED_SCENARIOS,
  type Outcomes,
  requiredProbability,
  riskAllowance,
  rowInScenarios,
  scenarioSlacks,
  whyNotTable,
} from "./outcomes.js";
export { bernsteinPhi, definePhi, flattenPhi, identityPhi, type Phi, requireFlatPhi, tightestPhi } from "./phi.js";
export {
  type ChanceBlock,
  type ChanceConstraint,
  type ChanceRow,
  type ComponentPlace,
  columnRange,
  componentLocator,
  componentMean,
  type DefinitionBlock,
  type Definitions,
  deterministicPart,
  type Estimates,
  hasMinima,
  isLinear,
  type LaterRow,
  type LaterStage,
  type LawSource,
  type Outline,
  type Problem,
  type RandomSource,
  type Requirement,
  type RowBlock,
  readsLaw,
  requireOneStage,
  rowLaws,
  type Sense,
  type Sides,
  scenarioCount,
  senseSign,
  sourceWidth,
  type TableSource,
  type Target,
  type VariableBlock,
  type Variables,
  withComponents,
} from "./problem.js";
export { forEachNode, integratePanel, type Panel, refinePanel, splitEvenly } from "./quadrature.js";
export { largestFirst, smallestFirst } from "./queues.js";
export { seededRandom } from "./random.js";
export { keepingPoints, type Rewrite, samePoint, searchThrough, withProgram } from "./reformulation.js";
export { type Relaxation, relaxationBound, type ShortfallLimits } from "./relaxation.js";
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
  type MethodReport,
  type Progress,
  type Quantiles,
  type Result,
  type Round,
  relativeGap,
  type SearchReport,
  type Solution,
  type Status,
  type Step,
  type SweepResult,
  type TestReport,
  type VariedResult,
  type Violation,
} from "./result.js";
export { fittingCount, isSample, restsOnSample, sourceFinder, splitSample } from "./samples.js";
export { createSampler, inputsOf, sampleProblem, whyNotSampled } from "./sampling.js";
export { SearchTree } from "./search-tree.js";
export { type Stream, seededStream } from "./stream.js";
export { overColumns, variablesOf } from "./subproblem.js";
export { printable } from "./text.js";
export { isTimeName } from "./time-names.js";
export { NEGLIGIBLE_SLOPE, REFUTING_MARGIN, SPANNED_COLUMN, UNDERRATED } from "./tolerances/convex.js";
export { DEPENDENCE, LAST_DIGITS, SUBSTITUTION_NOISE, SUBSTITUTION_ROUNDING } from "./tolerances/expressions.js";
export {
  BUDGET_MARGIN,
  CONVEX_TOLERANCE,
  CROSSING,
  CUTOFF_MARGIN,
  CUTTING_GAP,
  cutoffAbove,
  DEFAULT_GAP,
  DUALITY_GAP,
  FAILS,
  GIVEN_BIG_M,
  HEURISTIC_GAP,
  HOLDS,
  INTEGER_MARGIN,
  LARGE_VALUE,
  LEAST_BIG_M,
  LEAST_GAP,
  LP_TOLERANCE,
  MIP_RANGE,
  MIP_TOLERANCE,
  NEARLY_WHOLE,
  ORACLE_ROUNDING,
  ROUNDING,
  ROW_TOLERANCE,
  SIMPLEX_TOLERANCE,
  SMALLEST_PIVOT,
  SOLVE_MARGIN,
  SUM_MARGIN,
  WEIGHT_SUM,
} from "./tolerances/linear.js";
export { PRICE_TOLERANCES } from "./tolerances/prices.js";
export {
  AFFINE_CANCELLATION,
  CELL_MARGIN,
  CENTROID_NEGLECT,
  CONE_APEX,
  CURVATURE_STEP,
  CUT_VIOLATION,
  DEPENDENT_COLUMN,
  FAR_TAIL,
  KAPPA_MARGIN,
  LEAST_CENTROID_ERROR,
  LEAST_HOLDING,
  LEAST_INTEGRATION_ERROR,
  LEAST_LATTICE_RISK,
  LEAST_REPORTED_RISK,
  LEAST_SHARE,
  LEAST_URGENCY,
  MOMENT_AGREEMENT,
  NARROW_BRACKET,
  NARROWEST_CELL,
  NEARLY_MET,
  NEGLIGIBLE_RISK,
  PROBABILITY_TIE,
  PROPORTIONAL,
  RANGE_GAP,
  RANGE_LEEWAY,
  RAY_MARGIN,
  RISK_SPARED,
  SAME_CORRELATION,
  SPREAD_TOLERANCE,
  TILT_STEP,
  TRANSFORM_NOISE,
  UNLISTED_TAIL,
} from "./tolerances/probability.js";
export {
  blockLabels,
  blockSize,
  indexedName,
  type LabelledPrices,
  type LabelledValues,
  labelValues,
  nest,
  pointFromValues,
  putNested,
  type Values,
  variableNames,
} from "./values.js";
export { inSharedMemory, type PureTask, pureTask, WorkerPool } from "./workers/pool.js";
export { lawFrom } from "./workers/portable.js";
export { ownModule, type Running, startHere, type Task } from "./workers/task.js";
