import {
  type ChanceConstraint,
  type ChanceRow,
  type Clock,
  type LinearProgram,
  type LinearRow,
  matrixRow,
  type Problem,
  riskAllowance,
} from "@chancebound/core/internal";
import { type Part, riskAt, rowParts } from "@chancebound/probability/internal";

/** Which values of a binary variable can hurt a constraint, compared with the other value. */
interface Effect {
  oneHurts: boolean;
  zeroHurts: boolean;
}

/** Shrinking a cover takes one convolution for each variable. */
const MAX_VARIABLES = 100;
const POINTS = 2 ** 12;

function outcomeRanges(parts: readonly Part[]): [min: number, max: number][] {
  const ranges: [number, number][] = [];
  for (const part of parts) {
    if (part.kind === "law") ranges[part.position] = [part.law.support.min, part.law.support.max];
    else {
      part.positions.forEach((position, k) => {
        const column = part.table.values.filter((_, i) => i % part.table.width === part.columns[k]).sort();
        ranges[position] = [column[0], column[column.length - 1]];
      });
    }
  }
  return ranges;
}

function noteEffects(problem: Problem, row: ChanceRow, effects: Map<number, Effect>): void {
  const gains = new Map(Array.from(row.fixed.indices, (j, e) => [j, [row.fixed.values[e], row.fixed.values[e]]]));
  outcomeRanges(rowParts(problem, row)).forEach((range, position) => {
    const { indices, values } = matrixRow(row.multipliers, position);
    indices.forEach((j, e) => {
      const [least, most] = gains.get(j) ?? [0, 0];
      const ends = range.map((end) => values[e] * end || 0);
      gains.set(j, [least + Math.min(...ends), most + Math.max(...ends)]);
    });
  });
  for (const [j, [least, most]] of gains) {
    const { oneHurts, zeroHurts } = effects.get(j) ?? { oneHurts: false, zeroHurts: false };
    effects.set(j, { oneHurts: oneHurts || least < 0, zeroHurts: zeroHurts || most > 0 });
  }
}

/**
 * For a constraint over binary variables that x surely breaks, a row which x breaks too: at least one of the
 * choices that are to blame must change. It holds for any laws, and with enough of them the bound is exact.
 */
export function coverCut(
  problem: Problem,
  constraint: ChanceConstraint,
  { x, base, clock }: { readonly x: Float64Array; readonly base: LinearProgram; readonly clock: Clock },
): LinearRow | undefined {
  const effects = new Map<number, Effect>();
  for (const row of constraint.rows) noteEffects(problem, row, effects);
  const isBinary = (j: number) => base.integer[j] && base.lower[j] >= 0 && base.upper[j] <= 1;
  if (effects.size > MAX_VARIABLES || ![...effects.keys()].every(isBinary)) return undefined;
  const point = x.slice(0, base.cost.length);
  const surelyFails = () =>
    riskAt(problem, constraint, point, { points: POINTS, clock }).low > riskAllowance(constraint.risk);
  if (!surelyFails()) return undefined;
  const blamed = [...effects].filter(([j, { oneHurts, zeroHurts }]) => {
    const [hurts, helps] = x[j] === 1 ? [oneHurts, zeroHurts] : [zeroHurts, oneHurts];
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
