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
export * from "./deadline.js";
export * from "./gains.js";
export * from "./index.js";
export * from "./margin.js";
export * from "./memoized.js";
export { commonUnit, mergeClosedForms, standardNormal, sumMoments } from "./merge.js";
export { correlations, fitNormals } from "./normals/fit.js";
export type { NormalModel } from "./normals/model.js";
export {
  connectedGroups,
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
export { type Domain, isBinary, type Pivot } from "./pivot.js";
export { INTEGRATION_ASSUMPTION } from "./refined.js";
export { riskOfRows } from "./risk.js";
export * from "./row.js";
export * from "./row-generation.js";
export * from "./screen.js";
export { type Section, sectionAt } from "./section.js";
export { standardizedMoments } from "./shape.js";
export * from "./shortfall.js";
export {
  isConstant,
  isNorm,
  type Norm,
  normOf,
  rowMoments,
  type Spread,
  spreadAt,
  spreadTangent,
  tableMeans,
  typicalMoments,
} from "./spread.js";
export {
  type Accuracy,
  allInvertible,
  type Bracket,
  exactSumLaw,
  type SumLaw,
} from "./sum-law.js";
export { WALK_SAFETY, type WalkGrid, walkGrid } from "./walk/grid.js";
export type { Plane, WalkRecursion } from "./walk/recursion.js";
export { levelsOf, type Walk, walkOf } from "./walk/walk.js";
export { requireWorstCase } from "./worst-case.js";
