import {
  type Atoms,
  type Distribution,
  firstAtLeast,
  firstPassing,
  InputError,
  type Interval,
  PROBABILITY_TIE,
} from "@chancebound/core/internal";
import { truncatedRecipe } from "./complete.js";
import { atomsLogMgf } from "./numerics/log-mgf.js";
import { lazy } from "./numerics/search.js";

type Tails = Required<Pick<Distribution, "cdf" | "survival">>;

/**
 * The quantiles of a law on the whole numbers of a range. At an atom the answer turns on a tie, such as 1 − 0.8
 * against 0.2, so the smaller tail is compared, with the margin that scenario tables get.
 */
export function wholeQuantiles({ cdf, survival }: Tails, range: Interval) {
  const first = (passes: (k: number) => boolean) => firstPassing(passes, range, { whole: true });
  const reaches = (mass: number, p: number) => mass >= p * (1 - 2 * PROBABILITY_TIE);
  const complement = (p: number) => (1 - p) * (1 + 2 * PROBABILITY_TIE) + Number.EPSILON;
  return {
    quantile(p: number): number {
      if (p >= 1) return range.max;
      return first((k) => (p <= 0.5 ? reaches(cdf(k), p) : survival(k) <= complement(p)));
    },
    upperQuantile(p: number): number {
      if (p <= 0) return range.max;
      if (p >= 1) return range.min;
      return first((k) => (p <= 0.5 ? !reaches(survival(k), p) : cdf(k) > complement(p)));
    },
  };
}

/** Sorts the outcomes, merges equal ones, drops impossible ones, and scales the weights to sum to 1. */
export function tidyAtoms(values: ArrayLike<number>, weights: ArrayLike<number>): Atoms {
  const merged = new Map<number, number>();
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    if (weights[i] > 0) merged.set(values[i], (merged.get(values[i]) ?? 0) + weights[i]);
    total += weights[i];
  }
  const sorted = Float64Array.from(merged.keys()).sort();
  return { values: sorted, weights: sorted.map((value) => (merged.get(value) ?? 0) / total) };
}

function runningSums(weights: Float64Array): Float64Array {
  const sums = weights.slice();
  for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  return sums;
}

/** The law with these atoms, which must be tidy. */
export function finiteLaw(name: string, atoms: Atoms): Distribution {
  const { values, weights } = atoms;
  const last = values.length - 1;
  const upTo = runningSums(weights).fill(1, last);
  const from = runningSums(weights.toReversed()).reverse().fill(1, 0, 1);
  const byIndex = { cdf: (i: number) => upTo[i] ?? 0, survival: (i: number) => from[i + 1] ?? 0 };
  const indexQuantiles = wholeQuantiles(byIndex, { min: 0, max: last });
  const lastUpTo = (x: number) => {
    const i = firstAtLeast(values, x);
    return values[i] === x ? i : i - 1;
  };
  const mean = values.reduce((sum, value, i) => sum + weights[i] * value, 0);
  const logMgf = lazy(() => atomsLogMgf(atoms));
  const law: Distribution = {
    name,
    support: { min: values[0], max: values[last] },
    mean,
    variance: values.reduce((sum, value, i) => sum + weights[i] * (value - mean) ** 2, 0),
    symmetric: values.every(
      (value, i) => weights[i] === weights[last - i] && value + values[last - i] === values[0] + values[last],
    ),
    logMgf: (t) => logMgf()(t),
    mgf: (t) => Math.exp(logMgf()(t).value),
    cdf: (x) => byIndex.cdf(lastUpTo(x)),
    survival: (x) => byIndex.survival(lastUpTo(x)),
    quantile: (p) => values[indexQuantiles.quantile(p)],
    upperQuantile: (p) => values[indexQuantiles.upperQuantile(p)],
    sample: (random) => values[firstAtLeast(upTo, random())],
    atoms: () => atoms,
    truncate: (interval) => truncateAtoms(law, atoms, interval),
  };
  return law;
}

export function truncateAtoms(law: Distribution, { values, weights }: Atoms, interval: Interval): Distribution {
  const { min, max } = interval;
  const inside = weights.map((weight, i) => (values[i] >= min && values[i] <= max ? weight : 0));
  if (!inside.some((weight) => weight > 0)) {
    throw new InputError(`The ${law.name} law has no outcomes between ${min} and ${max}.`);
  }
  return Object.assign(finiteLaw(law.name, tidyAtoms(values, inside)), truncatedRecipe(law, interval));
}

/** What a law comes to when it has no spread. */
export function certainLaw(name: string, value: number): Distribution {
  return finiteLaw(name, tidyAtoms([value], [1]));
}
