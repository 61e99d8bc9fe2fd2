import { type Box, GIVEN_BIG_M, InputError } from "@chancebound/core/internal";
import { requireLimit } from "../row.js";

/** The most corners of the box that are visited to derive L. */
const MOST_CORNERS = 4096;

/** Where L is derived and checked. */
export interface Territory {
  readonly box: Box;
  /** Whether a point is in S. */
  contains(x: Float64Array): boolean;
}

/** An L for one function, with a test that throws if a point of S shows a user's L to be too small. */
export interface Limit {
  readonly value: number;
  readonly verified: boolean;
  test(x: Float64Array): void;
}

function corners({ lower, upper }: Box): Float64Array[] {
  let points = [lower];
  for (let j = 0; j < lower.length; j++) {
    if (lower[j] === upper[j]) continue;
    if (!Number.isFinite(upper[j] - lower[j]) || 2 * points.length > MOST_CORNERS) return [];
    points = points.flatMap((point) => [point, point.with(j, upper[j])]);
  }
  return points;
}

/** The shortfall is convex in x, so a local search proves nothing, but its peak over a box is at a corner. */
export function findLimit(
  shortfall: (x: Float64Array) => number,
  given: number | undefined,
  place: string,
  { box, contains }: Territory,
): Limit {
  requireLimit(given);
  const points = corners(box);
  const shortfalls = points.map(shortfall).map((amount) => (Number.isNaN(amount) ? Infinity : amount));
  const derived = points.length > 0 ? Math.max(...shortfalls) : Infinity;
  const value = given ?? derived;
  const exceeds = (amount: number) => amount > value + GIVEN_BIG_M * Math.abs(value);
  const test = (x: Float64Array) => {
    const amount = shortfall(x);
    if (!exceeds(amount) || !contains(x)) return;
    throw new InputError(`L = ${value} is too small: ${place} can fall short by ${Number(amount.toPrecision(10))}.`);
  };
  for (const [i, point] of points.entries()) if (exceeds(shortfalls[i])) test(point);
  return { value, verified: !exceeds(derived), test };
}
