import type { Distribution } from "@chancebound/core";
import { countingLaw } from "../counting.js";
import { certainLaw } from "../finite.js";
import { betaTail } from "../numerics/incomplete-beta.js";
import { binomialMass } from "../numerics/incomplete-gamma.js";
import { readParameters, withRecipe } from "../parameters.js";

function binomialLaw(trials: number, p: number): Distribution {
  return countingLaw({
    name: "binomial",
    support: { min: 0, max: trials },
    mean: trials * p,
    variance: trials * p * (1 - p),
    symmetric: p === 0.5,
    logMgf(t) {
      const [failure, success] = t > 0 ? [(1 - p) * Math.exp(-t), p] : [1 - p, p * Math.exp(t)];
      const total = failure + success;
      return {
        value: trials * (Math.abs(t) < 1 ? Math.log1p(p * Math.expm1(t)) : Math.max(t, 0) + Math.log(total)),
        slope: (trials * success) / total,
        curvature: trials * (success / total) * (failure / total),
      };
    },
    cdf: (k) => betaTail("upper", p, k + 1, trials - k),
    survival: (k) => betaTail("lower", p, k + 1, trials - k),
    ratio: (k) => ((trials - k) * p) / ((k + 1) * (1 - p)),
    mass: (k) => binomialMass(k, trials - k, p, 1 - p),
  });
}

/** The number of successes in independent trials. */
export function binomial(parameters: { readonly trials: number; readonly p: number }): Distribution {
  const read = readParameters("binomial", parameters);
  const [trials, p] = [read.whole("trials"), read.probability("p")];
  const law = trials * p * (1 - p) === 0 ? certainLaw("binomial", trials * p) : binomialLaw(trials, p);
  return withRecipe(law, import.meta.url, "binomial", parameters);
}
