import type { Distribution } from "@chancebound/core";
import { complete, numericLogMgf } from "../complete.js";
import { certainLaw } from "../finite.js";
import { readParameters, withRecipe } from "../parameters.js";
import { standardNormal } from "./normal.js";

/**
 * The log-density falls fastest where it stops being concave. Going on at that rate gives a lighter, exponential tail, and
 * the law is scaled up for the mass that it loses. Undefined if next to no mass lies that far out.
 */
function withExponentialTail(meanlog: number, sdlog: number): Distribution | undefined {
  const { cdf, density, quantile } = standardNormal;
  const score = (1 - sdlog ** 2) / sdlog;
  const knot = Math.exp(meanlog + sdlog * score);
  const reach = sdlog ** 2 * knot;
  const mass = cdf(score) + sdlog * density(score);
  const tail = (sdlog * density(score)) / mass;
  if (!(tail > Number.EPSILON)) return undefined;
  const bodyMoment = (power: number) =>
    (Math.exp(power * meanlog + (power * sdlog) ** 2 / 2) * cdf(score - power * sdlog)) / mass;
  const mean = bodyMoment(1) + tail * (knot + reach);
  const inBody = (x: number) => cdf((Math.log(Math.max(x, 0)) - meanlog) / sdlog) / mass;
  const inTail = (x: number) => tail * Math.exp((knot - x) / reach);
  const valueAt = (below: number, above: number) =>
    above < tail ? knot + reach * Math.log(tail / above) : Math.exp(meanlog + sdlog * quantile(below * mass));
  return complete({
    name: "lognormal with an exponential tail",
    support: { min: 0, max: Infinity },
    mean,
    variance: bodyMoment(2) + tail * ((knot + reach) ** 2 + reach ** 2) - mean ** 2,
    continuous: true,
    logConcave: true,
    cdf: (x) => (x < knot ? inBody(x) : 1 - inTail(x)),
    survival: (x) => (x < knot ? 1 - inBody(x) : inTail(x)),
    quantile: (p) => valueAt(p, 1 - p),
    upperQuantile: (p) => valueAt(1 - p, p),
  });
}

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
    standIns: { minorant: () => withExponentialTail(meanlog, sdlog) },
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
