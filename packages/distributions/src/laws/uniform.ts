import type { Distribution, LogMgf } from "@chancebound/core";
import { complete } from "../complete.js";
import { certainLaw } from "../finite.js";
import { readParameters, withRecipe } from "../parameters.js";

/** Λ(t) = t·mid + log(sinh(s) / s), with s = t·(max − min) / 2. */
function uniformLogMgf(t: number, min: number, max: number): LogMgf {
  const half = (max - min) / 2;
  const s = t * half;
  if (Math.abs(s) < 0.1) {
    const q = s * s;
    return {
      value: t * (min + half) + q * (1 / 6 - q * (1 / 180 - q * (1 / 2835 - q * (1 / 37800 - q / 467775)))),
      slope: min + half + half * s * (1 / 3 - q * (1 / 45 - q * (2 / 945 - q * (1 / 4725 - (2 * q) / 93555)))),
      curvature: half * half * (1 / 3 - q * (1 / 15 - q * (2 / 189 - q * (1 / 675 - (2 * q) / 10395)))),
    };
  }
  // Measured from the end that t favours, nothing overflows or cancels.
  const end = t > 0 ? max : min;
  const folds = 2 * Math.abs(s);
  const odds = 1 / Math.expm1(folds);
  return {
    value: t * end - Math.log(folds) - Math.log1p(odds),
    slope: end - Math.sign(t) * 2 * half * (1 / folds - odds),
    curvature: 4 * half * half * (1 / (folds * folds) - odds * (1 + odds)),
  };
}

function uniformLaw(min: number, max: number): Distribution {
  const width = max - min;
  const share = (length: number) => Math.min(1, Math.max(0, length / width));
  const support = { min, max };
  const stretch = (draws: Float64Array) => {
    for (let i = 0; i < draws.length; i++) draws[i] = min + draws[i] * width;
  };
  return complete({
    name: "uniform",
    support,
    mean: min + width / 2,
    variance: (width * width) / 12,
    continuous: true,
    symmetric: true,
    logConcave: true,
    logMgf: (t) => uniformLogMgf(t, min, max),
    density: (x) => (x < min || x > max ? 0 : 1 / width),
    cdf: (x) => share(x - min),
    survival: (x) => share(max - x),
    quantile: (p) => (p < 1 ? min + p * width : max),
    upperQuantile: (p) => (p < 1 ? max - p * width : min),
    sample: (random) => min + random() * width,
    sampleFromUniforms: Object.assign(stretch, { stretchesTo: support }),
  });
}

/** Every value from `min` to `max` is equally likely. */
export function uniform(parameters: { readonly min: number; readonly max: number }): Distribution {
  const read = readParameters("uniform", parameters);
  const [min, max] = [read.finite("min"), read.finite("max")];
  read.ordered(min, max);
  const law = min === max ? certainLaw("uniform", min) : uniformLaw(min, max);
  return withRecipe(law, import.meta.url, "uniform", parameters);
}
