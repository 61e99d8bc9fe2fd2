import {
  type Box,
  type Clock,
  FAILS,
  HOLDS,
  type LinearProgram,
  type LinearRow,
  ROUNDING,
  sparseDot,
  unpackRows,
} from "@chancebound/core/internal";
import {
  DenseSimplex,
  type HingeLp,
  hingeLp,
  largestMagnitude,
  type Outcome,
  powerOfTwoNear,
  type Solver,
} from "@chancebound/solver/internal";

export interface MasterRow extends LinearRow {
  /** The row holds only where these columns are 0. It has no big-M, so it counts once a node has fixed them. */
  readonly guard?: readonly number[];
  /** How many roundings deep it is. */
  readonly rank?: number;
}

/** Rows that the LP may gather beyond those that were tight, before the slack ones go. */
const SPARE_ROWS = 60;

/** A solve after branching or a new cut takes this much longer than the simplex counts. */
const OVERHEAD = 2.5;

/** By how much a point falls short of a row's lower side, beyond rounding. */
export function shortfall({ indices, values, lower }: Omit<LinearRow, "upper">, point: Float64Array): number {
  let [value, size] = [0, Math.abs(lower)];
  for (let e = 0; e < indices.length; e++) {
    const term = values[e] * point[indices[e]];
    value += term;
    size += Math.abs(term);
  }
  return lower - value > HOLDS * size + ROUNDING ? lower - value : 0;
}

/** The master's LP, over the bounds of the present node and the cuts that are now of use. */
export class Relaxation implements Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The fixed rows, and then the cuts. */
  readonly rows: MasterRow[];
  private readonly fixedCount: number;
  private readonly present = new Set<MasterRow>();
  private readonly costUnit: number;
  private readonly cost: Float64Array;
  private lp: HingeLp | undefined;
  private readonly clock: Clock;
  private capacity = 0;
  private purgeAt = 0;

  constructor(
    private readonly solver: Solver,
    readonly program: LinearProgram,
    clock: Clock,
  ) {
    this.clock = { ...clock, spend: (operations) => clock.spend(OVERHEAD * operations) };
    [this.lower, this.upper] = [program.lower.slice(), program.upper.slice()];
    this.rows = unpackRows(program.rows);
    this.fixedCount = this.rows.length;
    this.costUnit = powerOfTwoNear(largestMagnitude(program.cost));
    this.cost = program.cost.map((c) => c / this.costUnit);
  }

  /** Valid after any solve. */
  get bound(): number {
    return (this.lp?.bound ?? -Infinity) * this.costUnit + this.program.offset;
  }

  point(): Float64Array {
    return this.open().point();
  }

  setBounds(j: number, lower: number, upper: number): void {
    if (lower === this.lower[j] && upper === this.upper[j]) return;
    [this.lower[j], this.upper[j]] = [lower, upper];
    this.lp?.setBounds(j, lower, upper);
  }

  applies({ guard }: MasterRow): boolean {
    return !guard || guard.every((j) => this.upper[j] === 0);
  }

  has(row: MasterRow): boolean {
    return this.present.has(row);
  }

  /** Adds cuts, and first drops the slack ones if they have grown many. */
  add(cuts: readonly MasterRow[]): void {
    if (cuts.length === 0) return;
    if (this.rows.length > this.purgeAt) this.purge();
    const fits = this.rows.length + cuts.length <= this.capacity;
    for (const cut of cuts) {
      this.rows.push(cut);
      this.present.add(cut);
      if (fits) this.lp?.addRow(cut);
    }
    if (!fits) this.open(true);
  }

  solve(): Outcome["status"] {
    const status = this.guarded().solve(this.clock);
    if (status !== "stopped" || !(this.lp instanceof DenseSimplex) || this.clock.expired()) return status;
    // The dense simplex can stall on a degenerate vertex, which it mostly passes from a fresh start.
    this.open(true).moveTo(this.lower.map((lower, j) => Math.max(lower, Math.min(0, this.upper[j]))));
    return this.guarded().solve(this.clock);
  }

  /** The best point with no variable beyond a radius, for when the LP has no optimum yet. */
  pointWithin(radius: number): Float64Array | undefined {
    const { lower, upper } = this;
    const lp = this.open();
    for (const j of lower.keys()) {
      const [low, high] = [lower[j], upper[j]];
      lp.setBounds(
        j,
        low > -Infinity ? low : Math.min(0, high) - radius,
        high < Infinity ? high : Math.max(0, low) + radius,
      );
    }
    const point = lp.solve(this.clock) === "optimal" ? lp.point() : undefined;
    for (const j of lower.keys()) lp.setBounds(j, lower[j], upper[j]);
    return point;
  }

  /** The bound with other limits on one variable. */
  probe(j: number, lower: number, upper: number): number {
    const lp = this.open();
    const vertex = lp instanceof DenseSimplex ? lp.save() : undefined;
    lp.setBounds(j, lower, upper);
    lp.solve(this.clock);
    const { bound } = this;
    lp.setBounds(j, this.lower[j], this.upper[j]);
    if (vertex && lp instanceof DenseSimplex) lp.restore(vertex);
    return bound;
  }

  /** After a solve: how fast the bound rises as each variable leaves the limit that it rests on. */
  reducedCosts(): Float64Array {
    const lp = this.open();
    const reduced = this.cost.slice();
    this.rows.forEach(({ indices, values }, i) => {
      const multiplier = lp.multiplier(i);
      if (multiplier !== 0) for (let e = 0; e < indices.length; e++) reduced[indices[e]] -= multiplier * values[e];
    });
    return reduced.map((value) => value * this.costUnit);
  }

  dispose(): void {
    this.lp?.dispose();
  }

  /** The LP, with those guarded rows switched off that do not count at this node. */
  private guarded(): HingeLp {
    const lp = this.open();
    this.rows.forEach((row, i) => {
      if (row.guard) lp.setRowBounds(i, this.applies(row) ? row.lower : -Infinity, Infinity);
    });
    return lp;
  }

  private open(afresh = false): HingeLp {
    if (this.lp && !afresh) return this.lp;
    const { rows, cost } = this;
    const start = this.lp?.x.slice();
    this.dispose();
    this.capacity = 2 * rows.length + 4 * SPARE_ROWS;
    const lp = hingeLp(this.solver, this, {
      variables: cost.length,
      rows: this.capacity,
      entries: 0,
    });
    lp.setCost(cost);
    for (const row of rows) lp.addRow(row);
    if (start) lp.moveTo(start);
    this.lp = lp;
    return lp;
  }

  private purge(): void {
    const { rows, fixedCount, lp } = this;
    if (!lp) return;
    const isTight = (row: MasterRow) =>
      this.applies(row) && sparseDot(row, lp.x) <= row.lower + FAILS * largestMagnitude(row.values);
    const kept = rows.splice(fixedCount).filter(isTight);
    lp.truncateRows(fixedCount);
    this.present.clear();
    for (const row of kept) {
      rows.push(row);
      this.present.add(row);
      lp.addRow(row);
    }
    this.purgeAt = rows.length + kept.length + SPARE_ROWS;
  }
}
