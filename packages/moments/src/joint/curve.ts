import type { Interval } from "@chancebound/core";
import { CURVATURE_STEP, FAR_TAIL, lowerHull } from "@chancebound/core/internal";
import { allInvertible, type Invertible, mergeClosedForms, type QuantileRow } from "@chancebound/probability/internal";
import type { Expansion } from "@chancebound/solver";

/** Independent events all hold with probability 1 − ε when their costs add up to the cost of ε. */
export const costOf = (risk: number) => -Math.log1p(-risk);
export const riskOf = (cost: number) => -Math.expm1(-cost);

/** A level of centre / spread, and a cost that the row has at least when it is no higher. */
export interface Corner {
  readonly level: number;
  readonly cost: number;
}

/** A row's cost as a convex function of its level, up to the level `top` where it can no longer fail. */
export interface SmoothCurve {
  readonly top: number;
  cost(level: number): Expansion;
}

const STAIRS = 128;
/** The share of its range below which the cost is not resolved. */
const LOWEST_STAIR = 1e-3;

/** W as shift + slope · ξ, if it is one law or has a closed form. */
function asOneLaw(pivot: QuantileRow): { law: Invertible; slope: number; shift: number } | undefined {
  const { shift, summands } = mergeClosedForms(pivot.summands);
  return summands.length === 1 && allInvertible(summands) ? { ...summands[0], shift } : undefined;
}

/** Undefined unless the cost is known to be convex at all levels from `least` up. */
export function smoothCurve(pivot: QuantileRow, least: number): SmoothCurve | undefined {
  const single = asOneLaw(pivot);
  const density = single?.law.density;
  if (!single || !density) return undefined;
  const { law, slope, shift } = single;
  const edge = (level: number) => (-level - shift) / slope;
  // Past the mode the probability of holding is concave, and so its logarithm is too.
  const isPastMode = law.mode !== undefined && slope * (law.mode - edge(least)) >= 0;
  if (!(law.logConcave || (slope > 0 ? law.logConcaveSurvival : law.logConcaveCdf) || isPastMode)) return undefined;
  const nudge = CURVATURE_STEP * (pivot.law().quantile(0.75).estimate - pivot.law().quantile(0.25).estimate);
  const rate = (level: number) => density(edge(level)) / Math.abs(slope);
  return {
    top: -shift - slope * (slope > 0 ? law.support.min : law.support.max),
    cost(level) {
      const risk = slope > 0 ? law.cdf(edge(level)) : law.survival(edge(level));
      const hazard = rate(level) / (1 - risk);
      const bend = (rate(level - nudge) - rate(level)) / (nudge * (1 - risk));
      return { value: costOf(risk), slope: -hazard, curvature: Math.max(0, hazard * hazard + bend) };
    },
  };
}

const knownSteps = new WeakMap<QuantileRow, readonly Corner[] | undefined>();

function allSteps(pivot: QuantileRow): Corner[] | undefined {
  const atoms = pivot.exact ? pivot.law().atoms?.(FAR_TAIL) : undefined;
  if (!atoms) return undefined;
  let risk = 0;
  const steps = Array.from(atoms.values, (value, k) => {
    const step = { level: -value, cost: costOf(risk) };
    risk += atoms.weights[k];
    return step;
  });
  return steps.reverse();
}

/** For a W with atoms, every level at which the cost drops, from the lowest that costs at most `most`. */
export function stepsOf(pivot: QuantileRow, most: number): Corner[] | undefined {
  if (!knownSteps.has(pivot)) knownSteps.set(pivot, allSteps(pivot));
  return knownSteps.get(pivot)?.filter(({ cost }) => cost <= most);
}

/** Corners that the curve never passes below, as the cost runs over a range. They hold for any law. */
export function stairsOf(pivot: QuantileRow, { min, max }: Interval): Corner[] {
  const from = Math.max(min, LOWEST_STAIR * max);
  const costs = Array.from({ length: STAIRS + 1 }, (_, i) => max * (from / max) ** (i / STAIRS));
  return costs.map((cost, i) => ({ level: pivot.level(riskOf(cost)), cost: costs[i + 1] ?? min }));
}

/** The lower convex hull of corners whose levels rise as their costs fall. */
export function hullOf(corners: readonly Corner[]): Corner[] {
  const falling: Corner[] = [];
  for (const corner of corners) {
    if (!Number.isFinite(corner.level) || corner.cost >= (falling.at(-1)?.cost ?? Infinity)) continue;
    if (corner.level <= (falling.at(-1)?.level ?? -Infinity)) falling.pop();
    falling.push(corner);
  }
  return lowerHull(
    falling.length,
    (i) => falling[i].level,
    (i) => falling[i].cost,
  ).map((i) => falling[i]);
}
