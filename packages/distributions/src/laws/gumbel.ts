import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { locationScale } from "../location-scale.js";
import { OUTSIDE_DOMAIN, steadyNearZero, WHOLE_LINE } from "../numerics/log-mgf.js";
import { digamma, gammaln, trigamma } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";

const EULER_GAMMA = 0.5772156649015329;
const VARIANCE = Math.PI ** 2 / 6;

/** The MGF is Γ(1 − t). */
const logMgf = (t: number) =>
  t < 1 ? { value: gammaln(1 - t), slope: -digamma(1 - t), curvature: trigamma(1 - t) } : OUTSIDE_DOMAIN;

const standardGumbel: Invertible = {
  name: "gumbel",
  support: WHOLE_LINE,
  mean: EULER_GAMMA,
  variance: VARIANCE,
  logConcave: true,
  mgfDomain: { min: -Infinity, max: 1 },
  logMgf: steadyNearZero(logMgf, EULER_GAMMA, VARIANCE),
  density: (z) => (z === -Infinity ? 0 : Math.exp(-z - Math.exp(-z))),
  cdf: (z) => Math.exp(-Math.exp(-z)),
  survival: (z) => -Math.expm1(-Math.exp(-z)),
  quantile: (p) => -Math.log(-Math.log(p)),
  upperQuantile: (p) => -Math.log(-Math.log1p(-p)),
};

/** The law of maxima, with its long tail on the right. */
export function gumbel(parameters: { readonly location: number; readonly scale: number }): Distribution {
  const read = readParameters("gumbel", parameters);
  const law = locationScale(standardGumbel, read.finite("location"), read.positive("scale"));
  return withRecipe(law, import.meta.url, "gumbel", parameters);
}
