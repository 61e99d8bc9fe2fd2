import type { Distribution, Interval, LogMgf, Random } from "@chancebound/core";
import { atomsLogMgf, OUTSIDE_DOMAIN, quantileGrid, WHOLE_LINE } from "./numerics/log-mgf.js";
import { lazy } from "./numerics/search.js";
import { truncate } from "./truncate.js";

/** A law with a CDF and quantiles on both sides, from which all else follows. */
export type Invertible = Distribution & Required<Pick<Distribution, "cdf" | "survival" | "quantile" | "upperQuantile">>;

/** The log-MGF by quadrature over the quantiles, which are first read when it is first called. */
export function numericLogMgf(
  law: Pick<Invertible, "quantile" | "upperQuantile">,
  domain: Interval = WHOLE_LINE,
): (t: number) => LogMgf {
  const onGrid = lazy(() => atomsLogMgf(quantileGrid(law.quantile, law.upperQuantile)));
  return (t) => (t === 0 || (t > domain.min && t < domain.max) ? onGrid()(t) : OUTSIDE_DOMAIN);
}

/** Gives the law the mean and variance that it lacks, read off its log-MGF when first needed. */
export function withMomentsFrom<Law extends Distribution>(law: Law, logMgf: (t: number) => LogMgf): Law {
  const atZero = lazy(() => logMgf(0));
  if (law.mean === undefined) Object.defineProperty(law, "mean", { enumerable: true, get: () => atZero().slope });
  if (law.variance === undefined) {
    Object.defineProperty(law, "variance", { enumerable: true, get: () => atZero().curvature });
  }
  return law;
}

/** Adds the MGF, truncation, and a sampler by inversion, where the law lacks them. */
export function complete(known: Invertible): Invertible {
  const { logMgf, quantile } = known;
  // After a spread with additions, V8 gives every law a hidden class of its own, and large models slow to a crawl.
  const law: Invertible = Object.assign({}, known, {
    mgf: logMgf && ((t: number) => Math.exp(logMgf(t).value)),
    sample: known.sample ?? ((random: Random) => quantile(random())),
    truncate: known.truncate ?? ((interval: Interval) => truncate(law, interval)),
  });
  return law;
}
