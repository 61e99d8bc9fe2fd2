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

/** Absolute. An LP's value this near to a whole number is that number: a hundred times the LP's own tolerance. */
export const WHOLE_NUMBER_NOISE = 1e-7;

/** A cut that a point misses by less would not move the LP. */
export const CUT_VIOLATION = 1e-6;

/** A bound is rounded up to the objective's next step only if it passed the last by more than a MIP's tolerance. */
export const OBJECTIVE_STEP_SLACK = 1e-6;

/** No MIP closes a smaller gap than this. */
export const LEAST_MIP_GAP = 1e-9;
