import { TRANSFORM_NOISE } from "@chancebound/core/internal";
import { bulkRanges, Lattice, type LatticeTerm, tailFor } from "./lattice.js";
import { nearNormal } from "./near-normal.js";
import type { Summand } from "./parts.js";
import { refined } from "./refined.js";
import { type Accuracy, allInvertible, exactSumLaw, type SumLaw } from "./sum-law.js";

/** A longer sum is too slow to convolve, and near enough to normal. */
export const MAX_LATTICE_TERMS = 3000;
/** The share of the risk that a lattice leaves out of light tails falls with its size, from this. */
const MOST_LIGHT_NEGLECT = 1e-3;
const SMOOTH = { pointsPerTerm: 128, neglect: 1e-5 };

/** Leaving out more of a heavy tail loses probability, but buys a finer step. This balances the two. */
function bestNeglect(summands: readonly LatticeTerm[], { risk, points, clock }: Accuracy): number {
  const least = Math.min(MOST_LIGHT_NEGLECT, 8 / points);
  if (summands.every(({ law }) => law.logConcave || !law.continuous)) return least;
  const n = summands.length;
  const ranges = (tail: number) => bulkRanges(summands, tail, clock);
  const width = Math.sqrt(ranges(0.125).reduce((square, range) => square + range * range, 0));
  const loss = (neglect: number) => {
    const step = ranges(tailFor(risk * neglect, n)).reduce((sum, range) => sum + range, 0) / points;
    return neglect / 16 + (2 * Math.sqrt(n) * step) / width;
  };
  let neglect = least;
  while (neglect < 1 / 4 && loss(4 * neglect) < loss(neglect)) neglect *= 4;
  return neglect;
}

export function latticeOf(summands: readonly LatticeTerm[], accuracy: Accuracy): Lattice {
  const { risk, points, neglect = bestNeglect(summands, accuracy), clock } = accuracy;
  const lattice = new Lattice(summands, { points, neglect: Math.max(TRANSFORM_NOISE / 10, risk * neglect), clock });
  clock?.spend(lattice.work);
  return lattice;
}

/** Whether the sum has a bounded density and tails that a lattice can hold. */
export function isSmooth(summands: readonly Pick<Summand, "law">[]): boolean {
  return (
    summands.some(({ law }) => law.continuous) &&
    summands.every(
      ({ law }) =>
        law.logConcave ||
        law.variance === 0 ||
        (law.logConcaveBelow !== undefined && (law.variance ?? NaN) < (law.mean ?? NaN) ** 2),
    )
  );
}

/** For smooth sums. Its brackets rest on an estimate of the error. */
export function refinedLattice(summands: readonly LatticeTerm[], accuracy: Accuracy): SumLaw {
  const points = Math.max(accuracy.points, SMOOTH.pointsPerTerm * summands.length);
  const lattices = [1, 2, 4].map((k) =>
    latticeOf(summands, { ...accuracy, points: points / k, neglect: SMOOTH.neglect }),
  );
  return refined(lattices, SMOOTH.neglect * accuracy.risk + 2 * TRANSFORM_NOISE);
}

/** The law of a sum whose slopes are not 0, by the best means that applies. Undefined if a term has no CDF. */
export function sumLaw(summands: readonly Summand[], accuracy: Accuracy): SumLaw | undefined {
  const exact = exactSumLaw(summands, accuracy);
  if (exact || !allInvertible(summands)) return exact;
  const normal = summands.length > MAX_LATTICE_TERMS ? nearNormal(summands) : undefined;
  return (
    normal ??
    (isSmooth(summands) && !accuracy.isRough ? refinedLattice(summands, accuracy) : latticeOf(summands, accuracy))
  );
}
