import { type Distribution, firstAtLeast, type Interval, MAX_EXPANDED_SCENARIOS } from "@chancebound/core/internal";
import { complete, type Invertible, truncate } from "./complete.js";
import { tidyAtoms, truncateAtoms, wholeQuantiles } from "./finite.js";
import { atomsLogMgf } from "./numerics/log-mgf.js";
import { clamp, lazy } from "./numerics/search.js";

interface Counting extends Omit<Invertible, "quantile" | "upperQuantile"> {
  readonly mean: number;
  readonly variance: number;
  /** Pr[k + 1] / Pr[k]. */
  ratio(k: number): number;
  /** Pr[k], for k above 0. */
  mass(k: number): number;
}

/** An outcome whose probability underflows is still possible, which matters at probability 1. */
const LEAST_WEIGHT = 1e-300;

/** The sampler looks up all but this much of either tail in a table. */
const UNTABULATED_TAIL = 1e-9;

/** Up to this variance, under a million outcomes have a weight that counts. */
const MOST_SUMMED_VARIANCE = 1e8;

/** Completes a unimodal law on the whole numbers. Its `cdf` and `survival` are called only on those, below the last. */
export function countingLaw({ ratio, mass, ...known }: Counting): Distribution {
  const { support, mean, variance } = known;
  const tails = {
    cdf: (x: number) => (x < 0 ? 0 : x >= support.max ? 1 : known.cdf(Math.floor(x))),
    survival: (x: number) => (x < 0 ? 1 : x >= support.max ? 0 : known.survival(Math.floor(x))),
  };
  const { quantile, upperQuantile } = wholeQuantiles(tails, support);
  const isShort = ({ min, max }: Interval) => max - min < MAX_EXPANDED_SCENARIOS;
  const atomsIn = ({ min, max }: Interval) => {
    const weights = new Float64Array(max - min + 1);
    const start = Math.min(Math.max(Math.round(mean), min), max) - min;
    weights[start] = 1;
    for (let i = start + 1; i < weights.length; i++)
      weights[i] = Math.max(LEAST_WEIGHT, weights[i - 1] * ratio(min + i - 1));
    for (let i = start - 1; i >= 0; i--) weights[i] = Math.max(LEAST_WEIGHT, weights[i + 1] / ratio(min + i));
    return tidyAtoms(
      weights.map((_, i) => min + i),
      weights,
    );
  };
  const bulkOf = (whole: Interval) => {
    const peak = clamp(Math.round(mean), whole);
    let [min, max] = [peak, peak];
    for (let weight = 1; max < whole.max && weight > LEAST_WEIGHT; max++) weight *= ratio(max);
    for (let weight = 1; min > whole.min && weight > LEAST_WEIGHT; min--) weight /= ratio(min - 1);
    return { min, max };
  };
  const table = lazy(() => {
    const bulk = { min: quantile(UNTABULATED_TAIL) - 1, max: upperQuantile(UNTABULATED_TAIL) };
    const length = isShort(bulk) ? bulk.max - bulk.min + 1 : 0;
    return { first: bulk.min, cdfs: new Float64Array(length).map((_, i) => tails.cdf(bulk.min + i)) };
  });
  const law: Invertible = complete({
    ...known,
    ...tails,
    quantile,
    upperQuantile,
    // De Moivre's identity, which holds for the binomial, Poisson and negative binomial laws alike.
    tailMoment(x) {
      const next = Math.floor(x) + 1;
      return next > 0 && x < support.max ? (variance / mean) * next * mass(next) : 0;
    },
    atoms: isShort(support) ? lazy(() => atomsIn(support)) : undefined,
    sample(random) {
      const { first, cdfs } = table();
      const p = random();
      const i = firstAtLeast(cdfs, p);
      return i > 0 && i < cdfs.length ? first + i : quantile(p);
    },
    truncate(interval) {
      const whole = { min: Math.max(0, Math.ceil(interval.min)), max: Math.min(support.max, Math.floor(interval.max)) };
      if (whole.min <= whole.max && isShort(whole)) return truncateAtoms(law, atomsIn(whole), whole);
      // Quadrature copes badly with steps, so sum over the outcomes that a double can tell from impossible.
      const logMgf = lazy(() => atomsLogMgf(atomsIn(bulkOf(whole))));
      return truncate(law, whole, variance < MOST_SUMMED_VARIANCE ? { logMgf: (t) => logMgf()(t) } : {});
    },
  });
  return law;
}
