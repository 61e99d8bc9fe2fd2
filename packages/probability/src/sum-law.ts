import type { Atoms, Clock, Distribution } from "@chancebound/core";
import { discrete, normal } from "@chancebound/distributions";
import { atomsInBulk, type Invertible, isInvertible, massBelow } from "./bins.js";
import type { LatticeTerm } from "./lattice.js";
import type { Summand } from "./parts.js";

/** A quantity that is certain to lie between `low` and `high`. */
export interface Bracket {
  readonly low: number;
  readonly estimate: number;
  readonly high: number;
}

/** The law of a sum of independent terms. */
export interface SumLaw {
  /** Whether its brackets have no width, beyond rounding. */
  readonly exact: boolean;
  /** Pr[sum < threshold]. */
  below(threshold: number): Bracket;
  /** The greatest threshold that the sum falls below with at most this probability. */
  quantile(risk: number): Bracket;
  /** The outcomes in ascending order, but for at most `tail` on either side, if they can be listed. */
  atoms?(tail: number): Atoms | undefined;
}

export interface Accuracy {
  /** The size of the probabilities that matter. */
  readonly risk: number;
  /** The size of a lattice, if one is needed. */
  readonly points: number;
  /** The share of the risk that a lattice may leave out in the far tails. By default it suits the lattice's size. */
  readonly neglect?: number;
  /** Is charged with the work. */
  readonly clock?: Clock;
}

/** An exact listing may go through this many pairs of outcomes for each point of the lattice that it saves. */
const PAIRS = { perPoint: 4, most: 300_000 };

export const standardNormal = normal({ mean: 0, sd: 1 }) as Invertible;

export const exactly = (value: number): Bracket => ({ low: value, estimate: value, high: value });

/** The law of shift + slope · ξ. */
function oneTerm(law: Invertible, slope: number, shift = 0): SumLaw {
  const edge = (risk: number) => {
    // With atoms the side matters. Without, the smaller tail keeps its digits.
    if (law.continuous) return slope > 0 ? law.quantile(risk) : law.upperQuantile(risk);
    return slope > 0 ? law.upperQuantile(1 - risk) : law.quantile(1 - risk);
  };
  return {
    exact: true,
    atoms(tail) {
      const atoms = atomsInBulk(law, tail);
      if (!atoms) return undefined;
      const values = atoms.values.map((value) => shift + slope * value);
      return slope > 0
        ? { values, weights: atoms.weights }
        : { values: values.reverse(), weights: atoms.weights.toReversed() };
    },
    below(threshold) {
      const value = (threshold - shift) / slope;
      return exactly(slope > 0 ? massBelow(law, value) : law.survival(value));
    },
    quantile(risk) {
      const value = shift + slope * edge(risk);
      // A density with a gap has a whole interval of quantiles.
      const mayHaveGap = law.continuous && !law.logConcave && law.mode === undefined;
      return { ...exactly(value), high: mayHaveGap ? shift + slope * edge(Math.min(1, risk * (1 + 1e-10))) : value };
    },
  };
}

/** Every outcome of a sum of finite laws, with equal ones merged. Undefined if they are too many. */
function listed(summands: readonly LatticeTerm[], mostPairs: number): Invertible | undefined {
  let sums = new Map([[0, 1]]);
  let pairs = 0;
  for (const { law, slope } of summands) {
    const atoms = law.atoms?.() ?? atomsInBulk(law, 1e-17);
    pairs += sums.size * (atoms?.values.length ?? Infinity);
    if (!atoms || pairs > mostPairs) return undefined;
    const next = new Map<number, number>();
    for (const [sum, weight] of sums) {
      atoms.values.forEach((value, k) => {
        const outcome = sum + slope * value;
        next.set(outcome, (next.get(outcome) ?? 0) + weight * atoms.weights[k]);
      });
    }
    sums = next;
  }
  return discrete({ values: [...sums.keys()], weights: [...sums.values()] }) as Invertible;
}

export function allInvertible<Term extends { readonly law: Distribution }>(
  terms: readonly Term[],
): terms is readonly (Term & { law: Invertible })[] {
  return terms.every(({ law }) => isInvertible(law));
}

/** The mean and standard deviation of a sum. NaN where a law has none. */
export function sumMoments(summands: readonly Summand[]): { mean: number; sd: number } {
  let [mean, variance] = [0, 0];
  for (const { law, slope } of summands) {
    mean += slope * (law.mean ?? NaN);
    variance += slope * slope * (law.variance ?? NaN);
  }
  return { mean, sd: Math.sqrt(variance) };
}

/** The sum's law where it has a closed form or can be listed. */
export function exactSumLaw(
  summands: readonly Summand[],
  { points = Infinity, clock }: Partial<Accuracy> = {},
): SumLaw | undefined {
  if (summands.length === 0) {
    return { exact: true, below: (threshold) => exactly(Number(threshold > 0)), quantile: () => exactly(0) };
  }
  if (!allInvertible(summands)) return undefined;
  if (summands.length === 1) return oneTerm(summands[0].law, summands[0].slope);
  if (summands.every(({ law }) => law.normal)) {
    const { mean, sd } = sumMoments(summands);
    return oneTerm(standardNormal, sd || Number.MIN_VALUE, mean);
  }
  if (summands.some(({ law }) => law.continuous)) return undefined;
  const mostPairs = Math.min(PAIRS.most, PAIRS.perPoint * points);
  const law = listed(summands, mostPairs);
  clock?.spend(law ? 1500 * (law.atoms?.().values.length ?? 0) : 200 * mostPairs);
  return law && oneTerm(law, 1);
}
