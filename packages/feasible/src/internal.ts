// For sibling packages. Unlike the root, this may change in any release.

export { type CvarOptions, cvarPoint } from "./cvar.js";
export * from "./index.js";
export { certainPoint, type RestrictionOptions } from "./laws/certain.js";
export type { Proof, Referee, TuningOptions } from "./laws/referee.js";
export { sampledStart } from "./laws/sampled.js";
export type { LawTask } from "./laws/task.js";
export { type TuningOutcome, tunePoint } from "./laws/tune.js";
export { heldRows } from "./tables/held-rows.js";
export { firstSolution, polishSolution, type SearchOptions } from "./tables/search.js";
export { type Found, settle } from "./tables/settle.js";
