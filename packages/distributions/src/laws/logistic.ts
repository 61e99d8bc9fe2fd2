import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { locationScale, mirrored } from "../location-scale.js";
import { OUTSIDE_DOMAIN, steadyNearZero, WHOLE_LINE } from "../numerics/log-mgf.js";
import { digamma, gammaln, trigamma } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";

const VARIANCE = Math.PI ** 2 / 3;

/** The MGF is Γ(1 + t)·Γ(1 − t). */
const logMgf = (t: number) =>
  Math.abs(t) < 1
    ? {
        value: gammaln(1 + t) + gammaln(1 - t),
        slope: digamma(1 + t) - digamma(1 - t),
        curvature: trigamma(1 + t) + trigamma(1 - t),
      }
    : OUTSIDE_DOMAIN;

const standardLogistic: Invertible = {
  name: "logistic",
  support: WHOLE_LINE,
  mean: 0,
  variance: VARIANCE,
  logConcave: true,
  mgfDomain: { min: -1, max: 1 },
  logMgf: steadyNearZero(logMgf, 0, VARIANCE),
  density: (z) => 1 / (2 * Math.cosh(z / 2)) ** 2,
  ...mirrored(
    (z) => 1 / (1 + Math.exp(-z)),
    (p) => Math.log(p / (1 - p)),
  ),
};

/** The law with the CDF 1 / (1 + exp(−(x − location) / scale)). */
export function logistic(parameters: { readonly location: number; readonly scale: number }): Distribution {
  const read = readParameters("logistic", parameters);
  const law = locationScale(standardLogistic, read.finite("location"), read.positive("scale"));
  return withRecipe(law, import.meta.url, "logistic", parameters);
}
