import {
  type Affine,
  type Box,
  type Clock,
  type LinearRow,
  ROW_TOLERANCE,
  riskAllowance,
  sparse,
} from "@chancebound/core/internal";
import { affineAt } from "@chancebound/probability/internal";

/** values · x ≥ least over binaries with values that are not negative, tightened to the box: no open one need give more than is missing. */
function tightened(values: Float64Array, least: number, { lower, upper }: Box): LinearRow[] {
  const missing = values.reduce((rest, value, j) => rest - (value && value * lower[j]), least * (1 - ROW_TOLERANCE));
  if (!(missing > 0)) return [];
  const open = values.map((value, j) => (lower[j] < upper[j] ? Math.min(value, missing) : 0));
  return [{ ...sparse(open), lower: missing, upper: Infinity }];
}

/**
 * The oracle of independent rows that each ask for at least one success. Row r fails with the probability
 * exp(−levels[r](x)), so the cost −Σ log(1 − exp(−levels[r](x))) is convex, and its tangents are cuts.
 */
export function successTests(levels: readonly Affine[], risk: number, clock: Clock) {
  const budget = -Math.log1p(-riskAllowance(risk)) * (1 + ROW_TOLERANCE);
  const least = -Math.log(-Math.expm1(-budget));
  const costOf = (level: number) => -Math.log1p(-Math.exp(-level));
  const work = levels.reduce((sum, { indices }) => sum + 200 + 10 * indices.length, 0);
  return {
    assumptions: [],
    isCovering: true,
    cutsFollowPoint: true,
    fails(x: Float64Array): boolean {
      clock.spend(work);
      return levels.reduce((sum, level) => sum + costOf(affineAt(level, x)), 0) > budget;
    },
    cuts(box: Box, x: Float64Array): LinearRow[] {
      clock.spend(work + 30 * x.length);
      const values = new Float64Array(x.length);
      let needed = -budget;
      for (const level of levels) {
        // No row may take more than the whole budget, and further out the tangent is wild.
        const at = Math.max(least, affineAt(level, x));
        const slope = 1 / Math.expm1(at);
        needed += costOf(at) + slope * (at - level.constant);
        for (let e = 0; e < level.indices.length; e++) values[level.indices[e]] += slope * level.values[e];
      }
      return tightened(values, needed, box);
    },
  };
}
