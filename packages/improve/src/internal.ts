// For sibling packages. Unlike the root, this may change in any release.

export { corollary1Method } from "./corollary1.js";
export { pairwiseLimits } from "./pairwise-limits.js";
