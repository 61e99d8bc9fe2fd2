// For sibling packages. Unlike the root, this may change in any release.

export { type ExactForms, exactForms } from "./bound.js";
export { LawHandler } from "./handler.js";
export * from "./index.js";
export { MomentSearch } from "./search.js";
export { RUNNING_SUMS, solveWalks } from "./walks/search.js";
