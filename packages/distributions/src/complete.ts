import { type Distribution, InputError, type Interval, type LogMgf, type Random } from "@chancebound/core";
import { atomsLogMgf, OUTSIDE_DOMAIN, quantileGrid, WHOLE_LINE } from "./numerics/log-mgf.js";
import { clamp, lazy } from "./numerics/search.js";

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

function intersect(a: Interval, b: Interval): Interval {
  return { min: Math.max(a.min, b.min), max: Math.min(a.max, b.max) };
}

export function truncatedRecipe({ recipe }: Distribution, interval: Interval): Pick<Distribution, "recipe"> {
  return { recipe: recipe && { ...recipe, truncation: intersect(recipe.truncation ?? WHOLE_LINE, interval) } };
}

/** Above this mass, drawing again until a draw lands inside is cheaper than a quantile. */
const REJECTION_MASS = 0.25;

/** The law given min ≤ ξ ≤ max. `known` replaces what would be found by quadrature. */
export function truncate(
  law: Invertible,
  interval: Interval,
  known: Pick<Distribution, "logMgf" | "mean" | "variance"> = {},
): Distribution {
  const support = intersect(law.support, interval);
  const { min, max } = support;
  if (min === law.support.min && max === law.support.max) return law;
  // An atom at `min` belongs inside.
  const under = law.continuous ? min : min - Math.abs(min) * Number.EPSILON - Number.MIN_VALUE;
  const [below, above] = [law.cdf(under), law.survival(max)];
  const [fromMin, upToMax] = [law.survival(under), law.cdf(max)];
  // Differences of the smaller tail keep their digits.
  const massUpTo = (x: number) => (below < 0.5 ? law.cdf(x) - below : fromMin - law.survival(x));
  const massAbove = (x: number) => (above < 0.5 ? law.survival(x) - above : upToMax - law.cdf(x));
  const mass = massUpTo(max);
  if (!(min <= max && mass > 1e-290)) {
    throw new InputError(`The ${law.name} law has next to no probability between ${interval.min} and ${interval.max}.`);
  }
  const inUpperTail = law.continuous && below >= 0.5;
  const inLowerTail = law.continuous && above >= 0.5;
  const quantiles = {
    quantile: (p: number) =>
      clamp(
        inUpperTail ? law.upperQuantile(above + (1 - p) * mass) : law.quantile(Math.min(1, below + p * mass)),
        support,
      ),
    upperQuantile: (p: number) =>
      clamp(
        inLowerTail ? law.quantile(below + (1 - p) * mass) : law.upperQuantile(Math.min(1, above + p * mass)),
        support,
      ),
  };
  const { density, sample, mean, logConcaveBelow = -Infinity } = law;
  const domain = law.logMgf ? (law.mgfDomain ?? WHOLE_LINE) : { min: 0, max: 0 };
  const mgfDomain = { min: min > -Infinity ? -Infinity : domain.min, max: max < Infinity ? Infinity : domain.max };
  const logMgf = known.logMgf ?? numericLogMgf(quantiles, mgfDomain);
  const redraw = (draw: (random: Random) => number) => (random: Random) => {
    for (;;) {
      const x = draw(random);
      if (x >= min && x <= max) return x;
    }
  };
  const truncated = complete({
    ...known,
    ...quantiles,
    ...truncatedRecipe(law, interval),
    name: law.name.startsWith("truncated ") ? law.name : `truncated ${law.name}`,
    support,
    continuous: law.continuous,
    symmetric:
      law.symmetric === true &&
      mean !== undefined &&
      Math.abs(min + max - 2 * mean) <= 1e-14 * (max - min) &&
      max - min < Infinity,
    logConcave: law.logConcave === true || max <= logConcaveBelow,
    logConcaveBelow: law.logConcaveBelow,
    mode: law.mode === undefined ? undefined : clamp(law.mode, support),
    mgfDomain,
    logMgf,
    density: density && ((x) => (x < min || x > max ? 0 : density(x) / mass)),
    cdf: (x) => (x < min ? 0 : x >= max ? 1 : Math.min(1, massUpTo(x) / mass)),
    survival: (x) => (x < min ? 1 : x >= max ? 0 : Math.min(1, massAbove(x) / mass)),
    sample: sample && mass > REJECTION_MASS ? redraw(sample) : undefined,
  });
  const hasMoments = max - min < Infinity || (law.logMgf !== undefined && law.variance !== undefined);
  return hasMoments ? withMomentsFrom(truncated, logMgf) : truncated;
}
