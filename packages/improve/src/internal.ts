// For sibling packages. Unlike the root, this may change in any release.

export { corollary1Method } from "./corollary1.js";
export { FAILED, HELD, HingeRelaxation, HOLDS, type Narrowing, OPEN } from "./hinge-relaxation.js";
export * from "./index.js";
export { narrowFully, startNarrowing } from "./narrow.js";
export { pairCost, pairwiseShortfall } from "./pairwise.js";
