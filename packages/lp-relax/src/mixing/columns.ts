import {
  FAILS,
  type LinearRow,
  ProgramBuilder,
  sparseDot,
  withoutIntegers,
  withTerms,
} from "@chancebound/core/internal";
import { demandsAt, type LevelModel } from "@chancebound/scenarios/internal";
import type { MixingCut } from "./cuts.js";

/** The model's variables, then u and each v for each row, then z for each scenario. */
export class MixingColumns {
  private readonly firstForms: number[];
  private readonly firstFlags: number[];

  constructor(private readonly model: LevelModel) {
    this.firstForms = [model.program.cost.length];
    for (const [r, { vs }] of model.rows.entries()) this.firstForms.push(this.firstForms[r] + 1 + vs.length);
    this.firstFlags = this.firstForms.slice(-1);
    for (const [t, { count }] of model.tables.entries()) this.firstFlags.push(this.firstFlags[t] + count);
  }

  u = (r: number): number => this.firstForms[r];
  v = (r: number, k: number): number => this.firstForms[r] + 1 + k;
  z = (table: number, scenario: number): number => this.firstFlags[table] + scenario;

  flags(point: Float64Array, table: number): Float64Array {
    return point.subarray(this.firstFlags[table], this.firstFlags[table + 1]);
  }

  /** The ordinary rows and the budgets. No chance row is in it yet. */
  builder(integer: boolean): ProgramBuilder {
    const { program, rows, tables } = this.model;
    const builder = new ProgramBuilder(integer ? program : withoutIntegers(program));
    for (let j = this.u(0); j < this.u(rows.length); j++) builder.addVariable();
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
    const { u, vs } = this.model.rows[r];
    return [u, ...vs].map((form, at) => withTerms({ ...form, lower: 0, upper: 0 }, [this.u(r) + at], [-1]));
  }

  cut(r: number, { theta, level, scenarios, drops }: MixingCut): LinearRow {
    const flags = scenarios.map((s) => this.z(this.model.rows[r].table, s));
    const indices = [this.u(r), ...theta.map((_, k) => this.v(r, k)), ...flags];
    return { indices, values: [1, ...theta, ...drops], lower: level, upper: Infinity };
  }

  /** A point of the model with its u, v and z. */
  extend(x: Float64Array): Float64Array {
    const point = new Float64Array(this.firstFlags[this.model.tables.length]);
    point.set(x);
    this.model.rows.forEach((row, r) => {
      const u = sparseDot(row.u, x);
      point.set([u, ...row.vs.map((v) => sparseDot(v, x))], this.u(r));
      demandsAt(row, x).forEach((demand, s) => {
        if (demand - u > FAILS) point[this.z(row.table, s)] = 1;
      });
    });
    return point;
  }
}
