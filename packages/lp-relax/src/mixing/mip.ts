import { FAILS, type LinearProgram, type LinearRow, type ProgramBuilder } from "@chancebound/core/internal";
import type { LevelSurface } from "@chancebound/scenarios/internal";
import { inUnits, type LinearOptions, type Outcome, type Solver, variableUnits } from "@chancebound/solver/internal";
import { atLeast } from "../mip-program.js";
import { LEAST_DROP } from "./cuts.js";
import type { MixingRelaxation } from "./relaxation.js";

/** A row's exact form with big-Ms: u + ω · v + M · z ≥ demand for each scenario that matters, above its lowest level. */
function bigMRows({ columns, model }: MixingRelaxation, r: number, surface: LevelSurface): LinearRow[] {
  const { demands } = model.rows[r];
  const floor = (theta: number[]) => ({ theta, level: surface.least(theta), scenarios: [], drops: [] });
  const holding = Array.from(surface.scenarios, (s) => {
    const [theta, bigM] = [surface.slopesOf(s), surface.bigM(s)];
    return bigM > FAILS ? { theta, level: demands[s], scenarios: [s], drops: [bigM] } : floor(theta);
  });
  return [floor(surface.ranges.map(() => 0)), ...holding].map((cut) => columns.cut(r, cut));
}

/**
 * The extended form of a row with a random right-hand side, as in `scenarioMip`, with a binary for each distinct demand.
 * Returns those binaries' values at a given u.
 */
function addLevels(
  builder: ProgramBuilder,
  { columns, model }: MixingRelaxation,
  r: number,
  surface: LevelSurface,
  levels: number[],
) {
  const { table, demands } = model.rows[r];
  const below = levels.map(() => builder.addVariable({ lower: 0, upper: 1, integer: true }));
  const drops = levels.map((level, i) => level - (levels[i + 1] ?? surface.least([])));
  builder.addRow({ indices: [columns.u(r), ...below], values: [1, ...drops], lower: levels[0], upper: Infinity });
  for (let i = 1; i < below.length; i++) builder.addRow(atLeast(below[i - 1], below[i]));
  for (const s of surface.scenarios) builder.addRow(atLeast(columns.z(table, s), below[levels.indexOf(demands[s])]));
  return (u: number) => levels.map((level) => Number(u < level - FAILS));
}

/** The added rows are measured in their own spread. A tiny side there is a margin around 0, and no variable's size. */
function unitsOf(program: LinearProgram, firstAdded: number): Float64Array {
  const clean = (side: number, i: number) => (i >= firstAdded && Math.abs(side) < LEAST_DROP ? 0 : side);
  const { rows } = program;
  return variableUnits({ ...program, rows: { ...rows, lower: rows.lower.map(clean), upper: rows.upper.map(clean) } });
}

/**
 * Hands HiGHS the rows that the relaxation has taken in, with its cuts. The others are left out, so the bound is valid,
 * but a point may break them.
 */
export function solveMixingMip(solver: Solver, relaxation: MixingRelaxation, options: LinearOptions): Outcome {
  const { columns, surfaces, model } = relaxation;
  const builder = columns.builder(true);
  const start = options.start && Array.from(columns.extend(options.start));
  const extended = new Set<number>();
  for (const [r, surface] of surfaces) {
    const row = model.rows[r];
    const ranges = surface.ranges.map(({ min, max }, k) => ({
      indices: [columns.v(r, k)],
      values: [1],
      lower: min,
      upper: max,
    }));
    for (const one of [...columns.definitions(r), ...ranges]) builder.addRow(one);
    const levels = [...new Set(Array.from(surface.scenarios, (s) => row.demands[s]))].sort((a, b) => b - a);
    // With many ties the extended form is hardly larger, and HiGHS can then branch on the level itself.
    if (surface.rank === 0 && levels.length > 0 && 2 * levels.length <= surface.scenarios.length) {
      const valuesAt = addLevels(builder, relaxation, r, surface, levels);
      start?.push(...valuesAt(start[columns.u(r)]));
      extended.add(r);
    } else for (const one of bigMRows(relaxation, r, surface)) builder.addRow(one);
  }
  for (const { r, cut } of relaxation.cuts) if (!extended.has(r)) builder.addRow(columns.cut(r, cut));
  const program = builder.build();
  const units = unitsOf(program, model.program.rows.lower.length);
  const own = (x: Float64Array) => model.program.cost.map((_, j) => x[j] * units[j]);
  const { status, bound, x } = solver.solve(inUnits(program, units), {
    ...options,
    scale: false,
    start: start && Float64Array.from(start, (value, j) => value / units[j]),
    onSolution: (found) => options.onSolution?.(own(found)),
  });
  return { status, bound, x: x && own(x) };
}
