// For sibling packages. Unlike the root, this may change in any release.

export { BinaryConeHandler, binaryConesOf, type ConeDriver, SUBMODULAR, solveBinaryCones } from "./binary-cones.js";
export { type ExactForms, exactForms, momentBound } from "./bound.js";
export { LawHandler } from "./handler.js";
export { SampledSearch, whyNotSampledSearch } from "./sampled/search.js";
export { SampledTangents, whyNotLogConcave } from "./sampled/tangents.js";
export { MomentSearch } from "./search.js";
export { RUNNING_SUMS, solveWalks } from "./walks/search.js";
