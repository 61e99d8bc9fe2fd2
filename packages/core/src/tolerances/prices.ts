/**
 * For shadow prices, which no bound or verdict rests on. An LP's plan is a vertex, exact but for rounding. Where a curve
 * binds, a plan within a gap g lies about √g from the optimum, and its multipliers are as far off.
 */
export const PRICE_TOLERANCES = {
  /** A row binds within this share of its terms. */
  binding: { linear: 1e-8, curved: 1e-6 },
  /** A row on laws binds within this share of its standard deviation, which covers the margin of a lattice. */
  bindingSpread: 2e-3,
  /** The share of the costs that the multipliers may leave unexplained. */
  residual: { linear: 1e-6, curved: 2e-2 },
  /** Two multipliers that differ by less than this share are the same. */
  unique: { linear: 1e-6, curved: 1e-3 },
  /** The significant digits that a price is given with. */
  digits: { linear: 10, curved: 4 },
} as const;
