// For sibling packages. Unlike the root, this may change in any release.

export { conflictCover } from "./conflicts.js";
export { ScenarioHandler } from "./handler.js";
export { scenarioLpBound } from "./lp.js";
export { mipBound } from "./mip.js";
export { type Role, scenarioMip } from "./mip-program.js";
export { quantileBound, scenarioQuantile } from "./quantile.js";
