import { complete, type Invertible } from "./complete.js";
import { relocated } from "./numerics/log-mgf.js";

/** The law of location + scale · z, for a continuous z and a positive scale. */
export function locationScale(z: Invertible, location: number, scale: number): Invertible {
  const { support, mean, mode, variance, mgfDomain, logMgf, density, sample } = z;
  const standardize = (x: number) => (x - location) / scale;
  return complete({
    ...z,
    continuous: true,
    support: { min: location + scale * support.min, max: location + scale * support.max },
    mean: mean === undefined ? undefined : location + scale * mean,
    mode: mode === undefined ? undefined : location + scale * mode,
    variance: variance === undefined ? undefined : scale * scale * variance,
    mgfDomain: mgfDomain && { min: mgfDomain.min / scale, max: mgfDomain.max / scale },
    logMgf: logMgf && ((t) => relocated(logMgf(scale * t), t, location, scale)),
    density: density && ((x) => density(standardize(x)) / scale),
    cdf: (x) => z.cdf(standardize(x)),
    survival: (x) => z.survival(standardize(x)),
    quantile: (p) => location + scale * z.quantile(p),
    upperQuantile: (p) => location + scale * z.upperQuantile(p),
    sample: sample && ((random) => location + scale * sample(random)),
  });
}

/** The upper tail of a law that is symmetric about 0, from its lower tail. */
export function mirrored(cdf: (z: number) => number, quantile: (p: number) => number) {
  return {
    symmetric: true,
    cdf,
    quantile,
    survival: (z: number) => cdf(-z),
    upperQuantile: (p: number) => -quantile(p),
  };
}
