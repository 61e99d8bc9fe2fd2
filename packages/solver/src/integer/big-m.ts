import {
  allowedShortfall,
  type Box,
  bigMSize,
  type LinearProgram,
  type LinearRow,
  MIP_RANGE,
  packRows,
  ROUNDING,
  ROW_TOLERANCE,
  SUM_MARGIN,
  unpackRows,
} from "@chancebound/core/internal";
import { impliedBox } from "../linear/propagation.js";

const sum = (terms: Float64Array) => terms.reduce((total, term) => total + term, 0);

/** Reads the row as sign · (values · x) ≤ limit. Undefined if no coefficient shrinks. */
function tightenRow(row: LinearRow, box: Box, program: LinearProgram): LinearRow | undefined {
  const sign = row.lower === -Infinity ? 1 : row.upper === Infinity ? -1 : 0;
  const indices = Array.from(row.indices);
  if (sign === 0 || !indices.some((j) => program.integer[j])) return undefined;
  const values = Float64Array.from(row.values, (a) => sign * a);
  const limit = sign > 0 ? row.upper : -row.lower;
  const worstIn = ({ lower, upper }: Box) => values.map((a, e) => (a === 0 ? 0 : (a > 0 ? upper : lower)[indices[e]]));
  const [worst, givenWorst] = [worstIn(box), worstIn(program)];
  const terms = values.map((a, e) => a * worst[e]);
  const size = sum(terms.map(Math.abs)) + Math.abs(limit);
  const ofBigMs = bigMSize({ indices: indices.map((_, e) => e), values }, worst);
  const forgiven = allowedShortfall(size, ofBigMs, Math.abs(limit), ROW_TOLERANCE);
  const excess = sum(terms) - limit;
  // Where even the worst point meets the row, its excess is rounding, and must not become a coefficient.
  if (!(excess > forgiven)) return undefined;

  // A step from an integer's worst bound need not free the row by more than it can be broken.
  const reach = excess + SUM_MARGIN * size;
  const shrinks = (e: number) =>
    program.integer[indices[e]] &&
    worst[e] === givenWorst[e] &&
    Number.isInteger(worst[e]) &&
    Math.abs(values[e]) > 2 * reach;
  if (!indices.some((_, e) => shrinks(e))) return undefined;
  const shrunk = values.map((a, e) => (shrinks(e) ? Math.sign(a) * reach : a));
  const removed = terms.filter((_, e) => shrinks(e) && terms[e] !== 0);
  const added = shrunk.map((a, e) => (shrinks(e) ? a * worst[e] : 0));

  // The smaller row has a smaller tolerance, so its limit must allow for the rounding in the terms that left it. A
  // continuous variable would use up all that is allowed, and the original row must still accept the result.
  const isExact = removed.length === 0 || sum(removed) === limit || [limit, ...removed].every(Number.isInteger);
  const allowance = indices.every((j) => program.integer[j]) ? forgiven : Math.min(forgiven / 2, ROUNDING * size);
  const upper = limit - sum(removed) + sum(added) + (isExact ? 0 : allowance);
  return sign > 0 ? { ...row, values: shrunk, upper } : { ...row, values: shrunk.map((a) => -a), lower: -upper };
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
