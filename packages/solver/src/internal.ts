// For sibling packages. Unlike the root, this may change in any release.

export { ConvexBuilder } from "./convex/builder.js";
export { TangentSeparator } from "./convex/separator.js";
export { DenseMatrix, runRegisterLoop } from "./dense/matrix.js";
export { DenseSimplex, type Vertex } from "./dense/simplex.js";
export * from "./hinge-lp.js";
export * from "./index.js";
export { tightenBigMs, WorstCorner } from "./integer/big-m.js";
export { cancels, proofOf } from "./linear/certificate.js";
export { brokenRows, intoBox, ontoBounds } from "./linear/feasibility.js";
export type { Emphasis } from "./linear/options.js";
export { impliedBox, withImpliedFixings } from "./linear/propagation.js";
export { recessionCone } from "./linear/ray.js";
export { openRegion, type Region } from "./linear/region.js";
export { MIP_ASSUMPTION } from "./linear/runtime.js";
export { inUnits, largestMagnitude, powerOfTwoNear, variableUnits } from "./linear/scaling.js";
