// For sibling packages. Unlike the root, this may change in any release.

export { whyNotBlocks } from "./blocks.js";
export { coveringCutoffsMethod, whyNotCovering } from "./covering.js";
export { FIRST_FIT, firstFit } from "./first-fit.js";
export { OracleHandler, suitsOracle } from "./handler.js";
export { listSets, SET_LISTING, whyNotSetListing } from "./listing.js";
export { listingEffort, oracleTreeMethod, plainTask, setListingMethod } from "./methods.js";
export { ORACLE_TREE, OracleSearch, whyNotOracleTree } from "./oracle-search.js";
export { BRANCH_AND_PRICE } from "./pricing/branch-and-price.js";
export { blockMethodFor, priceCones, priceTables } from "./pricing/method.js";
export { repairByDiving } from "./repair.js";
export { boundedProgram } from "./task.js";
