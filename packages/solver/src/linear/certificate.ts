import { type Box, type LinearRow, ROUNDING, SOLVE_MARGIN } from "@chancebound/core/internal";
import { NO_BOUND } from "./scaling.js";

/** Steps of iterative refinement on multipliers. */
export const REFINEMENTS = 2;

/** A bound, and the summed magnitude of its terms. */
export interface Proof {
  readonly bound: number;
  readonly size: number;
}

/**
 * Whether a reduced cost is 0 to the last digits of its own terms. How it compares with any other term is no reason to
 * drop it.
 */
export function cancels(reduced: number, termSize: number): boolean {
  return Math.abs(reduced) <= ROUNDING * termSize;
}

/** What the rounding in a reduced cost that cancels could be worth, if its variable rests on a bound and has another. */
export function hiddenGain(reduced: number, termSize: number, value: number, lower: number, upper: number): number {
  return (value === lower || value === upper) && upper - lower < NO_BOUND
    ? (Math.abs(reduced) + Number.EPSILON * termSize) * (upper - lower)
    : 0;
}

/** A multiplier after a step of iterative refinement. One that the step all but removes was only noise. */
export function refined(multiplier: number, correction: number): number {
  return Math.abs(multiplier + correction) < Math.abs(multiplier) / 1000 || multiplier === 0
    ? 0
    : multiplier + correction;
}

/** Charges the rounding in a bound's own sum, where its terms cancel enough for that to show. */
export function proofOf(sum: number, size: number): Proof {
  const rounding = Number.EPSILON * size;
  if (Number.isNaN(sum) || size === Infinity) return { bound: -Infinity, size };
  return { bound: rounding > ROUNDING * Math.abs(sum) ? sum - rounding : sum, size };
}

/** Sums multiples of valid rows into a bound on cost · x. It holds for any multipliers, however they were found. */
export class Certificate {
  /** The cost less the rows' share, for each variable. */
  readonly reduced: Float64Array;
  private readonly sizes: Float64Array;
  private total = 0;
  private totalSize = 0;

  /** A positive multiplier uses the row's lower side. One that would use an infinite side is ignored. */
  constructor(cost: Float64Array, rows: readonly (LinearRow | undefined)[], multipliers: ArrayLike<number>) {
    this.reduced = cost.slice();
    this.sizes = cost.map(Math.abs);
    rows.forEach((row, i) => {
      const multiplier = multipliers[i];
      if (!row || multiplier === 0) return;
      const side = multiplier * (multiplier > 0 ? row.lower : row.upper);
      if (!Number.isFinite(side)) return;
      this.total += side;
      this.totalSize += Math.abs(side);
      for (let e = 0; e < row.indices.length; e++) {
        const term = multiplier * row.values[e];
        this.reduced[row.indices[e]] -= term;
        this.sizes[row.indices[e]] += Math.abs(term);
      }
    });
  }

  /** Charges each reduced cost against the box. `x` is the vertex that the multipliers belong to, if any. */
  over({ lower, upper }: Box, x?: Float64Array): Proof {
    const { reduced, sizes } = this;
    let [bound, size] = [this.total, this.totalSize];
    for (let j = 0; j < reduced.length; j++) {
      if (cancels(reduced[j], sizes[j])) {
        if (x) bound -= hiddenGain(reduced[j], sizes[j], x[j], lower[j], upper[j]);
        continue;
      }
      const side = reduced[j] > 0 ? lower[j] : upper[j];
      bound += reduced[j] * side;
      size += sizes[j] * Math.abs(side);
    }
    return proofOf(bound, size);
  }
}

/** For a zero cost: whether the rows contradict each other by more than rounding. */
export function contradicts({ bound, size }: Proof): boolean {
  return bound > SOLVE_MARGIN * size;
}
