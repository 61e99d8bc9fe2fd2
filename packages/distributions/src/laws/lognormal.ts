import type { Distribution } from "@chancebound/core";
import { complete, numericLogMgf } from "../complete.js";
import { certainLaw } from "../finite.js";
import { readParameters, withRecipe } from "../parameters.js";
import { standardNormal } from "./normal.js";

function lognormalLaw(meanlog: number, sdlog: number): Distribution {
  const standardize = (x: number) => (Math.log(Math.max(x, 0)) - meanlog) / sdlog;
  const mean = Math.exp(meanlog + sdlog ** 2 / 2);
  const mgfDomain = { min: -Infinity, max: 0 };
  const quantiles = {
    quantile: (p: number) => Math.exp(meanlog + sdlog * standardNormal.quantile(p)),
    upperQuantile: (p: number) => Math.exp(meanlog - sdlog * standardNormal.quantile(p)),
  };
  return complete({
    name: "lognormal",
    support: { min: 0, max: Infinity },
    mean,
    variance: mean * mean * Math.expm1(sdlog ** 2),
    mode: Math.exp(meanlog - sdlog ** 2),
    continuous: true,
    logConcaveCdf: true,
    logConcaveBelow: Math.exp(meanlog + 1 - sdlog ** 2),
    mgfDomain,
    logMgf: numericLogMgf(quantiles, mgfDomain),
    density: (x) => (x > 0 ? standardNormal.density(standardize(x)) / (sdlog * x) : 0),
    cdf: (x) => standardNormal.cdf(standardize(x)),
    survival: (x) => standardNormal.survival(standardize(x)),
    ...quantiles,
    sample: (random) => Math.exp(meanlog + sdlog * standardNormal.sample(random)),
  });
}

/**
 * The law of exp(z), for a normal z with mean `meanlog` and standard deviation `sdlog`. Or give the `mean` and `sd` of
 * the quantity itself.
 */
export function lognormal(parameters: {
  readonly meanlog?: number;
  readonly sdlog?: number;
  readonly mean?: number;
  readonly sd?: number;
}): Distribution {
  const read = readParameters("lognormal", parameters);
  const made = (law: Distribution) => withRecipe(law, import.meta.url, "lognormal", parameters);
  if (read.isByMoments("meanlog", "sdlog")) {
    const sd = read.nonNegative("sd");
    const mean = sd === 0 ? read.nonNegative("mean") : read.positive("mean");
    const varlog = sd === 0 ? 0 : Math.log1p((sd / mean) ** 2);
    if (!Number.isFinite(varlog + sd * sd)) read.refuse("is too wide to compute with");
    return made(
      varlog === 0 ? certainLaw("lognormal", mean) : lognormalLaw(Math.log(mean) - varlog / 2, Math.sqrt(varlog)),
    );
  }
  const [meanlog, sdlog] = [read.finite("meanlog"), read.nonNegative("sdlog")];
  if (2 * (meanlog + sdlog ** 2) > 700) {
    read.refuse(`is too wide to compute with: "meanlog" and "sdlog" describe the logarithm, not the quantity itself`);
  }
  return made(sdlog === 0 ? certainLaw("lognormal", Math.exp(meanlog)) : lognormalLaw(meanlog, sdlog));
}
