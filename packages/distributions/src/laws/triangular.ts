import type { Distribution, LogMgf } from "@chancebound/core";
import { complete } from "../complete.js";
import { certainLaw } from "../finite.js";
import { relocated, steadyNearZero } from "../numerics/log-mgf.js";
import { integrateMoments, NEGLIGIBLE_FOLDS } from "../numerics/quadrature.js";
import { readParameters, withRecipe } from "../parameters.js";

/** The law seen from one end: of the distance d from that end, which peaks at `near` and stops at `width`. */
function fromEnd(near: number, width: number) {
  const far = width - near;
  const density = (d: number) =>
    d < 0 || d > width ? 0 : (2 / width) * (d < near ? d / near : far > 0 ? (width - d) / far : 1);
  return {
    density,
    cdf(d: number): number {
      if (d <= 0 || d >= width) return d <= 0 ? 0 : 1;
      return d < near ? (d * d) / (width * near) : (near + ((d - near) * (far + width - d)) / far) / width;
    },
    quantile(p: number): number {
      if (p * width <= near) return Math.sqrt(p * width * near);
      return near + (p * width - near) / (1 + Math.sqrt(((1 - p) * width) / far));
    },
    /** For t ≤ 0. The closed form cancels near 0, and whenever the mode is near an end. */
    logMgf(t: number): LogMgf {
      const reach = Math.min(width, NEGLIGIBLE_FOLDS / Math.abs(t));
      return integrateMoments(
        (d) => density(d) * Math.exp(t * d),
        [
          [0, Math.min(near, reach)],
          [near, reach],
        ],
      );
    },
  };
}

function triangularLaw(min: number, mode: number, max: number): Distribution {
  const width = max - min;
  const [left, right] = [fromEnd(mode - min, width), fromEnd(max - mode, width)];
  const mean = (min + mode + max) / 3;
  const variance = (width * width - (mode - min) * (max - mode)) / 18;
  const logMgf = (t: number) =>
    t <= 0 ? relocated(left.logMgf(t), t, min, 1) : relocated(right.logMgf(-t), t, max, -1);
  return complete({
    name: "triangular",
    support: { min, max },
    mean,
    variance,
    continuous: true,
    symmetric: Math.abs(min + max - 2 * mode) <= 1e-14 * width,
    logConcave: true,
    logMgf: steadyNearZero(logMgf, mean, variance),
    density: (x) => left.density(x - min),
    cdf: (x) => left.cdf(x - min),
    survival: (x) => right.cdf(max - x),
    quantile: (p) => Math.min(max, min + left.quantile(p)),
    upperQuantile: (p) => Math.max(min, max - right.quantile(p)),
  });
}

/** The density rises in a straight line from `min` to `mode`, and falls in one to `max`. */
export function triangular(parameters: {
  readonly min: number;
  readonly mode: number;
  readonly max: number;
}): Distribution {
  const read = readParameters("triangular", parameters);
  const [min, mode, max] = [read.finite("min"), read.finite("mode"), read.finite("max")];
  read.ordered(min, max);
  if (mode < min || mode > max) read.refuse(`needs "mode" between ${min} and ${max}, not ${mode}`);
  const law = min === max ? certainLaw("triangular", min) : triangularLaw(min, mode, max);
  return withRecipe(law, import.meta.url, "triangular", parameters);
}
