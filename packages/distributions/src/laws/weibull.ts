import type { Distribution } from "@chancebound/core";
import { type Invertible, numericLogMgf } from "../complete.js";
import { locationScale } from "../location-scale.js";
import { gammaln } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";
import { standardExponential } from "./exponential.js";

/** The law of an exponential quantity to the power 1 / shape. */
function standardWeibull(shape: number): Invertible {
  if (shape === 1) return { ...standardExponential, name: "weibull" };
  const hazard = (z: number) => Math.max(z, 0) ** shape;
  const mean = Math.exp(gammaln(1 + 1 / shape));
  const mgfDomain = { min: -Infinity, max: shape > 1 ? Infinity : 0 };
  const quantiles = {
    quantile: (p: number) => standardExponential.quantile(p) ** (1 / shape),
    upperQuantile: (p: number) => standardExponential.upperQuantile(p) ** (1 / shape),
  };
  return {
    name: "weibull",
    support: { min: 0, max: Infinity },
    mean,
    variance: mean * mean * Math.expm1(gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape)),
    mode: Math.max(0, 1 - 1 / shape) ** (1 / shape),
    logConcave: shape > 1,
    logConcaveCdf: true,
    mgfDomain,
    logMgf: numericLogMgf(quantiles, mgfDomain),
    density: (z) => (z < 0 || z === Infinity ? 0 : shape * Math.exp((shape - 1) * Math.log(z) - hazard(z))),
    cdf: (z) => standardExponential.cdf(hazard(z)),
    survival: (z) => standardExponential.survival(hazard(z)),
    ...quantiles,
  };
}

/** The law with the survival function exp(−(x / scale)^shape). */
export function weibull(parameters: { readonly shape: number; readonly scale: number }): Distribution {
  const read = readParameters("weibull", parameters);
  const law = locationScale(standardWeibull(read.positive("shape")), 0, read.positive("scale"));
  return withRecipe(law, import.meta.url, "weibull", parameters);
}
