import { type Box, type LinearRow, SOLVE_MARGIN } from "@chancebound/core/internal";
import { largestMagnitude } from "./scaling.js";

/** The rows that x breaks by more than a share of their own terms. A solver's absolute tolerance can hide that. */
export function brokenRows(rows: readonly LinearRow[], x: Float64Array, tolerance: number): LinearRow[] {
  return rows.filter(({ indices, values, lower, upper }) => {
    let [activity, size] = [0, 0];
    for (let e = 0; e < indices.length; e++) {
      activity += values[e] * x[indices[e]];
      size += Math.abs(values[e] * x[indices[e]]);
    }
    return !(Math.max(lower - activity, activity - upper) <= tolerance * size);
  });
}

export function intoBox(x: Float64Array, { lower, upper }: Box): Float64Array {
  return x.map((value, j) => Math.min(upper[j], Math.max(lower[j], value)));
}

/** The point within its box, as it is or without the entries that look like noise, if either meets the rows. */
export function verifiedPoint(program: Box & { rows: readonly LinearRow[] }, point: Float64Array, tolerance: number) {
  const noise = SOLVE_MARGIN * largestMagnitude(point);
  return [point, point.map((value) => (Math.abs(value) < noise ? 0 : value))]
    .map((x) => intoBox(x, program))
    .find((x) => brokenRows(program.rows, x, tolerance).length === 0);
}

/** Puts each variable that is within its reach of a bound on that bound. */
export function ontoBounds(x: Float64Array, { lower, upper }: Box, reach: (j: number) => number): Float64Array {
  return x.map((value, j) => [lower[j], upper[j]].find((side) => Math.abs(value - side) <= reach(j)) ?? value);
}
