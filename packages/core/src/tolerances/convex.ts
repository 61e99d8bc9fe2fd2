// The tolerances of convex terms, and of a probability as the objective.

/** A law's tail is integrated to this share of its spread, piece by piece. */
export const TAIL_ACCURACY = 1e-14;
/** The two tails must add up to the law's mean within this share of its spread, or the law is refused. */
export const TAIL_MISMATCH = 1e-8;
/** A column of which no more than this share is left beside the others adds nothing to a variance. */
export const SPANNED_COLUMN = 1e-12;
/** A tangent leaves out a tail, or a form, with less than this share. It stays valid, and spares the LP tiny entries. */
export const NEGLIGIBLE_SLOPE = 1e-8;
/** A point is cut off only if it underrates a term by more than this share of the term's size. */
export const UNDERRATED = 1e-11;
/** A level is refuted once every plan is shown to fall short of it by this share of its rows' spread. */
export const REFUTING_MARGIN = 1e-7;
