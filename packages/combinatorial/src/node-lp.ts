import { type Box, type Clock, type LinearProgram, type LinearRow, unpackRows } from "@chancebound/core/internal";
import { type HingeLp, openHingeLp, variableUnits } from "@chancebound/solver/internal";

/** The LP of one node after another: the program's rows, and the node's box and cuts. */
export class NodeLp {
  cuts: LinearRow[] = [];
  private box: Box;

  private constructor(
    private readonly lp: HingeLp,
    private readonly program: LinearProgram,
    private readonly units: Float64Array,
    private readonly capacity: number,
  ) {
    this.box = program;
    lp.setCost(program.cost.map((cost, j) => cost * units[j]));
    for (const row of unpackRows(program.rows)) lp.addRow(this.scaled(row));
  }

  /** With room for this many cuts. */
  static async open(program: LinearProgram, capacity: number): Promise<NodeLp> {
    const { rows, cost } = program;
    const units = variableUnits(program);
    const [lower, upper] = [program.lower, program.upper].map((sides) => sides.map((side, j) => side / units[j]));
    const shape = { variables: cost.length, rows: rows.lower.length + capacity, entries: rows.values.length };
    const lp = new NodeLp(await openHingeLp({ lower, upper }, shape), program, units, capacity);
    // Only rows that come after the first solve can be taken out again.
    lp.lp.solve();
    return lp;
  }

  load(box: Box, cuts: readonly LinearRow[]): void {
    const { lp, units } = this;
    for (let j = 0; j < units.length; j++) {
      const isSame = box.lower[j] === this.box.lower[j] && box.upper[j] === this.box.upper[j];
      if (!isSame) lp.setBounds(j, box.lower[j] / units[j], box.upper[j] / units[j]);
    }
    this.box = box;
    this.cuts = [];
    lp.truncateRows(this.program.rows.lower.length);
    this.add(cuts);
  }

  /** Returns whether there was room for any. */
  add(cuts: readonly LinearRow[]): boolean {
    const fitting = cuts.slice(0, this.capacity - this.cuts.length);
    for (const cut of fitting) this.lp.addRow(this.scaled(cut));
    this.cuts.push(...fitting);
    return fitting.length > 0;
  }

  /** The bound is proved from the duals. There is no point unless the LP was solved. */
  solve(clock: Clock): { bound: number; x?: Float64Array } {
    const { lp, box, units } = this;
    const status = lp.solve(clock);
    const inside = (value: number, j: number) => Math.min(box.upper[j], Math.max(box.lower[j], value * units[j]));
    return { bound: lp.bound + this.program.offset, x: status === "optimal" ? lp.point().map(inside) : undefined };
  }

  bindingCuts(): LinearRow[] {
    return this.cuts.filter((_, i) => this.lp.multiplier(this.program.rows.lower.length + i) !== 0);
  }

  dispose(): void {
    this.lp.dispose();
  }

  private scaled(row: LinearRow): LinearRow {
    const values = new Float64Array(row.indices.length);
    for (let e = 0; e < values.length; e++) values[e] = row.values[e] * this.units[row.indices[e]];
    return { indices: row.indices, values, lower: row.lower, upper: row.upper };
  }
}
