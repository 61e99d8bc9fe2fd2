// For sibling packages. Unlike the root, this may change in any release.

export { cvarPoint } from "./cvar.js";
export * from "./index.js";
export { certainPoint } from "./laws/certain.js";
export type { Judge, Proof } from "./laws/judge.js";
export type { LawTask } from "./laws/task.js";
export { repairPoint, tunePoint, whyNotTuned } from "./laws/tune.js";
export { LevelSearch } from "./levels/search.js";
export { IntegerExchanges } from "./tables/exchanges.js";
export { holdWorst } from "./tables/first-plan.js";
export { heldRows } from "./tables/held-rows.js";
export { IntegerMoves, whyNotIntegerMoves } from "./tables/integer-moves.js";
export { type Found, isUnboundedAround, reoptimize, reoptimizeIntegers } from "./tables/reoptimize.js";
export { firstSolution, polishSolution, type SearchOptions } from "./tables/search.js";
