import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { locationScale } from "../location-scale.js";
import { gammaDensity, gammaTail, gammaTailInverse } from "../numerics/incomplete-gamma.js";
import { OUTSIDE_DOMAIN } from "../numerics/log-mgf.js";
import { drawGamma } from "../numerics/samplers.js";
import { readParameters, withRecipe } from "../parameters.js";

export function standardGamma(shape: number): Invertible {
  return {
    name: "gamma",
    support: { min: 0, max: Infinity },
    mean: shape,
    variance: shape,
    mode: Math.max(0, shape - 1),
    logConcave: shape >= 1,
    logConcaveCdf: true,
    mgfDomain: { min: -Infinity, max: 1 },
    logMgf: (t) =>
      t < 1
        ? { value: -shape * Math.log1p(-t), slope: shape / (1 - t), curvature: shape / (1 - t) ** 2 }
        : OUTSIDE_DOMAIN,
    density: (z) => gammaDensity(z, shape),
    cdf: (z) => gammaTail("lower", z, shape),
    survival: (z) => gammaTail("upper", z, shape),
    quantile: (p) => gammaTailInverse("lower", p, shape),
    upperQuantile: (p) => gammaTailInverse("upper", p, shape),
    sample: (random) => drawGamma(shape, random),
  };
}

/** Give `scale` or `rate`. */
export function gamma(parameters: {
  readonly shape: number;
  readonly scale?: number;
  readonly rate?: number;
}): Distribution {
  const read = readParameters("gamma", parameters);
  const shape = read.positive("shape");
  const scale = read.isFirstOf("scale", "rate") ? read.positive("scale") : 1 / read.positive("rate");
  return withRecipe(locationScale(standardGamma(shape), 0, scale), import.meta.url, "gamma", parameters);
}
