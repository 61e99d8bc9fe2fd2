export { type CvarOptions, cvarPoint } from "./cvar.js";
export { firstSolution, polishSolution, type SearchOptions, searchScenarios } from "./tables/search.js";
export { type Found, settle } from "./tables/settle.js";
export { heldRows } from "./tables/held-rows.js";
export { certainPoint, type RestrictionOptions } from "./laws/certain.js";
export type { LawTask } from "./laws/task.js";
export type { Proof, Referee, TuningOptions } from "./laws/referee.js";
export { type TuningOutcome, tunePoint } from "./laws/tune.js";
export { sampledStart } from "./laws/sampled.js";
