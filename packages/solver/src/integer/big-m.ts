import {
  type Box,
  type LinearProgram,
  type LinearRow,
  MIP_RANGE,
  packRows,
  SUM_MARGIN,
  unpackRows,
} from "@chancebound/core/internal";
import { impliedBox } from "../linear/propagation.js";

/** Reads the row as sign · (values · x) ≤ limit. Undefined if no coefficient shrinks. */
function tightenRow(row: LinearRow, box: Box, program: LinearProgram): LinearRow | undefined {
  const sign = row.lower === -Infinity ? 1 : row.upper === Infinity ? -1 : 0;
  const { indices } = row;
  if (sign === 0 || !Array.from(indices).some((j) => program.integer[j])) return undefined;
  const values = Float64Array.from(row.values, (a) => sign * a);
  let limit = sign > 0 ? row.upper : -row.lower;
  const mostOf = (a: number, e: number) => (a === 0 ? 0 : a * (a > 0 ? box.upper : box.lower)[indices[e]]);
  const terms = values.map(mostOf);
  const size = terms.reduce((sum, term) => sum + Math.abs(term), Math.abs(limit));
  // How far the row can be broken. A step from an integer's worst bound need not free the row by more than this.
  const excess = terms.reduce((sum, term) => sum + term, -limit) + SUM_MARGIN * size;
  let shrunk = false;
  values.forEach((a, e) => {
    const [j, worst] = [indices[e], a > 0 ? ("upper" as const) : ("lower" as const)];
    if (!program.integer[j] || box[worst][j] !== program[worst][j] || !(excess > 0 && Math.abs(a) > 2 * excess)) return;
    values[e] = Math.sign(a) * excess;
    limit = limit - terms[e] + mostOf(values[e], e);
    shrunk = true;
  });
  if (!shrunk) return undefined;
  return sign > 0 ? { ...row, values, upper: limit } : { ...row, values: values.map((a) => -a), lower: -limit };
}

/**
 * Coefficient tightening (Savelsbergh 1994): shrinks each M on an integer to what the row can reach within the box. The
 * box must hold every point of interest. The program itself comes back if nothing shrinks.
 */
export function tightenBigMs(program: LinearProgram, box: Box = impliedBox(program)): LinearProgram {
  const rows = unpackRows(program.rows);
  const tightened = rows.map((row) => tightenRow(row, box, program));
  return tightened.some(Boolean) ? { ...program, rows: packRows(rows.map((row, i) => tightened[i] ?? row)) } : program;
}

function hasBigM({ indices, values }: LinearRow, integer: Uint8Array): boolean {
  const sizes = Array.from(values, Math.abs);
  const bigM = sizes.reduce((most, size, e) => Math.max(most, integer[indices[e]] * size), 0);
  const rest = sizes.reduce(
    (most, size, e) => (integer[indices[e]] && size > bigM / 100 ? most : Math.max(most, size)),
    0,
  );
  return rest > 0 && bigM > MIP_RANGE * rest;
}

/** Whether HiGHS's tolerances, times the largest numbers of a scaled program, stay well below the numbers that decide it. */
export function suitsMipSolver({ rows, integer, cost }: LinearProgram): boolean {
  const least = cost.reduce((smallest, c) => (c === 0 ? smallest : Math.min(smallest, Math.abs(c))), Infinity);
  return least * MIP_RANGE >= 1 && !unpackRows(rows).some((row) => hasBigM(row, integer));
}
