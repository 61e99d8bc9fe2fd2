import {
  type ChanceConstraint,
  type Clock,
  type LinearProgram,
  type LinearRow,
  type Problem,
  riskAllowance,
} from "@chancebound/core/internal";
import { effectsOf, isBinary, lawRows, riskAt } from "@chancebound/probability/internal";

/** Shrinking a cover takes one convolution for each variable. */
const MAX_VARIABLES = 100;
const POINTS = 2 ** 12;

/**
 * For a constraint over binary variables that x surely breaks, a row which x breaks too: at least one of the
 * choices that are to blame must change. It holds for any laws, and with enough of them the bound is exact.
 */
export function coverCut(
  problem: Problem,
  constraint: ChanceConstraint,
  { x, base, clock }: { readonly x: Float64Array; readonly base: LinearProgram; readonly clock: Clock },
): LinearRow | undefined {
  const effects = effectsOf(lawRows(problem, constraint));
  if (effects.size > MAX_VARIABLES || ![...effects.keys()].every((j) => isBinary(base, j))) return undefined;
  const point = x.slice(0, base.cost.length);
  const surelyFails = () =>
    riskAt(problem, constraint, point, { points: POINTS, clock }).low > riskAllowance(constraint.risk);
  if (!surelyFails()) return undefined;
  const blamed = [...effects].filter(([j, { raisingHurts, loweringHurts }]) => {
    const [hurts, helps] = x[j] === 1 ? [raisingHurts, loweringHurts] : [loweringHurts, raisingHurts];
    if (!hurts || helps || clock.expired()) return hurts;
    // A choice that can only hurt is not to blame if the point fails without it too.
    point[j] = 1 - x[j];
    if (surelyFails()) return false;
    point[j] = x[j];
    return true;
  });
  const indices = blamed.map(([j]) => j);
  const ones = indices.filter((j) => x[j] === 1).length;
  return { indices, values: indices.map((j) => 1 - 2 * x[j]), lower: 1 - ones, upper: Infinity };
}
