// Tolerances of the work on named laws. Each is relative unless it says otherwise.

/** What is left of cancelling terms of an affine function, below this share of their magnitudes, is rounding. */
export const AFFINE_CANCELLATION = 1e-14;

/** Coefficients that agree this well are proportional: a model's own arithmetic may round a few hundred times. */
export const PROPORTIONAL = 1e-13;

/** A probability that ties with a level, as 1 − 0.8 does with 0.2, meets it. Half of what `riskAllowance` forgives. */
export const PROBABILITY_TIE = 5e-12;

/** Absolute. The tail that an exact sum leaves out of an endless law, far below any risk that can be asked for. */
export const UNLISTED_TAIL = 1e-30;

/** Absolute. The rounding that Fourier transforms leave in a sum of masses. */
export const TRANSFORM_NOISE = 1e-12;

/** Absolute. A reported probability has 15 digits, which resolve a smaller risk to less than six. */
export const LEAST_REPORTED_RISK = 1e-9;
