import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { locationScale, mirrored } from "../location-scale.js";
import { OUTSIDE_DOMAIN, WHOLE_LINE } from "../numerics/log-mgf.js";
import { readParameters, withRecipe } from "../parameters.js";

const standardLaplace: Invertible = {
  name: "laplace",
  support: WHOLE_LINE,
  mean: 0,
  variance: 2,
  logConcave: true,
  mgfDomain: { min: -1, max: 1 },
  logMgf(t) {
    const room = (1 - t) * (1 + t);
    if (!(room > 0)) return OUTSIDE_DOMAIN;
    return { value: -Math.log1p(-t * t), slope: (2 * t) / room, curvature: (2 * (1 + t * t)) / (room * room) };
  },
  density: (z) => Math.exp(-Math.abs(z)) / 2,
  ...mirrored(
    (z) => (z < 0 ? Math.exp(z) / 2 : 1 - Math.exp(-z) / 2),
    (p) => (p < 0.5 ? Math.log(2 * p) : -Math.log(2 * (1 - p))),
  ),
};

/** The double exponential law, with density ∝ exp(−|x − location| / scale). */
export function laplace(parameters: { readonly location: number; readonly scale: number }): Distribution {
  const read = readParameters("laplace", parameters);
  const law = locationScale(standardLaplace, read.finite("location"), read.positive("scale"));
  return withRecipe(law, import.meta.url, "laplace", parameters);
}
