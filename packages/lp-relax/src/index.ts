export { type Conflict, conflictCover, findConflicts } from "./conflicts.js";
export { lpBound, scenarioLpBound } from "./lp.js";
export { markovBound } from "./markov.js";
export { type MipBoundOptions, type MipOptions, mipBound, solveScenarioMip } from "./mip.js";
export { type Role, type ScenarioMip, scenarioMip } from "./mip-program.js";
export { quantileBound, scenarioQuantile } from "./quantile.js";
