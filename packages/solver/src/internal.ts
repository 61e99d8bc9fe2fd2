// For sibling packages. Unlike the root, this may change in any release.

export { type BinaryCone, binaryConeOf, coneAsRow, submodularCut } from "./convex/binary-cone.js";
export { ConvexBuilder } from "./convex/builder.js";
export type {
  ConvexConstraint,
  ConvexOptions,
  ConvexOutcome,
  ConvexProgram,
  Expansion,
  Forms,
} from "./convex/program.js";
export { TangentSeparator } from "./convex/separator.js";
export { solveConvex } from "./convex/solve.js";
export { DenseMatrix, runRegisterLoop } from "./dense/matrix.js";
export { DenseSimplex, type Vertex } from "./dense/simplex.js";
export { type HingeLp, type HingeShape, openHingeLp, SparseHingeLp, suitsDenseSimplex } from "./hinge-lp.js";
export { tightenBigMs, WorstCorner } from "./integer/big-m.js";
export { Certificate, cancels } from "./linear/certificate.js";
export { brokenRows, intoBox, ontoBounds } from "./linear/feasibility.js";
export type { LinearModel } from "./linear/model.js";
export type { Emphasis, LinearOptions } from "./linear/options.js";
export { impliedBox, withImpliedFixings } from "./linear/propagation.js";
export { recessionCone } from "./linear/ray.js";
export { openRegion, type Region } from "./linear/region.js";
export { loadSolver, MIP_ASSUMPTION, type Solver } from "./linear/runtime.js";
export { inUnits, largestMagnitude, powerOfTwoNear, variableUnits } from "./linear/scaling.js";
export type { Outcome } from "./outcome.js";
export type { RelaxationOptions } from "./relaxation-options.js";
