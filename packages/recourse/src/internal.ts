// For sibling packages. Unlike the root, this may change in any release.

export { extensiveForm } from "./extensive.js";
export { LaterHandler } from "./handler.js";
export { judgePlan } from "./judge.js";
export { decomposition, decompositionMethod } from "./method.js";
export { isSolution, recheckLater } from "./recheck.js";
export { Shares } from "./scenario/shares.js";
export { costFloors } from "./separation.js";
export { Stage } from "./stage.js";
