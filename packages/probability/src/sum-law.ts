import {
  type Atoms,
  type Clock,
  type Distribution,
  firstPassing,
  PROBABILITY_TIE,
  riskAllowance,
  settledSum,
  UNLISTED_TAIL,
} from "@chancebound/core/internal";
import { discrete } from "@chancebound/distributions";
import { atomsInBulk, type Invertible, isInvertible, massBelow } from "./bins.js";
import { mergeClosedForms, mergeWholeNumbers } from "./merge.js";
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
  /** Asks for no more than a certain bracket, at the least cost. */
  readonly isRough?: boolean;
  /** Is charged with the work. */
  readonly clock?: Clock;
}

/** An exact listing may go through this many pairs of outcomes for each point of the lattice that it saves. */
const PAIRS = { perPoint: 4, most: 300_000 };
/** And a mixture may have this many outcomes, at each of which it reads a CDF. */
const MIXED = { perPoint: 1 / 4, most: 4096 };
const HALVINGS = { rough: 10, exact: 56 };

type Term = Summand & { readonly law: Invertible };

export const exactly = (value: number): Bracket => ({ low: value, estimate: value, high: value });

/** The law of shift + slope · ξ. */
function oneTerm(law: Invertible, slope: number, shift = 0): SumLaw {
  const edge = (risk: number) => {
    // An atom is reached only once the mass before it has passed the risk, by more than quantiles take for a tie.
    const passed = law.continuous ? risk : Math.min(1, riskAllowance(risk) * (1 + 3 * PROBABILITY_TIE));
    return slope > 0 ? law.quantile(passed) : law.upperQuantile(passed);
  };
  return {
    exact: true,
    atoms(tail) {
      const atoms = atomsInBulk(law, tail);
      if (!atoms) return undefined;
      const values = atoms.values.map((value) => settledSum(shift, slope * value));
      return slope > 0
        ? { values, weights: atoms.weights }
        : { values: values.reverse(), weights: atoms.weights.toReversed() };
    },
    below(threshold) {
      const value = (threshold - shift) / slope;
      return exactly(slope > 0 ? massBelow(law, value) : law.survival(value));
    },
    quantile(risk) {
      const value = settledSum(shift, slope * edge(risk));
      // A density with a gap has a whole interval of quantiles.
      const mayHaveGap = law.continuous && !law.logConcave && law.mode === undefined;
      return {
        ...exactly(value),
        high: mayHaveGap ? shift + slope * edge(Math.min(1, risk * (1 + 20 * PROBABILITY_TIE))) : value,
      };
    },
  };
}

/** Every outcome of a sum of finite laws, with equal ones merged. Undefined if they are too many. */
function listed(summands: readonly Term[], mostPairs: number): Invertible | undefined {
  let sums = new Map([[0, 1]]);
  let pairs = 0;
  for (const { law, slope } of summands) {
    const atoms = law.atoms?.() ?? atomsInBulk(law, UNLISTED_TAIL);
    pairs += sums.size * (atoms?.values.length ?? Infinity);
    if (!atoms || pairs > mostPairs) return undefined;
    const next = new Map<number, number>();
    for (const [sum, weight] of sums) {
      atoms.values.forEach((value, k) => {
        const outcome = settledSum(sum, slope * value);
        next.set(outcome, (next.get(outcome) ?? 0) + weight * atoms.weights[k]);
      });
    }
    sums = next;
  }
  return discrete({ values: [...sums.keys()], weights: [...sums.values()] }) as Invertible;
}

export function allInvertible<Item extends { readonly law: Distribution }>(
  terms: readonly Item[],
): terms is readonly (Item & { law: Invertible })[] {
  return terms.every(({ law }) => isInvertible(law));
}

/** The law of one of the outcomes plus an independent term. */
function mixture({ values, weights }: Atoms, term: SumLaw, { clock, isRough }: Partial<Accuracy>): SumLaw {
  const below = (threshold: number) => {
    clock?.spend(100 * values.length);
    let mass = 0;
    for (let k = 0; k < values.length; k++) mass += weights[k] * term.below(threshold - values[k]).estimate;
    return Math.min(1, mass);
  };
  return {
    exact: true,
    below: (threshold) => exactly(below(threshold)),
    quantile(risk) {
      const { low, high } = term.quantile(risk);
      const range = { min: values[0] + low, max: values[values.length - 1] + high };
      if (!Number.isFinite(range.min + range.max)) return exactly(low);
      const halvings = isRough ? HALVINGS.rough : HALVINGS.exact;
      const found = firstPassing((t) => below(t) > risk * (1 + PROBABILITY_TIE), range, { halvings });
      return { ...exactly(found), low: found - (range.max - range.min) / 2 ** halvings };
    },
  };
}

/** The sum's law where it has a closed form, or can be listed but for one term. */
export function exactSumLaw(
  summands: readonly Summand[],
  { points = Infinity, clock, isRough }: Partial<Accuracy> = {},
): SumLaw | undefined {
  const { shift, summands: merged } = mergeClosedForms(summands);
  if (merged.length === 0) {
    return { exact: true, below: (threshold) => exactly(Number(threshold > shift)), quantile: () => exactly(shift) };
  }
  if (merged.filter(({ law }) => law.continuous).length > 1) return undefined;
  const terms = merged.length > 1 ? mergeWholeNumbers(merged, clock) : merged;
  if (!allInvertible(terms)) return undefined;
  const last = terms.find(({ law }) => law.continuous) ?? terms[0];
  const alone = oneTerm(last.law, last.slope, shift);
  if (terms.length === 1) return alone;
  const list = (some: readonly Term[], mostPairs: number) => {
    const law = listed(some, mostPairs);
    clock?.spend(law ? 1500 * (law.atoms?.().values.length ?? 0) : 200 * mostPairs);
    return law;
  };
  const whole = last.law.continuous ? undefined : list(terms, Math.min(PAIRS.most, PAIRS.perPoint * points));
  if (whole) return oneTerm(whole, 1, shift);
  const others = terms.filter((term) => term !== last);
  const atoms = list(others, Math.min(MIXED.most, MIXED.perPoint * points))?.atoms?.();
  return atoms && mixture(atoms, alone, { clock, isRough });
}
