import {
  type Box,
  type LinearProgram,
  type LinearRow,
  MIP_RANGE,
  packRows,
  RowTotal,
  SUM_MARGIN,
  settleUp,
  unpackRows,
} from "@chancebound/core/internal";
import { impliedBox } from "../linear/propagation.js";

const sum = (terms: Float64Array) => terms.reduce((total, term) => total + term, 0);

/** A row with one side, read as values · x ≤ limit, at the corner of a box where it is nearest to breaking. */
export class WorstCorner {
  /** The most that a step from the corner must free the row by. It is 0 if the corner meets the row. */
  readonly reach: number;
  private readonly sign: 1 | -1;
  private readonly indices: number[];
  private readonly values: Float64Array;
  private readonly limit: number;
  private readonly corner: Float64Array;
  private readonly terms: Float64Array;
  private readonly size: number;
  /** The row's tolerance there. */
  private readonly forgiven: number;

  constructor(
    private readonly row: LinearRow,
    box: Box,
  ) {
    this.sign = row.lower === -Infinity ? 1 : -1;
    this.indices = Array.from(row.indices);
    this.values = Float64Array.from(row.values, (a) => this.sign * a);
    this.limit = this.sign > 0 ? row.upper : -row.lower;
    const { values, limit } = this;
    this.corner = values.map((a, e) => (a === 0 ? 0 : this.sideOf(box, e)));
    this.terms = values.map((a, e) => a * this.corner[e]);
    this.size = sum(this.terms.map(Math.abs)) + Math.abs(limit);
    const total = new RowTotal().addConstant(limit);
    for (const [e, a] of values.entries()) total.addTerm(a, this.corner[e]);
    this.forgiven = total.allowance;
    const excess = sum(this.terms) - limit;
    // Where even the worst point meets the row, its excess is rounding, and must not become a coefficient.
    this.reach = excess === Infinity || excess > this.forgiven ? excess + SUM_MARGIN * this.size : 0;
  }

  /** Whether entry e is an M on an integer, and more than twice as large as it need be. */
  isOversized(e: number, reach: number, program: LinearProgram): boolean {
    const side = this.corner[e];
    const isAtOwnBound = Number.isInteger(side) && side === this.sideOf(program, e);
    return reach > 0 && program.integer[this.indices[e]] === 1 && isAtOwnBound && Math.abs(this.values[e]) > 2 * reach;
  }

  /** The row with some entries shrunk to `reach`, which leaves it as it was at their corner. */
  shrunk(shrinks: readonly boolean[], reach: number, { integer }: LinearProgram): LinearRow {
    const { row, sign, limit, forgiven } = this;
    const values = this.values.map((a, e) => (shrinks[e] ? Math.sign(a) * reach : a));
    const removed = this.terms.filter((term, e) => shrinks[e] && term !== 0);
    const added = values.map((a, e) => (shrinks[e] ? a * this.corner[e] : 0));
    const rest = settleUp(limit - sum(removed), Math.abs(limit) + sum(removed.map(Math.abs)));
    // The smaller row has a smaller tolerance. Whole numbers get back what they lose, but a continuous variable would
    // use it all up.
    const isExact = removed.length === 0 || [limit, ...this.values].every(Number.isInteger);
    const upper = rest + sum(added) + (!isExact && this.indices.every((j) => integer[j]) ? forgiven : 0);
    return sign > 0 ? { ...row, values, upper } : { ...row, values: values.map((a) => -a), lower: -upper };
  }

  private sideOf({ lower, upper }: Box, e: number): number {
    return (this.values[e] > 0 ? upper : lower)[this.indices[e]];
  }
}

/** Undefined if no coefficient shrinks. */
function tightenRow(row: LinearRow, box: Box, program: LinearProgram): LinearRow | undefined {
  const hasOneSide = row.lower === -Infinity || row.upper === Infinity;
  if (!hasOneSide || !Array.from(row.indices).some((j) => program.integer[j])) return undefined;
  const worst = new WorstCorner(row, box);
  const shrinks = Array.from(row.indices, (_, e) => worst.isOversized(e, worst.reach, program));
  return shrinks.includes(true) ? worst.shrunk(shrinks, worst.reach, program) : undefined;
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
