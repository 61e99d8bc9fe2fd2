import { SAME_CORRELATION } from "@chancebound/core/internal";
export type Correlations = readonly Float64Array[];

/**
 * Standard normals whose joint CDF can be integrated, and whose correlations are at least those of some true rows.
 * Raising a correlation lowers the risk that any row fails (Slepian 1962), so the model never overstates it.
 */
export interface NormalModel {
  /** Whether the correlations are the true ones. */
  readonly exact: boolean;
  /** Operations per call of `at`. */
  readonly work: number;
  /** The probability that some normal exceeds its level, and its gradient in the levels. */
  at(levels: ArrayLike<number>): { risk: number; gradient: Float64Array };
}

/** The standard normal density. */
export const bell = (z: number) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

/** Compares a model's correlations, given for s < r, with the true ones. */
export function excesses(rho: Correlations, modelled: (r: number, s: number) => number) {
  const all = rho.flatMap((row, r) => Array.from(row.subarray(0, r), (c, s) => modelled(r, s) - c));
  return {
    matches: all.every((excess) => Math.abs(excess) < SAME_CORRELATION),
    dominates: all.every((excess) => excess > -SAME_CORRELATION),
  };
}
