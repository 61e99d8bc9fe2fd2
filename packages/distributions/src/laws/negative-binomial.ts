import { type Distribution, LAST_DIGITS } from "@chancebound/core/internal";
import { countingLaw } from "../counting.js";
import { certainLaw } from "../finite.js";
import { betaTail } from "../numerics/incomplete-beta.js";
import { binomialMass } from "../numerics/incomplete-gamma.js";
import { OUTSIDE_DOMAIN } from "../numerics/log-mgf.js";
import { readParameters, withRecipe } from "../parameters.js";
import { poissonLaw } from "./poisson.js";

/** The failures before the r-th success, where a trial fails with probability q. */
function negativeBinomialLaw(mean: number, variance: number): Distribution {
  const odds = (variance - mean) / mean;
  const [r, p, q] = [mean / odds, mean / variance, (variance - mean) / variance];
  return countingLaw({
    name: "negative-binomial",
    support: { min: 0, max: Infinity },
    mean,
    variance,
    mgfDomain: { min: -Infinity, max: Math.log1p(1 / odds) },
    logMgf(t) {
      const growth = odds * Math.expm1(t);
      if (growth >= 1) return OUTSIDE_DOMAIN;
      const slope = (mean * Math.exp(t)) / (1 - growth);
      return { value: -r * Math.log1p(-growth), slope, curvature: slope * (1 + slope / r) };
    },
    // Of p and q, the smaller keeps its digits.
    cdf: (k) => (p < q ? betaTail("lower", p, r, k + 1) : betaTail("upper", q, k + 1, r)),
    survival: (k) => (p < q ? betaTail("upper", p, r, k + 1) : betaTail("lower", q, k + 1, r)),
    ratio: (k) => (q * (k + r)) / (k + 1),
    mass: (k) => (r / (r + k)) * binomialMass(r, k, p, q),
  });
}

/** A count that varies more than a Poisson one. Give `mean`, with `sd` or `variance`. */
export function negativeBinomial(parameters: {
  readonly mean: number;
  readonly sd?: number;
  readonly variance?: number;
}): Distribution {
  const read = readParameters("negative-binomial", parameters);
  const made = (law: Distribution) => withRecipe(law, import.meta.url, "negativeBinomial", parameters);
  const variance = read.isFirstOf("sd", "variance") ? read.nonNegative("sd") ** 2 : read.nonNegative("variance");
  const mean = variance === 0 ? read.nonNegative("mean") : read.positive("mean");
  if (mean === 0) return made(certainLaw("negative-binomial", 0));
  // The square of sqrt(mean) is off by a digit or two in the last place.
  if (Math.abs(variance - mean) <= LAST_DIGITS * mean) return made(poissonLaw(mean));
  if (variance < mean) {
    read.refuse(`needs a variance of at least its mean ${mean}, not ${variance}. Use binomial for a steadier count`);
  }
  if (variance === Infinity) read.refuse("is too wide to compute with");
  return made(negativeBinomialLaw(mean, variance));
}
