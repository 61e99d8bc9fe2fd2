import type { Box, LinearProgram } from "@chancebound/core/internal";
import { largestMagnitude, WorstCorner } from "@chancebound/solver/internal";
import type { ScenarioRow, ScenarioTable } from "../model.js";
import { rowInScenario } from "../tables.js";
import { intervalBigMs } from "./intervals.js";

/** Only a coefficient that is the same in all scenarios shrinks, and to the same value in each. */
function tightenInAllScenarios(row: ScenarioRow, program: LinearProgram, box: Box): ScenarioRow {
  const { columns, coefficients, stride, constants } = row;
  const corners = Array.from(constants, (_, s) => new WorstCorner(rowInScenario(row, s), box));
  const reach = corners.reduce((most, corner) => Math.max(most, corner.reach), 0);
  const isSteady = (e: number) => constants.every((_, s) => coefficients[s * stride + e] === coefficients[e]);
  const shrinks = Array.from(columns, (_, e) => corners[0].isOversized(e, reach, program) && isSteady(e));
  if (!shrinks.includes(true)) return row;
  const shrunk = { ...row, coefficients: coefficients.slice(), constants: constants.slice() };
  corners.forEach((corner, s) => {
    const { values, lower } = corner.shrunk(shrinks, reach, program);
    shrunk.coefficients.set(values, s * stride);
    shrunk.constants[s] = -lower;
  });
  return shrunk;
}

/** Shrinks a user's M in a chance row, as in g + M (1 − y) ≥ 0, to the most that the row can fall short in the box. */
export function tightenTableBigMs(table: ScenarioTable, program: LinearProgram, box: Box): ScenarioTable {
  const tighten = (row: ScenarioRow) => {
    const shortfall = intervalBigMs({ ...table, rows: [row] }, box).reduce((most, one) => Math.max(most, one));
    const onIntegers = Array.from(row.columns, (j, e) => program.integer[j] * row.coefficients[e]);
    const mayShrink = shortfall > 0 && largestMagnitude(onIntegers) > 2 * shortfall;
    return mayShrink ? tightenInAllScenarios(row, program, box) : row;
  };
  return { ...table, rows: table.rows.map(tighten) };
}
