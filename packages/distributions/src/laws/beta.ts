import type { Distribution, LogMgf } from "@chancebound/core";
import { type Invertible, numericLogMgf } from "../complete.js";
import { certainLaw } from "../finite.js";
import { locationScale } from "../location-scale.js";
import { betaTail } from "../numerics/incomplete-beta.js";
import { relocated } from "../numerics/log-mgf.js";
import { drawGamma, drawLogGamma } from "../numerics/samplers.js";
import { clamp } from "../numerics/search.js";
import { betaTailInverse, gammaln } from "../numerics/special.js";
import { readParameters, withRecipe } from "../parameters.js";

const UNIT = { min: 0, max: 1 };

/** Past this the series is long, and soon overflows. */
const SERIES_REACH = 600;

/** Kummer's series for t ≥ 0. Its k-th term is the weight of Beta(a + k, b) in the tilted law. */
function kummerLogMgf(t: number, a: number, b: number): LogMgf {
  let [rest, first, second] = [0, 0, 0];
  for (let k = 0, term = 1; k <= t || term > 1e-17 * rest; k++) {
    const mean = (a + k) / (a + b + k);
    if (k > 0) rest += term;
    first += term * mean;
    second += (term * mean * (a + k + 1)) / (a + b + k + 1);
    term *= (mean * t) / (k + 1);
  }
  const slope = first / (1 + rest);
  return { value: Math.log1p(rest), slope, curvature: Math.max(0, second / (1 + rest) - slope * slope) };
}

function standardBeta(a: number, b: number): Invertible {
  const quantiles = {
    quantile: (p: number) => betaTailInverse("lower", p, a, b),
    upperQuantile: (p: number) => betaTailInverse("upper", p, a, b),
  };
  const farOut = numericLogMgf(quantiles);
  const logNormalizer = gammaln(a) + gammaln(b) - gammaln(a + b);
  const logPower = (base: number, exponent: number) => (exponent === 0 ? 0 : exponent * Math.log(base));
  return {
    name: "beta",
    support: UNIT,
    mean: a / (a + b),
    variance: (a * b) / ((a + b) ** 2 * (a + b + 1)),
    mode: a < 1 && b < 1 ? undefined : a <= 1 && a <= b ? 0 : b <= 1 ? 1 : (a - 1) / (a + b - 2),
    symmetric: a === b,
    logConcave: a >= 1 && b >= 1,
    logConcaveCdf: b >= 1,
    logConcaveSurvival: a >= 1,
    logMgf(t) {
      if (Math.abs(t) > SERIES_REACH) return farOut(t);
      return t >= 0 ? kummerLogMgf(t, a, b) : relocated(kummerLogMgf(-t, b, a), t, 1, -1);
    },
    density: (z) => (z < 0 || z > 1 ? 0 : Math.exp(logPower(z, a - 1) + logPower(1 - z, b - 1) - logNormalizer)),
    cdf: (z) => betaTail("lower", clamp(z, UNIT), a, b),
    survival: (z) => betaTail("upper", clamp(z, UNIT), a, b),
    ...quantiles,
    sample:
      Math.min(a, b) < 1
        ? (random) => 1 / (1 + Math.exp(drawLogGamma(b, random) - drawLogGamma(a, random)))
        : (random) => 1 / (1 + drawGamma(b, random) / drawGamma(a, random)),
  };
}

/** On [0, 1], unless `min` and `max` stretch it. */
export function beta(parameters: {
  readonly alpha: number;
  readonly beta: number;
  readonly min?: number;
  readonly max?: number;
}): Distribution {
  const read = readParameters("beta", parameters);
  const standard = standardBeta(read.positive("alpha"), read.positive("beta"));
  const min = parameters.min === undefined ? 0 : read.finite("min");
  const max = parameters.max === undefined ? 1 : read.finite("max");
  read.ordered(min, max);
  const law = min === max ? certainLaw("beta", min) : locationScale(standard, min, max - min);
  return withRecipe(law, import.meta.url, "beta", parameters);
}
