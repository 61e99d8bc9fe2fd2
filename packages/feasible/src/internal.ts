// For sibling packages. Unlike the root, this may change in any release.
export { cvarPoint } from "./cvar.js";
export { certainPoint } from "./laws/certain.js";
export type { Judge, Proof } from "./laws/judge.js";
export { simulate } from "./laws/simulation.js";
export type { LawTask } from "./laws/task.js";
export { repairPoint, tunePoint, whyNotTuned } from "./laws/tune.js";
export { hasSafeRay } from "./ray.js";
export { holdAll, MOST_HELD_ENTRIES } from "./tables/all-held.js";
export { IntegerExchanges } from "./tables/exchanges.js";
export { holdWorst } from "./tables/first-plan.js";
export { HeldRows, heldRows, worstScenarios } from "./tables/held-rows.js";
export { IntegerMoves, whyNotIntegerMoves } from "./tables/integer-moves.js";
export { type Found, isUnboundedAround, reoptimize, reoptimizeIntegers } from "./tables/reoptimize.js";
export { firstSolution, polishSolution } from "./tables/search.js";
export { marginPoint, SAFEST_BOUNDS, safestCorner } from "./textbook.js";
