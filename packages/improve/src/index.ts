export { type Corollary1Options, corollary1Bound } from "./corollary1.js";
export { type Corollary2Options, corollary2Bound } from "./corollary2.js";
export { pairwiseLimits } from "./pairwise-limits.js";
