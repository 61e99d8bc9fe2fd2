import { type Box, type Clock, type LinearRow, packRows, sparseDot } from "@chancebound/core/internal";
import { DenseSimplex } from "./dense/simplex.js";
import type { LinearModel } from "./linear/model.js";
import { loadSolver, type Solver } from "./linear/runtime.js";
import type { Outcome } from "./outcome.js";

/** Minimizes cost · x + Σ penaltyᵢ · (lowerᵢ − aᵢ · x)⁺, again and again. `DenseSimplex` documents the members. */
export type HingeLp = Pick<
  DenseSimplex,
  | "x"
  | "bound"
  | "addRow"
  | "moveTo"
  | "truncateRows"
  | "setCost"
  | "setBounds"
  | "setRowBounds"
  | "setPenalty"
  | "solve"
  | "activity"
  | "multiplier"
  | "point"
  | "dispose"
>;

/** The same through HiGHS. With `hasHinges`, each row that is there at the first solve gets a slack variable. */
export class SparseHingeLp implements HingeLp {
  readonly x: Float64Array;
  bound = -Infinity;
  private readonly box: Box;
  private readonly cost: Float64Array;
  private rows: LinearRow[] = [];
  private penalties: number[] = [];
  private readonly staleRows = new Set<number>();
  private model: LinearModel | undefined;
  private slackCount = 0;
  private passedCost = new Float64Array(0);
  private duals: Float64Array | undefined;

  constructor(
    private readonly solver: Solver,
    { lower, upper }: Box,
    private readonly hasHinges = true,
  ) {
    this.box = { lower: lower.slice(), upper: upper.slice() };
    this.x = new Float64Array(lower.length);
    this.cost = new Float64Array(lower.length);
  }

  addRow(row: LinearRow, penalty = Infinity): number {
    this.penalties.push(penalty);
    return this.rows.push(row) - 1;
  }

  /** Only for rows that were added after the first solve. */
  truncateRows(count: number): void {
    this.deleteRows(Array.from(this.rows.keys()).slice(count));
  }

  /** Takes ascending positions, of rows without a slack variable. */
  deleteRows(positions: readonly number[]): void {
    const gone = new Set(positions);
    this.model?.deleteRows(positions.filter((i) => i < (this.model?.rowCount ?? 0)));
    this.rows = this.rows.filter((_, i) => !gone.has(i));
    this.penalties = this.penalties.filter((_, i) => !gone.has(i));
    this.duals = this.duals?.filter((_, i) => !gone.has(i));
  }

  moveTo(point: ArrayLike<number>): void {
    this.x.set(point);
  }

  setCost(cost: ArrayLike<number>): void {
    this.cost.set(cost);
  }

  setBounds(j: number, lower: number, upper: number): void {
    this.box.lower[j] = lower;
    this.box.upper[j] = upper;
    this.model?.setBounds(j, lower, upper);
  }

  setRowBounds(i: number, lower: number, upper: number): void {
    if (lower === this.rows[i].lower && upper === this.rows[i].upper) return;
    this.rows[i] = { ...this.rows[i], lower, upper };
    if (this.model && i < this.model.rowCount) this.model.setRowBounds(i, lower, upper);
  }

  setPenalty(i: number, penalty: number): void {
    if ((penalty === Infinity) !== (this.penalties[i] === Infinity)) this.staleRows.add(i);
    this.penalties[i] = penalty;
  }

  activity(i: number): number {
    return sparseDot(this.rows[i], this.x);
  }

  multiplier(i: number): number {
    return this.duals?.[i] ?? 0;
  }

  point(): Float64Array {
    return this.x.slice();
  }

  solve(clock?: Clock): Outcome["status"] {
    const n = this.x.length;
    this.model ??= this.open();
    // HiGHS rebuilds its matrix on each call, so new rows go in together.
    const added = this.rows.slice(this.model.rowCount);
    this.model.addRows(added);
    const cost = new Float64Array(n + this.slackCount);
    cost.set(this.cost);
    for (let i = 0; i < this.slackCount; i++) cost[n + i] = this.penalties[i] < Infinity ? this.penalties[i] : 0;
    for (const i of this.staleRows) if (i < this.slackCount) this.model.setBounds(n + i, 0, this.slackRoom(i));
    this.staleRows.clear();
    const hasNewCost = cost.some((c, j) => c !== this.passedCost[j]);
    // A new cost leaves the last vertex feasible.
    const algorithm = hasNewCost && !this.hasHinges && this.passedCost.length > 0 ? "primal-simplex" : "simplex";
    if (hasNewCost) this.model.setCost(cost);
    this.passedCost = cost;
    const { status, bound, x, duals } = this.model.solve({ clock, algorithm });
    if (x) this.x.set(x.subarray(0, n));
    this.bound = bound;
    this.duals = duals;
    return status;
  }

  dispose(): void {
    this.model?.dispose();
  }

  private slackRoom(i: number): number {
    return this.penalties[i] === Infinity ? 0 : Infinity;
  }

  private open(): LinearModel {
    const { box, rows } = this;
    const n = this.x.length;
    this.slackCount = this.hasHinges ? rows.length : 0;
    const all = new Float64Array(n + this.slackCount);
    const withSlack = (row: LinearRow, i: number) => ({
      ...row,
      indices: [...Array.from(row.indices), n + i],
      values: [...Array.from(row.values), 1],
    });
    const program = {
      cost: all,
      offset: 0,
      lower: all.map((_, j) => (j < n ? box.lower[j] : 0)),
      upper: all.map((_, j) => (j < n ? box.upper[j] : this.slackRoom(j - n))),
      integer: new Uint8Array(all.length),
      rows: packRows(this.hasHinges ? rows.map(withSlack) : rows),
    };
    return this.solver.open(program, { scale: false });
  }
}

export interface HingeShape {
  readonly variables: number;
  readonly rows: number;
  readonly entries: number;
}

/** The dense simplex pays for every zero, and for the square of the number of variables at each pivot. */
export function suitsDenseSimplex({ variables, rows, entries }: HingeShape): boolean {
  const cells = variables * rows;
  return cells <= 6e7 && (variables <= 250 || (variables <= 2000 && (cells <= 4e6 || entries >= cells / 5)));
}

/** An empty hinge program with room for the shape's rows. Variables should have sizes near 1. */
export async function openHingeLp(box: Box, shape: HingeShape): Promise<HingeLp> {
  return suitsDenseSimplex(shape) ? new DenseSimplex(box, shape.rows) : new SparseHingeLp(await loadSolver(), box);
}
