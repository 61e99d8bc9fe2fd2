export { type Corollary1Options, corollary1Bound, corollary1Method } from "./corollary1.js";
export { type NarrowOptions, narrowFully, startNarrowing } from "./narrow.js";
export { pairCost, pairwiseShortfall } from "./pairwise.js";
export { FAILED, HELD, HOLDS, type Narrowing, OPEN, HingeRelaxation } from "./hinge-relaxation.js";
