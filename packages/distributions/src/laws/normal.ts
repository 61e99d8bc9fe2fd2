import type { Distribution, Interval, LogMgf } from "@chancebound/core";
import type { Invertible } from "../complete.js";
import { truncate } from "../complete.js";
import { certainLaw } from "../finite.js";
import { locationScale, mirrored } from "../location-scale.js";
import { steadyNearZero, WHOLE_LINE } from "../numerics/log-mgf.js";
import { integrateMoments, NEGLIGIBLE_FOLDS } from "../numerics/quadrature.js";
import { normalFromUniform } from "../numerics/samplers.js";
import { clamp } from "../numerics/search.js";
import { erfc, erfcinv } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";

export const standardNormal = {
  name: "normal",
  support: WHOLE_LINE,
  mean: 0,
  variance: 1,
  normal: true,
  logConcave: true,
  ...mirrored(
    (z) => erfc(-z / Math.SQRT2) / 2,
    (p) => -Math.SQRT2 * erfcinv(2 * p),
  ),
  logMgf: (t) => ({ value: (t * t) / 2, slope: t, curvature: 1 }),
  density: (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI),
  sample: (random) => normalFromUniform(random(), random),
} satisfies Invertible;

/**
 * The log of ∫ exp(tx − z²/2) dz over an interval of x = mean + sd·z, with two derivatives. The closed form cancels
 * far out and on narrow intervals; quadrature around the integrand's peak does neither.
 */
function tiltedMass(t: number, mean: number, sd: number, interval: Interval): LogMgf {
  const peak = clamp(mean + sd * sd * t, interval);
  const z = (peak - mean) / sd;
  const pull = sd * t - z;
  const reach = (2 * NEGLIGIBLE_FOLDS) / (Math.abs(pull) + Math.sqrt(pull * pull + 2 * NEGLIGIBLE_FOLDS));
  const { value, slope, curvature } = integrateMoments(
    (d) => Math.exp(d * (pull - d / 2)),
    [
      [Math.max(-reach, (interval.min - peak) / sd), 0],
      [0, Math.min(reach, (interval.max - peak) / sd)],
    ],
  );
  return { value: t * peak - (z * z) / 2 + value, slope: peak + sd * slope, curvature: sd * sd * curvature };
}

function normalLaw(mean: number, sd: number): Distribution {
  const law = locationScale(standardNormal, mean, sd);
  return Object.assign<Invertible, Partial<Distribution>>(law, {
    sampleFromUniforms(draws, random) {
      for (let i = 0; i < draws.length; i++) draws[i] = mean + sd * normalFromUniform(draws[i], random);
    },
    truncate(interval) {
      const untilted = tiltedMass(0, mean, sd, interval);
      const logMgf = (t: number) => {
        const { value, slope, curvature } = tiltedMass(t, mean, sd, interval);
        return { value: value - untilted.value, slope, curvature };
      };
      const moments = { mean: untilted.slope, variance: untilted.curvature };
      return truncate(law, interval, { ...moments, logMgf: steadyNearZero(logMgf, moments.mean, moments.variance) });
    },
  });
}

/** Give `sd` or `variance`. `min` and `max` truncate the law that the other parameters describe. */
export function normal(parameters: {
  readonly mean: number;
  readonly sd?: number;
  readonly variance?: number;
  readonly min?: number;
  readonly max?: number;
}): Distribution {
  const read = readParameters("normal", parameters);
  const mean = read.finite("mean");
  const sd = read.isFirstOf("sd", "variance") ? read.nonNegative("sd") : Math.sqrt(read.nonNegative("variance"));
  const [min, max] = [read.optional("min", -Infinity), read.optional("max", Infinity)];
  read.ordered(min, max);
  const whole = sd === 0 ? certainLaw("normal", mean) : normalLaw(mean, sd);
  const cut = min === max && sd > 0 && Number.isFinite(min) ? certainLaw("normal", min) : undefined;
  const law = cut ?? (min > -Infinity || max < Infinity ? whole.truncate?.({ min, max }) : undefined) ?? whole;
  return withRecipe(law, import.meta.url, "normal", parameters);
}
