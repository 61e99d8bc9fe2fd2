import type { Distribution, Interval } from "./distribution.js";
import { type ChanceConstraint, componentLocator, type Problem, type RandomSource } from "./problem.js";

/** A chance constraint given that some components lie in a box B. It relaxes the original, and serves bounds alone. */
export interface Conditioned {
  /** The problem with those laws truncated, and with this one chance constraint. */
  readonly problem: Problem;
  /** Has the risk ε / Pr[B]: a point that fails with probability at most ε fails at most that often within B. */
  readonly constraint: ChanceConstraint;
  /** Pr[B], or a little less. */
  readonly probability: number;
}

/** The interval that leaves out at most these masses. Undefined if the law lacks a quantile that is needed. */
export function centralInterval(
  law: Distribution,
  { below = 0, above = 0 }: { readonly below?: number; readonly above?: number },
): Interval | undefined {
  const min = below > 0 ? law.quantile?.(below) : law.support.min;
  const max = above > 0 ? law.upperQuantile?.(above) : law.support.max;
  return min === undefined || max === undefined ? undefined : { min, max };
}

function massInside(law: Distribution, { min, max }: Interval): number | undefined {
  // An atom at `min` lies inside.
  const under = law.continuous ? min : min - Math.abs(min) * Number.EPSILON - Number.MIN_VALUE;
  const below = min > law.support.min ? law.cdf?.(under) : 0;
  const above = max < law.support.max ? law.survival?.(max) : 0;
  return below === undefined || above === undefined ? undefined : 1 - below - above;
}

/** Components and rows that share a law and an interval share the truncated law too, and with it any quadrature. */
const latest = new WeakMap<Distribution, Interval & { law: Distribution; mass: number }>();

/** `box` maps components to intervals. Undefined if the risk reaches 1, or a component cannot be truncated. */
export function conditionOnBox(
  problem: Problem,
  constraint: ChanceConstraint,
  box: ReadonlyMap<number, Interval>,
): Conditioned | undefined {
  const locate = componentLocator(problem);
  const truncated = new Map<RandomSource, Distribution[]>();
  let probability = 1;
  for (const [component, interval] of box) {
    const { source, index } = locate(component);
    if (source.kind === "table") return undefined;
    const law = source.laws[index];
    let cut = latest.get(law);
    if (cut?.min !== interval.min || cut.max !== interval.max) {
      const mass = massInside(law, interval);
      if (!law.truncate || mass === undefined || !(mass > constraint.risk)) return undefined;
      cut = { ...interval, mass, law: law.truncate(interval) };
      latest.set(law, cut);
    }
    const laws = truncated.get(source) ?? source.laws.slice();
    laws[index] = cut.law;
    truncated.set(source, laws);
    probability *= cut.mass;
  }
  if (!(constraint.risk < probability)) return undefined;
  const sources = problem.sources.map((source) => {
    const laws = truncated.get(source);
    return laws ? { ...source, laws } : source;
  });
  const conditioned = { ...constraint, risk: constraint.risk / probability };
  return { problem: { ...problem, sources, chance: [conditioned] }, constraint: conditioned, probability };
}
