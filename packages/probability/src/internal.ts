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
export * from "./index.js";
export { correlations, fitNormals } from "./normals/fit.js";
export type { NormalModel } from "./normals/model.js";
export { independentGroups, type LawPart, type Part, rowParts, type Summand, samplingWork, tableLaw } from "./parts.js";
export { type Pivot, pivotOf } from "./pivot.js";
export { riskOfRows } from "./risk.js";
export { type Section, sectionAt, typicalMoments } from "./section.js";
export { standardizedMoments } from "./shape.js";
export * from "./shortfall.js";
export { isConstant, isNorm, type Norm, normOf, rowMoments, type Spread, spreadAt, spreadTangent } from "./spread.js";
export {
  type Accuracy,
  allInvertible,
  type Bracket,
  exactSumLaw,
  type SumLaw,
  standardNormal,
  sumMoments,
} from "./sum-law.js";
export { requireWorstCase } from "./worst-case.js";
