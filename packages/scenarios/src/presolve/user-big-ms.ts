import { type Box, type LinearProgram, SUM_MARGIN } from "@chancebound/core/internal";
import type { ScenarioRow, ScenarioTable } from "../model.js";
import { intervalBigMs } from "./intervals.js";

function tightenInAllScenarios(row: ScenarioRow, shortfall: number, program: LinearProgram, box: Box): ScenarioRow {
  const { columns } = row;
  let { coefficients, constants } = row;
  columns.forEach((j, at) => {
    const a = coefficients[at];
    const worst = a > 0 ? "lower" : "upper";
    const needed = shortfall + SUM_MARGIN * Math.abs(a * (1 + Math.abs(box[worst][j])));
    if (!program.integer[j] || box[worst][j] !== program[worst][j] || !(Math.abs(a) > 2 * needed)) return;
    const isOwn = (e: number) => e % columns.length === at;
    if (coefficients.some((other, e) => isOwn(e) && other !== a)) return;
    coefficients = coefficients.map((other, e) => (isOwn(e) ? Math.sign(a) * needed : other));
    constants = constants.map((constant) => constant + a * box[worst][j] - Math.sign(a) * needed * box[worst][j]);
  });
  return { ...row, coefficients, constants };
}

/** Shrinks a user's M in a chance row, as in g + M (1 − y) ≥ 0, to the most that the row can fall short in the box. */
export function tightenTableBigMs(table: ScenarioTable, program: LinearProgram, box: Box): ScenarioTable {
  const tighten = (row: ScenarioRow) => {
    const shortfall = intervalBigMs({ ...table, rows: [row] }, box).reduce((most, one) => Math.max(most, one));
    return shortfall > 0 ? tightenInAllScenarios(row, shortfall, program, box) : row;
  };
  return { ...table, rows: table.rows.map(tighten) };
}
