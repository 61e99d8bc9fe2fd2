// For sibling packages. Unlike the root, this may change in any release.
export { type ExactForms, exactForms, momentBound } from "./bound.js";
export { LawHandler } from "./handler.js";
export { MomentSearch } from "./search.js";
export { RUNNING_SUMS, solveWalks } from "./walks/search.js";
