// For sibling packages. Unlike the root, this may change in any release.
export { type Exact, exact, isAbove, mantissaAt, minus, negated, ONE, plus, roughly, times, ZERO } from "./exact.js";
export { Facts } from "./facts.js";
export { Ladder } from "./ladder.js";
export { Model } from "./model.js";
export { whyNoPlan } from "./plan.js";
export { leastIn, type Row, reversed, rowOf, sumOf } from "./rows.js";
export { UnprovableError } from "./scenarios.js";
export { HEADER } from "./steps.js";
export { MOST_DIGITS } from "./words.js";
