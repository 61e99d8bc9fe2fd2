import { unpackRows } from "@chancebound/core/internal";
import { type HingeLp, openHingeLp } from "@chancebound/solver/internal";
import type { ScenarioModel } from "./model.js";
import { objectiveRow, rowInScenario, scenarioShape } from "./tables.js";

/** Whether to load row r of a scenario, where `entry` is `scenario * rows + r`. */
export type RowFilter = (table: number, entry: number) => boolean;

/** A hinge program over a model's ordinary rows, its objective as a row, and its scenarios' rows, which start off. */
export class ScenarioLp {
  /** The number of scenarios that have a loaded row. These are the "members", counted across the tables. */
  readonly count: number;
  readonly tableOf: Int32Array;
  readonly scenarioOf: Int32Array;
  readonly weights: Float64Array;
  /** Member i owns the program's rows from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Int32Array;
  /** For each of the program's scenario rows: its lower side, and its `entry` in the table. */
  readonly needs: Float64Array;
  readonly entryOf: Int32Array;
  private readonly cutoffRow: number;

  /** The program keeps room for the rows that the filter leaves out. */
  static async open(model: ScenarioModel, filter: RowFilter = () => true): Promise<ScenarioLp> {
    return new ScenarioLp(model, await openHingeLp(model.program, scenarioShape(model)), filter);
  }

  private constructor(
    readonly model: ScenarioModel,
    readonly lp: HingeLp,
    filter: RowFilter,
  ) {
    for (const row of unpackRows(model.program.rows)) lp.addRow(row);
    this.cutoffRow = lp.addRow(objectiveRow(model.program, Infinity));
    const members: { table: number; scenario: number; end: number }[] = [];
    const needs: number[] = new Array(this.cutoffRow + 1).fill(0);
    const entries = needs.slice();
    model.tables.forEach(({ count, rows }, table) => {
      for (let scenario = 0; scenario < count; scenario++) {
        const start = needs.length;
        for (let r = 0, entry = scenario * rows.length; r < rows.length; r++, entry++) {
          if (!filter(table, entry)) continue;
          const row = rowInScenario(rows[r], scenario);
          lp.addRow(row, 0);
          needs.push(row.lower);
          entries.push(entry);
        }
        if (needs.length > start) members.push({ table, scenario, end: needs.length });
      }
    });
    this.count = members.length;
    this.tableOf = Int32Array.from(members, ({ table }) => table);
    this.scenarioOf = Int32Array.from(members, ({ scenario }) => scenario);
    this.weights = Float64Array.from(members, ({ table, scenario }) => model.tables[table].weights[scenario]);
    this.starts = Int32Array.from([this.cutoffRow + 1, ...members.map(({ end }) => end)]);
    this.needs = Float64Array.from(needs);
    this.entryOf = Int32Array.from(entries);
  }

  /** Admits only points whose objective is at most this. */
  setCutoff(cutoff: number): void {
    this.lp.setRowBounds(this.cutoffRow, -Infinity, cutoff - this.model.program.offset);
  }

  /** After a solve. */
  objective(): number {
    return this.lp.activity(this.cutoffRow) + this.model.program.offset;
  }

  /** After a solve: by how much one of the program's rows falls short. */
  shortfall(row: number): number {
    return this.needs[row] - this.lp.activity(row);
  }

  /** After a solve: the largest shortfall among a member's rows. */
  worstShortfall(member: number): number {
    let worst = -Infinity;
    for (let row = this.starts[member]; row < this.starts[member + 1]; row++) {
      worst = Math.max(worst, this.shortfall(row));
    }
    return worst;
  }

  /** After a solve: the summed multipliers of a member's rows. */
  price(member: number): number {
    let price = 0;
    for (let row = this.starts[member]; row < this.starts[member + 1]; row++) price += this.lp.multiplier(row);
    return price;
  }

  /** For all of a member's rows: ∞ makes it hold, and 0 lets it go. */
  setPenalty(member: number, penalty: number): void {
    for (let row = this.starts[member]; row < this.starts[member + 1]; row++) this.lp.setPenalty(row, penalty);
  }

  dispose(): void {
    this.lp.dispose();
  }
}
