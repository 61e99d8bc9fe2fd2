import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { locationScale } from "../location-scale.js";
import { readParameters, withRecipe } from "../parameters.js";
import { standardGamma } from "./gamma.js";

export const standardExponential: Invertible = {
  ...standardGamma(1),
  name: "exponential",
  cdf: (z) => (z > 0 ? -Math.expm1(-z) : 0),
  survival: (z) => (z > 0 ? Math.exp(-z) : 1),
  quantile: (p) => -Math.log1p(-p),
  upperQuantile: (p) => -Math.log(p),
  sample: (random) => -Math.log(random()),
};

/** Give `rate` or `mean`. */
export function exponential(parameters: { readonly rate?: number; readonly mean?: number }): Distribution {
  const read = readParameters("exponential", parameters);
  const mean = read.isFirstOf("rate", "mean") ? 1 / read.positive("rate") : read.positive("mean");
  return withRecipe(locationScale(standardExponential, 0, mean), import.meta.url, "exponential", parameters);
}
