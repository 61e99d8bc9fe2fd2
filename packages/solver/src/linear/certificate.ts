import type { Box, LinearRow } from "@chancebound/core";
import { largestMagnitude } from "./scaling.js";

const CANCELLATION = 1e-9;
const ROUNDING = 1e-14;

/**
 * Whether a reduced cost is only what is left of cancelling terms. Without this, rounding on a variable that has no
 * bound on that `side` would turn every bound into −∞.
 */
export function isNegligible(reduced: number, side: number, termSize: number, largestTerm: number): boolean {
  const limit = Number.isFinite(side) ? ROUNDING * termSize : CANCELLATION * termSize + ROUNDING * largestTerm;
  return Math.abs(reduced) <= limit;
}

/** Sums multiples of valid rows into a bound on cost · x. It holds for any multipliers, however they were found. */
export class Certificate {
  private readonly reduced: Float64Array;
  private readonly sizes: Float64Array;
  private total = 0;
  private totalSize = 0;

  constructor(cost: Float64Array) {
    this.reduced = cost.slice();
    this.sizes = cost.map(Math.abs);
  }

  /** A positive multiplier uses the row's lower side. One that would use an infinite side is ignored. */
  add({ indices, values, lower, upper }: LinearRow, multiplier: number): void {
    const side = multiplier > 0 ? lower : upper;
    if (multiplier === 0 || !Number.isFinite(multiplier * side)) return;
    this.total += multiplier * side;
    this.totalSize += Math.abs(multiplier * side);
    for (let e = 0; e < indices.length; e++) {
      const term = multiplier * values[e];
      this.reduced[indices[e]] -= term;
      this.sizes[indices[e]] += Math.abs(term);
    }
  }

  /** The bound, and the summed magnitude of its terms. */
  over({ lower, upper }: Box): { bound: number; size: number } {
    const { reduced, sizes } = this;
    const largest = largestMagnitude(sizes);
    let bound = this.total;
    let size = this.totalSize;
    for (let j = 0; j < reduced.length; j++) {
      const side = reduced[j] > 0 ? lower[j] : upper[j];
      if (isNegligible(reduced[j], side, sizes[j], largest)) continue;
      bound += reduced[j] * side;
      size += Math.abs(reduced[j] * side);
    }
    return { bound: Number.isNaN(bound) ? -Infinity : bound, size };
  }

  /** With a zero cost: whether the rows contradict each other by more than rounding. */
  contradicts(box: Box): boolean {
    const { bound, size } = this.over(box);
    return bound > 1e-10 * size;
  }
}

export function certify(cost: Float64Array, rows: readonly LinearRow[], multipliers: ArrayLike<number>): Certificate {
  const certificate = new Certificate(cost);
  for (let i = 0; i < rows.length; i++) certificate.add(rows[i], multipliers[i]);
  return certificate;
}
