import { type LaterRow, LEAST_BIG_M, leastOverBox, type Problem } from "@chancebound/core/internal";
import { impliedBox } from "@chancebound/solver/internal";
import { Stage } from "./stage.js";

/** A shrunk M keeps this share to spare, for the rounding in the box. */
const SPARE = 1e-3;

/**
 * Shrinks each M by which an integer opens a later row, as in y ≤ M x, to what that row can fall short by in any scenario.
 * Cuts inherit the M, and beside a huge one their other terms drown in the LP's tolerance.
 */
export function withTightenedBigMs(problem: Problem): Problem {
  const { later, variables } = problem;
  if (!later) return problem;
  const isBigM = ({ fixed, equality }: LaterRow, e: number) =>
    !equality &&
    fixed.values[e] >= LEAST_BIG_M &&
    variables.integer[fixed.indices[e]] === 1 &&
    variables.lower[fixed.indices[e]] === 0;
  const rows: readonly LaterRow[] = [...later.constraints, ...later.chance.flatMap((entry) => entry.rows)];
  const suspects = rows.flatMap((row, i) => (row.fixed.indices.some((_, e) => isBigM(row, e)) ? i : []));
  if (suspects.length === 0) return problem;

  const stage = new Stage(problem);
  const shortfalls = new Map(suspects.map((i) => [rows[i], 0]));
  for (const s of stage.scenarios) {
    const box = impliedBox(stage.jointProgram(s, false));
    for (const i of suspects) {
      const row = stage.rowAt(stage.rows[i], s, stage.units.length);
      // An integer that the box keeps above 0 must not count, as its M is about to shrink.
      const closed = { ...box, lower: box.lower.map((side, j) => (variables.lower[j] === 0 ? 0 : side)) };
      const random = new Set(rows[i].multipliers.indices);
      const hasRandomM = rows[i].fixed.indices.some((j, e) => isBigM(rows[i], e) && random.has(j));
      shortfalls.set(
        rows[i],
        Math.max(shortfalls.get(rows[i]) ?? 0, hasRandomM ? Infinity : row.lower - leastOverBox(row, closed)),
      );
    }
  }
  const tightened = <Row extends LaterRow>(row: Row): Row => {
    const reach = (1 + SPARE) * (shortfalls.get(row) || Infinity);
    return {
      ...row,
      fixed: {
        ...row.fixed,
        values: row.fixed.values.map((value, e) => (isBigM(row, e) ? Math.min(value, reach) : value)),
      },
    };
  };
  const chance = later.chance.map((entry) => ({ ...entry, rows: entry.rows.map(tightened) }));
  return { ...problem, later: { ...later, constraints: later.constraints.map(tightened), chance } };
}
