// The tolerances on which bounds, solutions and statuses of linear and convex programs rest.

// Rounding, each as a share of the summed magnitudes of a sum's terms.

/**
 * The last digits of a double, which decimal input already loses. A sum within this of 0 is exactly 0 for
 * coefficients that differ from the model's by as little.
 */
export const ROUNDING = 1e-14;
/** Left around the result of a long sum, or of a few in a row, on the side that keeps a bound valid. */
export const SUM_MARGIN = 1e-13;
/** Left around a value that went through a linear solve, likewise. */
export const SOLVE_MARGIN = 1e-11;

// What a solution is held to.

/** A row holds when it would if each variable moved by this share of its value. `RowTotal` has the details. */
export const ROW_TOLERANCE = 1e-9;
/**
 * A value counts towards that tolerance up to this size. A time in Unix seconds is large by its origin alone, and must not
 * be forgiven whole seconds for that.
 */
export const LARGE_VALUE = 1e6;
/** A larger value that is not whole still counts by this share of itself, for the digits that a linear solve loses. */
export const LARGE_VALUE_SHARE = 1e-3;
/** Constants are exact, so they are forgiven only what their sum loses to rounding. */
export const CONSTANT_ROUNDING = 4 * Number.EPSILON;
/** From here on a binary's coefficient counts as a big-M, which must not widen that tolerance. */
export const LEAST_BIG_M = 1e4;
/** In floating point (1 − 0.9) · 10 is below 1, so a risk is widened by this share of itself, and then by `RISK_DUST`. */
export const RISK_MARGIN = 1e-11;
/** What 1 − probability loses, though never more than `RISK_DUST_SHARE` of the risk. */
export const RISK_DUST = 2e-16;
export const RISK_DUST_SHARE = 1e-8;
/** How far given probabilities may sum from 1. */
export const WEIGHT_SUM = 1e-9;
/** A given L may be short by this share, as it is typed with few digits. */
export const GIVEN_BIG_M = 1e-9;

// The bracket.

/** The relative gap at which a search stops, unless the user says otherwise. */
export const DEFAULT_GAP = 1e-4;
/** A heuristic does not pursue a smaller share of the objective than this. */
export const HEURISTIC_GAP = 1e-6;
/** The least gap that can be told from rounding, relative to the objective or, near 0, absolute. */
export const LEAST_GAP = 1e-9;
/**
 * A solution uses `ROW_TOLERANCE`, and a MIP's bound rests on `MIP_TOLERANCE`, so the two may cross by this share of the
 * objective's terms. More is a contradiction.
 */
export const CROSSING = 1e-6;
/** A cutoff lies this share above the incumbent's objective where the incumbent itself must stay feasible. */
export const CUTOFF_MARGIN = 1e-7;
export const cutoffAbove = (objective: number): number => objective + CUTOFF_MARGIN * Math.abs(objective);

// Whole numbers.

/** A bound within this of a whole number is rounded to it, and not past it. */
export const INTEGER_MARGIN = 1e-6;
/** A relaxation's value this near a whole number is branched on last. */
export const NEARLY_WHOLE = 1e-7;
/** HiGHS's tolerance on a MIP's rows and whole numbers. */
export const MIP_TOLERANCE = 1e-7;
/** Numbers further apart than this factor, within a scaled row or column, put that tolerance in charge of the answer. */
export const MIP_RANGE = 1e5;

// Scaled programs, whose variables and rows have sizes near 1.

/** HiGHS's primal and dual tolerance on an LP. */
export const LP_TOLERANCE = 1e-9;
/** The dense simplex's primal and dual tolerance. */
export const SIMPLEX_TOLERANCE = 1e-11;
/** A smaller pivot would lose too many digits. */
export const SMALLEST_PIVOT = 1e-10;
/** An LP counts as solved when its bound is within this share of its terms from its point's objective. */
export const DUALITY_GAP = 1e-7;
/** A scenario that falls short by no more than this holds, as far as a search is concerned. */
export const HOLDS = 1e-10;
/** One that falls short by more than this fails by any tolerance. */
export const FAILS = 1e-7;
/** A relaxation must overspend the risk by this share to be pruned. */
export const BUDGET_MARGIN = 1e-7;
/** A convex constraint counts as met within this share of its size, where a truly feasible point is not asked for. */
export const CONVEX_TOLERANCE = 1e-8;
/** Cutting planes stall at this relative gap, because of `LP_TOLERANCE`. */
export const CUTTING_GAP = 1e-6;
/** How far a user's own function may seem to bend the wrong way, as its gradient may come from differences. */
export const ORACLE_ROUNDING = 1e-7;
