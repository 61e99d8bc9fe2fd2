import {
  FAILS,
  type LinearRow,
  ProgramBuilder,
  type SparseVector,
  sparseDot,
  withoutIntegers,
  withTerms,
} from "@chancebound/core/internal";
import { demandsAt, type LevelModel } from "@chancebound/scenarios/internal";
import type { MixingCut } from "./cuts.js";

/** The model's variables, then u and v for each row, then z for each scenario. */
export class MixingColumns {
  private readonly size: number;
  private readonly firstFlags: number[];

  constructor(private readonly model: LevelModel) {
    this.size = model.program.cost.length;
    this.firstFlags = [this.size + 2 * model.rows.length];
    for (const [t, { count }] of model.tables.entries()) this.firstFlags.push(this.firstFlags[t] + count);
  }

  u = (r: number): number => this.size + 2 * r;
  v = (r: number): number => this.size + 2 * r + 1;
  z = (table: number, scenario: number): number => this.firstFlags[table] + scenario;

  flags(point: Float64Array, table: number): Float64Array {
    return point.subarray(this.firstFlags[table], this.firstFlags[table + 1]);
  }

  /** The ordinary rows and the budgets. No chance row is in it yet. */
  builder(integer: boolean): ProgramBuilder {
    const { program, rows, tables } = this.model;
    const builder = new ProgramBuilder(integer ? program : withoutIntegers(program));
    for (const { v } of rows) {
      builder.addVariable();
      builder.addVariable(v.indices.length > 0 ? {} : { lower: 0, upper: 0 });
    }
    for (const { weights, budget } of tables) {
      const indices = Array.from(weights, (weight) =>
        builder.addVariable({ lower: 0, upper: Number(weight <= budget), integer }),
      );
      builder.addRow({ indices, values: weights, lower: -Infinity, upper: budget });
    }
    return builder;
  }

  /** The rows that give a chance row's u and v their values. */
  definitions(r: number): LinearRow[] {
    const { u, v } = this.model.rows[r];
    const define = (form: SparseVector, column: number) => withTerms({ ...form, lower: 0, upper: 0 }, [column], [-1]);
    return [define(u, this.u(r)), ...(v.indices.length > 0 ? [define(v, this.v(r))] : [])];
  }

  cut(r: number, { theta, level, scenarios, drops }: MixingCut): LinearRow {
    const flags = scenarios.map((s) => this.z(this.model.rows[r].table, s));
    return { indices: [this.u(r), this.v(r), ...flags], values: [1, theta, ...drops], lower: level, upper: Infinity };
  }

  /** A point of the model with its u, v and z. */
  extend(x: Float64Array): Float64Array {
    const point = new Float64Array(this.firstFlags[this.model.tables.length]);
    point.set(x);
    this.model.rows.forEach((row, r) => {
      const [u, v] = [sparseDot(row.u, x), sparseDot(row.v, x)];
      point.set([u, v], this.u(r));
      demandsAt(row, v).forEach((demand, s) => {
        if (demand - u > FAILS) point[this.z(row.table, s)] = 1;
      });
    });
    return point;
  }
}
