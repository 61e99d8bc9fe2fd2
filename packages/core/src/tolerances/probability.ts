// Tolerances of the work on named laws. Each is relative unless it says otherwise.

/** What is left of cancelling terms of an affine function, below this share of their magnitudes, is rounding. */
export const AFFINE_CANCELLATION = 1e-14;

/** Coefficients that agree this well are proportional: a model's own arithmetic may round a few hundred times. */
export const PROPORTIONAL = 1e-13;

/** A probability that ties with a level, as 1 − 0.8 does with 0.2, meets it. Half of what `riskAllowance` forgives. */
export const PROBABILITY_TIE = 5e-12;

/** A row with a density has no ties to forgive, so its tolerance is at most this share of its spread. */
export const SPREAD_TOLERANCE = 1e-7;
/** Absolute. The tail that an exact sum leaves out of an endless law, far below any risk that can be asked for. */
export const UNLISTED_TAIL = 1e-30;

/** Absolute. The rounding that Fourier transforms leave in a sum of masses. */
export const TRANSFORM_NOISE = 1e-12;

/** Absolute. A reported probability has 15 digits, which resolve a smaller risk to less than six. */
export const LEAST_REPORTED_RISK = 1e-9;

/** A cut that a point misses by less would not move the LP. */
export const CUT_VIOLATION = 1e-6;

/** Rows that together take less than this share of a risk are charged a ceiling, and not looked at more closely. */
export const NEGLIGIBLE_RISK = 1e-4;

// Lattices and integrals.

/** Two lattices may agree by chance, so an integral is taken to be off by at least this share of its value. */
export const LEAST_INTEGRATION_ERROR = 1e-6;

/** Absolute. Below this risk `TRANSFORM_NOISE` shows in what a lattice says. */
export const LEAST_LATTICE_RISK = 1e-7;

/** The share of the risk that may be left out where a centroid is to give a valid tangent. */
export const CENTROID_NEGLECT = 1e-7;

/** In standard deviations: what that neglect, and two lattices that agree by chance, may hide. */
export const LEAST_CENTROID_ERROR = 2e-6;

/** Absolute. Below this probability `TRANSFORM_NOISE` shows in its logarithm. */
export const LEAST_HOLDING = 1e-6;

/** A histogram must reproduce a law's variance this closely. Its higher moments are trusted to ten times that. */
export const MOMENT_AGREEMENT = 1e-3;

/** Absolute. Correlations this close are equal: each is a ratio of long sums. */
export const SAME_CORRELATION = 1e-12;

/** What is left of a table's column, once the others are projected out, is rounding below this share. */
export const DEPENDENT_COLUMN = 1e-9;

/** Chernoff's exponent is flat at its best tilt, so a smaller step changes nothing that a double shows. */
export const TILT_STEP = 1e-9;

/** In cells: keeps a safe quantile off the lattice point at which the probability jumps. */
export const CELL_MARGIN = 1e-3;

/** No affordable sample can settle what a bracket this narrow, as a share of the risk, leaves open. */
export const NARROW_BRACKET = 1e-3;

// Relaxations.

/** Absolute. κ is rounded down by this, for what its minimization may have missed. */
export const KAPPA_MARGIN = 1e-9;

/** Absolute. Far enough out to be near the end of a law, and yet surely within it. A bound charges nothing beyond. */
export const FAR_TAIL = 1e-15;

/** The step, as a share of a law's interquartile range, over which its density is differenced. */
export const CURVATURE_STEP = 1e-6;

/** Keeps a range from closing up, which would leave the solver no room. */
export const RANGE_LEEWAY = 1e-6;

/** The least share of a budget, and the gap below a step of the cost: a risk of exactly 0 has no quantile. */
export const LEAST_SHARE = 1e-9;

/** Absolute. Proportions that differ by less give the same cut, to the accuracy of a lattice. */
export const NARROWEST_CELL = 1e-6;

/** A risk this near to its limit gives no cut worth its lattice. */
export const NEARLY_MET = 1e-5;

/** A point that overruns its risk by less is not worth branching on. */
export const LEAST_URGENCY = 1e-6;

/** The gap to which a variable's range is solved. Any bound is valid, and this one is near enough. */
export const RANGE_GAP = 1e-5;

// Restrictions.

/** A certain restriction spares this share of its risk, for the rounding in whoever checks the inequality. */
export const RISK_SPARED = 1e-7;

/** A row's variation below this share of its size is rounding, and has no direction. */
export const CONE_APEX = 1e-9;

/** Far along a ray the risk only tends to its limit, which must therefore lie this much inside the level. */
export const RAY_MARGIN = 1e-6;
