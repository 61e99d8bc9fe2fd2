// For sibling packages. Unlike the root, this may change in any release.

export { BranchAndBound } from "./branch-and-bound.js";
export { enumerateScenarios } from "./enumeration.js";
export type { TreeHost } from "./host.js";
export { NeighbourhoodSearch } from "./neighbourhood-search.js";
export { reachTarget } from "./reach.js";
export { RisingCutoffs } from "./rising-cutoffs.js";
