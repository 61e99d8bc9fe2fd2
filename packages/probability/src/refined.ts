import { LEAST_INTEGRATION_ERROR } from "@chancebound/core/internal";
import type { Lattice } from "./lattice.js";
import type { Bracket, SumLaw } from "./sum-law.js";

/** For `Bound.assumptions`. */
export const INTEGRATION_ASSUMPTION = "numerical integration, with an error estimated by halving its step";

/** The error is taken as this many times what coarser lattices change, which at second order is three times itself. */
const SAFETY = 3;

/**
 * A sum with a smooth density, for which a lattice's estimate is far better than its certain bracket. Like any
 * quadrature it gauges its error from coarser steps. `lattices` run from the finest to the coarsest.
 */
export function refined(lattices: readonly Lattice[], neglected: number): SumLaw {
  const [finest, ...coarser] = lattices;
  const narrowed = (read: (lattice: Lattice) => Bracket, floor: (estimate: number) => number): Bracket => {
    const { low, estimate, high } = read(finest);
    const change = Math.max(...coarser.map((lattice) => Math.abs(read(lattice).estimate - estimate)));
    const error = SAFETY * change + floor(estimate);
    return { low: Math.max(low, estimate - error), estimate, high: Math.min(high, estimate + error) };
  };
  const leastError = (risk: number) => LEAST_INTEGRATION_ERROR * risk + neglected;
  return {
    exact: false,
    below: (threshold) => narrowed((lattice) => lattice.below(threshold), leastError),
    quantile: (risk) =>
      narrowed(
        (lattice) => lattice.quantile(risk),
        (estimate) =>
          risk > leastError(risk) ? estimate - finest.quantile(risk - leastError(risk)).estimate : Infinity,
      ),
  };
}
