// For sibling packages. Unlike the root, this may change in any release.

export { conflictCover } from "./conflicts.js";
export { BigMHandler } from "./handler.js";
export * from "./index.js";
export { scenarioLpBound } from "./lp.js";
export { solveScenarioMip } from "./mip.js";
export { type Role, scenarioMip } from "./mip-program.js";
export { scenarioQuantile } from "./quantile.js";
