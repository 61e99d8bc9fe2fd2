// For sibling packages. Unlike the root, this may change in any release.

export { coveringCutoffsMethod, upperCornerMethod, whyNotCovering } from "./covering.js";
export { FIRST_FIT, firstFit } from "./first-fit.js";
export * from "./index.js";
export { listSets, SET_LISTING, whyNotSetListing } from "./listing.js";
export { listingEffort, plainTask } from "./methods.js";
export { repairByDiving } from "./repair.js";
export type { IntegerTask } from "./task.js";
export { ORACLE_TREE, OracleTree, whyNotOracleTree } from "./tree.js";
