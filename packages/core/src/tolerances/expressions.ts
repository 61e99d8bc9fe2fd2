// The rounding that a model's own arithmetic is forgiven. Decimal input is inexact before anything is computed.

/** A sum below this share of its terms' summed magnitudes is 0, as 0.1 + 0.2 − 0.3 is meant to be. */
export const CANCELLATION = Number.EPSILON;

/** What one or two operations leave on a result that is meant to be exact, such as 0.07 · 100 or (√3)². */
export const LAST_DIGITS = 2 * Number.EPSILON;

/** In elimination, what is left below this share of the terms that made it is 0. Pivots have magnified its rounding. */
export const DEPENDENCE = 1e-10;

/** A sum is taken for a decimal only among those that lie this many times its rounding apart, so seldom by chance. */
export const DECIMAL_SPACING = 100;

/** What a row may lose, as a share of its data, when an elimination that rounds takes the later variables out of it. */
export const SUBSTITUTION_ROUNDING = 1e-13;
/** A plan may use that up, so a substituted variable within this share of its terms from 0 is reported as 0. */
export const SUBSTITUTION_NOISE = 10 * SUBSTITUTION_ROUNDING;
