import type { Distribution } from "@chancebound/core";
import { countingLaw } from "../counting.js";
import { certainLaw } from "../finite.js";
import { gammaDensity, gammaTail } from "../numerics/incomplete-gamma.js";
import { readParameters, withRecipe } from "../parameters.js";

export function poissonLaw(mean: number): Distribution {
  return countingLaw({
    name: "poisson",
    support: { min: 0, max: Infinity },
    mean,
    variance: mean,
    logMgf: (t) => ({ value: mean * Math.expm1(t), slope: mean * Math.exp(t), curvature: mean * Math.exp(t) }),
    cdf: (k) => gammaTail("upper", mean, k + 1),
    survival: (k) => gammaTail("lower", mean, k + 1),
    ratio: (k) => mean / (k + 1),
    mass: (k) => gammaDensity(mean, k + 1),
  });
}

/** The number of independent events in a span, of which `mean` are expected. */
export function poisson(parameters: { readonly mean: number }): Distribution {
  const mean = readParameters("poisson", parameters).nonNegative("mean");
  return withRecipe(mean === 0 ? certainLaw("poisson", 0) : poissonLaw(mean), import.meta.url, "poisson", parameters);
}
