import {
  type ChanceConstraint,
  type Clock,
  deterministicPart,
  isFiniteRow,
  MeanValues,
  type Problem,
  rowAtPoint,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { impliedBox, loadSolver } from "@chancebound/solver/internal";

export const SAFEST_BOUNDS = "safest-bounds";

const MARGIN = { rounds: 14, growth: 1.3, gap: 0.01 };

/**
 * Each variable at the bound that helps the chance rows on average, or else at its cheaper one. Undefined if that bound
 * is infinite. The point is poor, and may be no solution, but it comes at once.
 */
export function safestCorner(problem: Problem): Float64Array | undefined {
  const program = deterministicPart(problem);
  const { lower, upper } = impliedBox(program);
  const means = new MeanValues(problem);
  const helps = new Float64Array(lower.length);
  for (const row of problem.chance.flatMap(({ rows }) => rows)) {
    const { indices, values } = means.row(row);
    for (let e = 0; e < indices.length; e++) helps[indices[e]] += Math.sign(values[e]) || 0;
  }
  const corner = helps.map((help, j) => {
    const way = help || -program.cost[j];
    return way > 0 ? upper[j] : way < 0 ? lower[j] : Math.min(upper[j], Math.max(lower[j], 0));
  });
  return corner.every(Number.isFinite) ? corner : undefined;
}

/**
 * Solves the mean-value model, and gives the rows of each entry that its point misses a margin of some standard
 * deviations. The margins grow until the point holds. If it gives up, its last point is the nearest miss.
 */
export async function marginPoint(
  problem: Problem,
  holds: (constraint: ChanceConstraint, x: Float64Array) => boolean,
  clock: Clock,
): Promise<Float64Array | undefined> {
  const solver = await loadSolver();
  const program = deterministicPart(problem);
  const means = new MeanValues(problem);
  const entries = problem.chance.map((constraint) => ({
    constraint,
    // About the normal quantile of the risk.
    deviations: Math.max(0.5, Math.sqrt(-2 * Math.log(Math.max(constraint.risk, 1e-4))) - 0.7),
    rows: constraint.rows.map((row) => ({ row, mean: means.row(row), margin: 0 })),
  }));
  const all = entries.flatMap(({ rows }) => rows);
  if (!all.every(({ mean }) => isFiniteRow(mean))) return undefined;
  let last: Float64Array | undefined;
  for (let round = 0; round < MARGIN.rounds && !clock.expired(); round++) {
    const rows = all.map(({ mean, margin }) => ({ ...mean, lower: mean.lower + margin }));
    // Without margins the program only shows how far each row varies.
    const whole = withRows(round === 0 ? withoutIntegers(program) : program, rows);
    const { x } = solver.solve(whole, { clock, gap: MARGIN.gap });
    if (!x) break;
    last = x;
    const missed = entries.filter(({ constraint }) => round === 0 || !holds(constraint, x));
    if (missed.length === 0) break;
    for (const entry of missed) {
      for (const one of entry.rows) {
        const margin = entry.deviations * means.spread(one.row, rowAtPoint(one.row, x).slopes);
        one.margin = Math.max(one.margin, margin || 0);
      }
      entry.deviations *= MARGIN.growth;
    }
    await clock.breathe();
  }
  return last;
}
