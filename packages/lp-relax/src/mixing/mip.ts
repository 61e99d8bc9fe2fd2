import { FAILS, type LinearRow, type ProgramBuilder } from "@chancebound/core/internal";
import type { LevelCurve } from "@chancebound/scenarios/internal";
import type { LinearOptions, Outcome, Solver } from "@chancebound/solver/internal";
import { atLeast } from "../mip-program.js";
import type { MixingRelaxation } from "./relaxation.js";

/** A row's exact form with big-Ms: u + ω · v + M · z ≥ demand for each scenario that matters, above the curve's hull. */
function bigMRows({ columns, model }: MixingRelaxation, r: number, curve: LevelCurve): LinearRow[] {
  const { slopes, demands } = model.rows[r];
  const floors = curve.hull().map(({ theta }) => ({ theta, level: curve.least(theta), scenarios: [], drops: [] }));
  const holding = Array.from(curve.scenarios, (s) => ({
    theta: slopes[s],
    level: demands[s],
    scenarios: [s],
    drops: [curve.bigM(s)],
  }));
  return [...floors, ...holding].map((cut) => columns.cut(r, cut));
}

/**
 * The extended form of a row with a random right-hand side, as in `scenarioMip`, with a binary for each distinct demand.
 * Returns those binaries' values at a given u.
 */
function addLevels(
  builder: ProgramBuilder,
  { columns, model }: MixingRelaxation,
  r: number,
  curve: LevelCurve,
  levels: number[],
) {
  const { table, demands } = model.rows[r];
  const below = levels.map(() => builder.addVariable({ lower: 0, upper: 1, integer: true }));
  const drops = levels.map((level, i) => level - (levels[i + 1] ?? curve.least(0)));
  builder.addRow({ indices: [columns.u(r), ...below], values: [1, ...drops], lower: levels[0], upper: Infinity });
  for (let i = 1; i < below.length; i++) builder.addRow(atLeast(below[i - 1], below[i]));
  for (const s of curve.scenarios) builder.addRow(atLeast(columns.z(table, s), below[levels.indexOf(demands[s])]));
  return (u: number) => levels.map((level) => Number(u < level - FAILS));
}

/**
 * Hands HiGHS the rows that the relaxation has taken in, with its cuts. The others are left out, so the bound is valid,
 * but a point may break them.
 */
export function solveMixingMip(solver: Solver, relaxation: MixingRelaxation, options: LinearOptions): Outcome {
  const { columns, curves, model } = relaxation;
  const builder = columns.builder(true);
  const start = options.start && Array.from(columns.extend(options.start));
  const extended = new Set<number>();
  for (const [r, curve] of curves) {
    const row = model.rows[r];
    const range = { indices: [columns.v(r)], values: [1], lower: curve.range.min, upper: curve.range.max };
    for (const one of [...columns.definitions(r), range]) builder.addRow(one);
    const levels = [...new Set(Array.from(curve.scenarios, (s) => row.demands[s]))].sort((a, b) => b - a);
    // With many ties the extended form is hardly larger, and HiGHS can then branch on the level itself.
    if (row.v.indices.length === 0 && levels.length > 0 && 2 * levels.length <= curve.scenarios.length) {
      const valuesAt = addLevels(builder, relaxation, r, curve, levels);
      start?.push(...valuesAt(start[columns.u(r)]));
      extended.add(r);
    } else for (const one of bigMRows(relaxation, r, curve)) builder.addRow(one);
  }
  for (const { r, cut } of relaxation.cuts) if (!extended.has(r)) builder.addRow(columns.cut(r, cut));
  const own = (x: Float64Array) => x.slice(0, model.program.cost.length);
  const { status, bound, x } = solver.solve(builder.build(), {
    ...options,
    start: start && Float64Array.from(start),
    onSolution: (found) => options.onSolution?.(own(found)),
  });
  return { status, bound, x: x && own(x) };
}
