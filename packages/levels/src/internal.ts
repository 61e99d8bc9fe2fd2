// For sibling packages. Unlike the root, this may change in any release.
export { factorRows } from "./factor.js";
export { LevelHandler } from "./handler.js";
export { LevelMethods } from "./methods.js";
export { HIGHEST_RANK, levelModel, rankOf, varyingTerms, whyNotLevels } from "./model.js";
export { pricedSolution } from "./priced-search.js";
export { FEW_ROWS, hasManyLevelRows } from "./suits.js";
export { LevelSurface } from "./surface.js";
