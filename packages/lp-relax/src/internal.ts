// For sibling packages. Unlike the root, this may change in any release.

export { type Conflict, conflictCover, findConflicts } from "./conflicts.js";
export * from "./index.js";
export { scenarioLpBound } from "./lp.js";
export { type MipOptions, solveScenarioMip } from "./mip.js";
export { type Role, type ScenarioMip, scenarioMip } from "./mip-program.js";
export { scenarioQuantile } from "./quantile.js";
