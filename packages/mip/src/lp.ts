import {
  type Box,
  type Clock,
  FAILS,
  HOLDS,
  type LinearProgram,
  type LinearRow,
  LP_TOLERANCE,
  ROUNDING,
  type SparseVector,
  sparse,
  unpackRows,
} from "@chancebound/core/internal";
import {
  DenseSimplex,
  type HingeLp,
  largestMagnitude,
  loadSolver,
  powerOfTwoNear,
  type Solver,
  SparseHingeLp,
  suitsDenseSimplex,
} from "@chancebound/solver/internal";
import type { Cut, Prices } from "./handler.js";

/** Cuts that the LP may gather beyond those that were tight, before the slack ones go. */
const SPARE_ROWS = 60;
/** More than an LP ever holds. */
const MANY_CUTS = 1e5;
/** A solve after branching or a new cut takes this much longer than the simplex counts. */
const OVERHEAD = 2.5;

/** By how much a point falls short of a row's lower side, beyond rounding. */
export function shortfall({ indices, values, lower }: Omit<LinearRow, "upper">, point: Float64Array): number {
  let value = 0;
  let size = Math.abs(lower);
  for (let e = 0; e < indices.length; e++) {
    const term = values[e] * point[indices[e]];
    value += term;
    size += Math.abs(term);
  }
  return lower - value > HOLDS * size + ROUNDING ? lower - value : 0;
}

export interface LpOptions {
  readonly clock: Clock;
  /** A typical size for each column. Everything outside this class is in the model's own units. */
  readonly units: Float64Array;
  /** Without it, the dense simplex solves whatever suits it, and HiGHS loads only if needed. */
  readonly prefersHighs?: boolean;
}

/** The LP of one node after another: the program's rows, the node's box, and the cuts that are now of use. */
export class NodeLp implements Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows: readonly LinearRow[];
  /** These follow `rows`, and the row for the cutoff, in the simplex. */
  cuts: Cut[] = [];
  /** Of every cut that has been in the LP. */
  readonly assumptions = new Set<string>();
  private readonly present = new Set<Cut>();
  private readonly costUnit: number;
  private readonly cost: Float64Array;
  private readonly clock: Clock;
  private simplex: HingeLp | undefined;
  private capacity = 0;
  private purgeAt = SPARE_ROWS;

  static async open(program: LinearProgram, options: LpOptions): Promise<NodeLp> {
    // Loading HiGHS takes longer than a small tree does.
    const isSmall = suitsDenseSimplex({
      variables: program.cost.length,
      rows: MANY_CUTS + program.rows.lower.length,
      entries: 0,
    });
    return new NodeLp(program, options, isSmall && !options.prefersHighs ? undefined : await loadSolver());
  }

  private constructor(
    readonly program: LinearProgram,
    private readonly options: LpOptions,
    private readonly solver: Solver | undefined,
  ) {
    const { clock, units } = options;
    this.clock = {
      ...clock,
      spend: (operations) => clock.spend(options.prefersHighs ? operations : OVERHEAD * operations),
    };
    this.lower = program.lower.slice();
    this.upper = program.upper.slice();
    this.rows = unpackRows(program.rows);
    const cost = program.cost.map((c, j) => c * units[j]);
    this.costUnit = powerOfTwoNear(largestMagnitude(cost));
    this.cost = cost.map((c) => c / this.costUnit);
  }

  /** Valid after any solve, since it is proved from the duals. */
  get bound(): number {
    return (this.simplex?.bound ?? -Infinity) * this.costUnit + this.program.offset;
  }

  point(): Float64Array {
    const { lower, upper, options } = this;
    const x = this.open().point();
    for (let j = 0; j < x.length; j++) x[j] = Math.min(upper[j], Math.max(lower[j], x[j] * options.units[j]));
    return x;
  }

  setBounds(j: number, lower: number, upper: number): void {
    if (lower === this.lower[j] && upper === this.upper[j]) return;
    this.lower[j] = lower;
    this.upper[j] = upper;
    this.passBounds(j, lower, upper);
  }

  applies({ guard }: Cut): boolean {
    return !guard || guard.every((j) => this.upper[j] === 0);
  }

  has(cut: Cut): boolean {
    return this.present.has(cut);
  }

  /** A row's length in the simplex's units. */
  lengthOf({ indices, values }: SparseVector): number {
    let square = 0;
    for (let e = 0; e < indices.length; e++) square += (values[e] * this.options.units[indices[e]]) ** 2;
    return Math.sqrt(square);
  }

  /** Adds cuts, and first drops the slack ones if they have grown many. */
  add(cuts: readonly Cut[]): void {
    if (cuts.length === 0) return;
    if (this.cuts.length > this.purgeAt) this.purge();
    const fits = this.firstCut + this.cuts.length + cuts.length <= this.capacity;
    for (const cut of cuts) {
      this.cuts.push(cut);
      this.present.add(cut);
      for (const assumption of cut.reason.assumptions ?? []) this.assumptions.add(assumption);
      if (fits) this.simplex?.addRow(this.scaled(cut));
    }
    if (!fits && this.simplex) this.open(true);
  }

  dropLocalCuts(): void {
    this.keepCuts((cut) => !cut.isLocal);
  }

  /** Returns whether the LP has an optimum. */
  solve(): boolean {
    const status = this.guarded().solve(this.clock);
    if (status !== "stopped" || !(this.simplex instanceof DenseSimplex) || this.clock.expired())
      return status === "optimal";
    // The dense simplex can stall on a degenerate vertex, which it mostly passes from a fresh start.
    this.open(true).moveTo(
      this.lower.map((lower, j) => Math.max(lower, Math.min(0, this.upper[j])) / this.options.units[j]),
    );
    return this.guarded().solve(this.clock) === "optimal";
  }

  /** The best point with no column beyond a radius, for when the LP has no optimum yet. */
  pointWithin(radius: number): Float64Array | undefined {
    const { lower, upper } = this;
    const open = Array.from(lower.keys()).filter((j) => upper[j] - lower[j] === Infinity);
    const simplex = this.open();
    for (const j of open) {
      const reach = radius * this.options.units[j];
      const low = lower[j] > -Infinity ? lower[j] : Math.min(0, upper[j]) - reach;
      this.passBounds(j, low, upper[j] < Infinity ? upper[j] : Math.max(0, lower[j]) + reach);
    }
    const point = simplex.solve(this.clock) === "optimal" ? this.point() : undefined;
    for (const j of open) this.passBounds(j, lower[j], upper[j]);
    return point;
  }

  /** The bound with other limits on one column. */
  probe(j: number, lower: number, upper: number): number {
    const simplex = this.open();
    const vertex = simplex instanceof DenseSimplex ? simplex.save() : undefined;
    this.passBounds(j, lower, upper);
    simplex.solve(this.clock);
    const { bound } = this;
    this.passBounds(j, this.lower[j], this.upper[j]);
    if (vertex && simplex instanceof DenseSimplex) simplex.restore(vertex);
    return bound;
  }

  /** Floors under some forms, among the points whose objective is at most the cutoff. */
  least(forms: readonly SparseVector[], cutoff: number): number[] {
    if (forms.length === 0) return [];
    const simplex = this.guarded();
    simplex.setRowBounds(this.rows.length, -Infinity, (cutoff - this.program.offset) / this.costUnit);
    const floors = forms.map(({ indices, values }) => {
      const cost = new Float64Array(this.cost.length);
      for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e] * this.options.units[indices[e]];
      const unit = powerOfTwoNear(largestMagnitude(cost));
      simplex.setCost(cost.map((c) => c / unit));
      simplex.solve(this.clock);
      const { bound } = simplex;
      return bound < Infinity ? unit * (bound - LP_TOLERANCE * (1 + Math.abs(bound))) : -Infinity;
    });
    simplex.setCost(this.cost);
    simplex.setRowBounds(this.rows.length, -Infinity, Infinity);
    return floors;
  }

  /** After a solve: the cuts with a dual value. */
  bindingCuts(): Cut[] {
    return this.cuts.filter((_, i) => this.simplex?.multiplier(this.firstCut + i));
  }

  /** After a solve. A reduced cost is how fast the bound rises as a column leaves the limit that it rests on. */
  prices(): Prices {
    const simplex = this.open();
    const reduced = this.program.cost.slice();
    const subtract = (row: LinearRow, position: number) => {
      const multiplier = simplex.multiplier(position);
      if (multiplier === 0) return 0;
      const price = (multiplier * this.costUnit) / this.unitOf(row);
      for (let e = 0; e < row.indices.length; e++) reduced[row.indices[e]] -= price * row.values[e];
      return price;
    };
    const rows = Float64Array.from(this.rows, subtract);
    const cuts = this.cuts.map((cut, i) => ({ cut, price: subtract(cut, this.firstCut + i) }));
    return { reduced, rows, cuts: cuts.filter(({ price }) => price !== 0) };
  }

  /** Frees the simplex. A later solve opens a new one. */
  dispose(): void {
    this.simplex?.dispose();
    this.simplex = undefined;
  }

  private get firstCut(): number {
    return this.rows.length + 1;
  }

  private passBounds(j: number, lower: number, upper: number): void {
    this.simplex?.setBounds(j, lower / this.options.units[j], upper / this.options.units[j]);
  }

  private unitOf({ indices, values }: SparseVector): number {
    let largest = 0;
    for (let e = 0; e < indices.length; e++)
      largest = Math.max(largest, Math.abs(values[e] * this.options.units[indices[e]]));
    return powerOfTwoNear(largest);
  }

  private scaled(row: LinearRow): LinearRow {
    const { indices } = row;
    const unit = this.unitOf(row);
    const values = new Float64Array(indices.length);
    for (let e = 0; e < values.length; e++) values[e] = (row.values[e] * this.options.units[indices[e]]) / unit;
    return { indices, values, lower: row.lower / unit, upper: row.upper / unit };
  }

  /** The simplex, with those guarded cuts switched off that do not count at this node. */
  private guarded(): HingeLp {
    const simplex = this.open();
    this.cuts.forEach((cut, i) => {
      if (cut.guard)
        simplex.setRowBounds(this.firstCut + i, this.applies(cut) ? cut.lower / this.unitOf(cut) : -Infinity, Infinity);
    });
    return simplex;
  }

  private open(afresh = false): HingeLp {
    if (this.simplex && !afresh) return this.simplex;
    const { cost, options } = this;
    const start = this.simplex?.x.slice();
    this.dispose();
    const inUnits = (sides: Float64Array) => sides.map((side, j) => side / options.units[j]);
    const box = { lower: inUnits(this.lower), upper: inUnits(this.upper) };
    const rows = 2 * (this.firstCut + this.cuts.length) + 4 * SPARE_ROWS;
    const suitsDense = !options.prefersHighs && suitsDenseSimplex({ variables: cost.length, rows, entries: 0 });
    const simplex =
      suitsDense || !this.solver ? new DenseSimplex(box, rows) : new SparseHingeLp(this.solver, box, false);
    this.capacity = simplex instanceof DenseSimplex ? rows : Infinity;
    simplex.setCost(cost);
    for (const row of this.rows) simplex.addRow(this.scaled(row));
    simplex.addRow({ ...sparse(cost), lower: -Infinity, upper: Infinity });
    for (const cut of this.cuts) simplex.addRow(this.scaled(cut));
    if (start) simplex.moveTo(start);
    this.simplex = simplex;
    return simplex;
  }

  private purge(): void {
    const { simplex } = this;
    if (!simplex) return;
    const { units } = this.options;
    const isTight = (cut: Cut) => {
      let activity = 0;
      for (let e = 0; e < cut.indices.length; e++)
        activity += cut.values[e] * units[cut.indices[e]] * simplex.x[cut.indices[e]];
      return this.applies(cut) && activity <= cut.lower + FAILS * this.unitOf(cut);
    };
    this.keepCuts((cut) => cut.isPermanent || isTight(cut));
    this.purgeAt = 2 * this.cuts.length + SPARE_ROWS;
  }

  private keepCuts(isKept: (cut: Cut) => boolean): void {
    const { simplex, cuts, firstCut } = this;
    const dropped = Array.from(cuts.keys()).filter((i) => !isKept(cuts[i]));
    if (dropped.length === 0) return;
    for (const i of dropped) this.present.delete(cuts[i]);
    this.cuts = cuts.filter((cut) => this.present.has(cut));
    if (simplex instanceof SparseHingeLp) simplex.deleteRows(dropped.map((i) => firstCut + i));
    else if (simplex) {
      // The dense simplex can only drop its last rows.
      simplex.truncateRows(firstCut + dropped[0]);
      for (const cut of this.cuts.slice(dropped[0])) simplex.addRow(this.scaled(cut));
    }
  }
}
