import type { Affine, Interval } from "@chancebound/core";
import {
  combine,
  constantAffine,
  isConstant,
  isNorm,
  plus,
  type QuantileRow,
  variableAffine,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { hullOf, riskOf, smoothCurve, stairsOf, stepsOf } from "./curve.js";
import { RiskBudget } from "./risk-budget.js";

/** A row's share of a joint constraint's budget, and the ranges that a branch of the search has left. */
export interface Allotment {
  readonly budget: number;
  readonly share: Affine;
  readonly shares: Interval;
  readonly spreads: Interval;
}

const EDGE_RATIO = 0.93;
/** As a share of the highest cost. */
const LEAST_EDGE = 1e-5;

/** Makes a level pay for itself: its cost, or a convex function below that, may not exceed the share. */
function chargeLevel(
  builder: ConvexBuilder,
  pivot: QuantileRow,
  { budget, share, shares }: Allotment,
  levels: Interval,
) {
  const costs = { min: budget * shares.min, max: budget * shares.max };
  const curve = smoothCurve(pivot, levels.min);
  const level = variableAffine(
    builder.addVariable({ lower: levels.min, upper: Math.min(levels.max, curve?.top ?? Infinity) }),
  );
  if (curve) {
    const riskBudget = new RiskBudget(budget);
    riskBudget.addCurve({ level, least: levels.min, typical: pivot.level(riskOf((costs.min + costs.max) / 2)), curve });
    riskBudget.write(builder, share);
    return level;
  }
  const steps = stepsOf(pivot, costs.max)?.map((step) => ({ ...step, cost: Math.max(step.cost, costs.min) }));
  const hull = hullOf(steps ?? stairsOf(pivot, costs));
  // Each edge is valid alone, so those that begin at much the same cost as the last one used can be left out.
  for (let k = 1, used = Infinity; k < hull.length; k++) {
    if (hull[k].cost - costs.min > EDGE_RATIO * (used - costs.min) || used < LEAST_EDGE * costs.max) continue;
    used = hull[k].cost;
    const slope = (hull[k].cost - hull[k - 1].cost) / (hull[k].level - hull[k - 1].level);
    const intercept = hull[k].cost - slope * hull[k].level;
    builder.addNonNegative(
      combine([
        [1, share],
        [-slope / budget, level],
        [-intercept / budget, constantAffine(1)],
      ]),
    );
  }
  return level;
}

/**
 * Ties a row to its share: centre ≥ level · spread, at the level that the share pays for. The product is relaxed by
 * McCormick's two planes, which close in on it as either factor's range shrinks. Returns what stands for the spread.
 */
export function link(builder: ConvexBuilder, pivot: QuantileRow, allotment: Allotment): Affine | undefined {
  const { budget, shares, spreads } = allotment;
  const { centre, spread } = pivot;
  const least = pivot.level(riskOf(budget * shares.max));
  if (!Number.isFinite(least) || (isNorm(spread) && least < 0)) return undefined;
  const levels = {
    min: least,
    max: shares.min > 0 ? Math.max(least, pivot.level(riskOf(budget * shares.min))) : Infinity,
  };
  const level = chargeLevel(builder, pivot, allotment, levels);
  if (isConstant(spread)) {
    builder.addNonNegative(plus(centre, -spread.constant, level));
    return undefined;
  }
  const size = variableAffine(builder.addVariable({ lower: spreads.min, upper: spreads.max }));
  if (isNorm(spread)) builder.addCone(size, 1, spread);
  else {
    const { indices, values, constant } = plus(spread, -1, size);
    builder.addRow({ indices, values, lower: -constant, upper: -constant });
  }
  for (const end of ["min", "max"] as const) {
    if (!Number.isFinite(levels[end] + spreads[end])) continue;
    builder.addNonNegative(
      combine([
        [1, centre],
        [-levels[end], size],
        [-spreads[end], level],
        [levels[end] * spreads[end], constantAffine(1)],
      ]),
    );
  }
  return size;
}
