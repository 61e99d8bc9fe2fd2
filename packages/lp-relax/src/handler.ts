import { dot, FAILS, LP_TOLERANCE, type ProgramBuilder } from "@chancebound/core/internal";
import type { Cut, Enforcement, Handler, Node } from "@chancebound/mip/internal";
import {
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  type ScenarioRow,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { scenarioMip } from "./mip-program.js";
import { RowSeparator } from "./separator.js";

/**
 * Chance constraints on any tables, with a binary z for each scenario. The LP has mixing inequalities only. HiGHS gets the
 * paper's MIP (6) as well, on the scenarios that some point has met worst.
 */
export class ScenarioHandler implements Handler {
  /** For each table, the column of its first z. */
  private firstSwitches: number[] = [];
  private separators: RowSeparator[][] = [];
  /** For each row, the scenarios to write out, with those that give each its M. */
  private readonly wanted = new Map<ScenarioRow, Map<number, Int32Array>>();
  /** The rows of the LP's cuts. */
  private readonly owners = new WeakMap<Cut, ScenarioRow>();
  private last: Float64Array | undefined;

  /** Its cuts hold within the program of the model, which may have a narrower box than the engine's. */
  constructor(private readonly model: ScenarioModel) {}

  formulate(model: ProgramBuilder): void {
    this.firstSwitches = this.model.tables.map(({ weights, budget }) => {
      const indices = Array.from(weights, (weight) =>
        model.addVariable({ lower: 0, upper: Number(weight <= budget), integer: true }),
      );
      model.addRow({ indices, values: weights, lower: -Infinity, upper: budget });
      return indices[0];
    });
    const { program, tables } = this.model;
    this.separators = tables.map((table, t) =>
      table.rows.map((row) => new RowSeparator(program, table, row, this.firstSwitches[t])),
    );
  }

  enforce(x: Float64Array, node: Node): Enforcement {
    const cuts: Cut[] = this.separate(x, node);
    let holds = true;
    for (const [t, { rows, weights, budget }] of this.model.tables.entries()) {
      const fails = new Uint8Array(weights.length);
      for (const row of rows) {
        const slacks = rowSlacks(row, x);
        const least = -FAILS * spreadOf(slacks, 0);
        for (let s = 0; s < slacks.length; s++) {
          if (!(slacks[s] < least)) continue;
          fails[s] = 1;
          const flag = this.firstSwitches[t] + s;
          if (x[flag] !== 0) continue;
          cuts.push({ ...rowInScenario(row, s), guard: [flag], reason: { rule: "sum" } });
          this.owners.set(cuts[cuts.length - 1], row);
        }
      }
      holds &&= dot(weights, fails) <= budget;
    }
    this.want(x);
    return { verdict: holds ? "holds" : "fails", cuts };
  }

  /** The row that one of its cuts is for. */
  ownerOf(cut: Cut): ScenarioRow | undefined {
    return this.owners.get(cut);
  }

  separate(x: Float64Array, { root, clock }: Node): Cut[] {
    const prices = root?.prices();
    this.last = x;
    return this.separators.flat().flatMap((separator) => {
      const { row } = separator;
      const rest = prices?.reduced.slice();
      for (const { cut, price } of prices?.cuts.filter(({ cut }) => this.ownerOf(cut) === row) ?? [])
        for (let e = 0; rest && e < cut.indices.length; e++) rest[cut.indices[e]] += price * cut.values[e];
      const cuts = separator.cutsAt(x, rest && Float64Array.from(row.columns, (j) => rest[j]), clock);
      for (const cut of cuts) this.owners.set(cut, row);
      return cuts;
    });
  }

  extend(x: Float64Array): void {
    for (const [t, { rows, count }] of this.model.tables.entries()) {
      const z = x.subarray(this.firstSwitches[t], this.firstSwitches[t] + count).fill(0);
      for (const row of rows) for (const [s, slack] of rowSlacks(row, x).entries()) if (slack < -LP_TOLERANCE) z[s] = 1;
    }
  }

  writeOut(model: ProgramBuilder, start?: number[]): void {
    if (this.last) this.want(this.last);
    const bigMs = this.model.tables.map(({ count, rows }, t) => {
      const limits = new Float64Array(count * rows.length).fill(Infinity);
      for (const [r, separator] of this.separators[t].entries()) {
        for (const [s, partners] of this.wanted.get(rows[r]) ?? [])
          limits[s * rows.length + r] = separator.bigM(s, partners);
      }
      return limits;
    });
    const { extend } = scenarioMip(this.model, { bigMs, firstFlags: this.firstSwitches }, model);
    if (start) for (const value of extend(Float64Array.from(start)).subarray(start.length)) start.push(value);
  }

  /** Notes the scenarios that x meets worst. */
  private want(x: Float64Array): void {
    for (const separator of this.separators.flat()) {
      const wanted = this.wanted.get(separator.row) ?? new Map<number, Int32Array>();
      const partners = separator.worstAt(rowSlacks(separator.row, x));
      for (const s of partners) if (!wanted.has(s)) wanted.set(s, partners);
      this.wanted.set(separator.row, wanted);
    }
  }
}
