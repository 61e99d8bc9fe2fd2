export { type Corollary1Options, corollary1Bound, corollary1Method } from "./corollary1.js";
export { type Corollary2Options, corollary2Bound } from "./corollary2.js";
export { FAILED, HELD, HingeRelaxation, HOLDS, type Narrowing, OPEN } from "./hinge-relaxation.js";
export { type NarrowOptions, narrowFully, startNarrowing } from "./narrow.js";
export { pairCost, pairwiseShortfall } from "./pairwise.js";
export { pairwiseLimits } from "./pairwise-limits.js";
