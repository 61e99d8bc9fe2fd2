import type { Distribution } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { certainLaw } from "../finite.js";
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

/** Give `shape` with `scale` or `rate`, or else `mean` and `sd`. */
export function gamma(parameters: {
  readonly shape?: number;
  readonly scale?: number;
  readonly rate?: number;
  readonly mean?: number;
  readonly sd?: number;
}): Distribution {
  const read = readParameters("gamma", parameters);
  const made = (law: Distribution) => withRecipe(law, import.meta.url, "gamma", parameters);
  if (read.isByMoments("shape", "scale", "rate")) {
    const sd = read.nonNegative("sd");
    if (sd === 0) return made(certainLaw("gamma", read.nonNegative("mean")));
    const ratio = read.positive("mean") / sd;
    if (!(ratio ** 2 > 0 && ratio ** 2 < Infinity)) read.refuse(`has "mean" and "sd" too far apart to compute with`);
    return made(locationScale(standardGamma(ratio ** 2), 0, sd / ratio));
  }
  const shape = read.positive("shape");
  const scale = read.isFirstOf("scale", "rate") ? read.positive("scale") : 1 / read.positive("rate");
  return made(locationScale(standardGamma(shape), 0, scale));
}
