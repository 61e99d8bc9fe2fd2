// For sibling packages. Unlike the root, this may change in any release.

export {
  affineAt,
  combine,
  constantAffine,
  multiplier,
  plus,
  ratioTo,
  rowAtOutcome,
  scaled,
  signOver,
  variableAffine,
} from "./affine.js";
export { type Invertible, isInvertible } from "./bins.js";
export { isSmooth, latticeOf, refinedLattice, sumLaw } from "./choose.js";
export { checkDeadline, ignoreOutOfTime, inTime } from "./deadline.js";
export { type Effect, effectsOf, gainsOf } from "./gains.js";
export { cantelliFactor } from "./inequalities.js";
export { type Margin, nonNegative, requireMargin, slackOf } from "./margin.js";
export { memoized } from "./memoized.js";
export { commonUnit, mergeClosedForms, standardNormal, sumMoments } from "./merge.js";
export { correlations, fitNormals } from "./normals/fit.js";
export type { NormalModel } from "./normals/model.js";
export {
  independentGroups,
  isActive,
  type LawPart,
  type Part,
  rowParts,
  type Summand,
  samplingWork,
  summandOf,
  tableLaw,
} from "./parts.js";
export { isBinary } from "./pivot.js";
export { INTEGRATION_ASSUMPTION } from "./refined.js";
export { type Risk, riskAt, riskOfRows } from "./risk.js";
export { LawRow, lawRows, type QuantileRow } from "./row.js";
export { solveByRowGeneration } from "./row-generation.js";
export { MANY_ROWS, riskCeiling, withoutDistantRows } from "./screen.js";
export { type Section, sectionAt } from "./section.js";
export { standardizedMoments } from "./shape.js";
export { asCost, type Floors, multiplierRanges, openFloors, reachedShortfall, underEstimate } from "./shortfall.js";
export {
  isConstant,
  isNorm,
  normOf,
  rowMoments,
  spreadAt,
  spreadTangent,
  tableMeans,
  typicalMoments,
} from "./spread.js";
export { allInvertible, exactSumLaw, type SumLaw } from "./sum-law.js";
export { WALK_SAFETY, type WalkGrid, walkGrid } from "./walk/grid.js";
export type { Plane, WalkRecursion } from "./walk/recursion.js";
export { levelsOf, type Walk, walkOf } from "./walk/walk.js";
export { requireWorstCase } from "./worst-case.js";
