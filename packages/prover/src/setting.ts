import { type Model, roughly } from "@chancebound/checker/internal";
import { firstAtLeast, type LinearRow, type SparseVector, unpackRows } from "@chancebound/core/internal";
import { rowInScenario, type ScaledModel, withObjectiveRange } from "@chancebound/scenarios/internal";
import { DenseSimplex, largestMagnitude } from "@chancebound/solver/internal";
import type { LadderPlan } from "./derivation.js";
import { Draft } from "./draft.js";
import type { NamedTerm } from "./sums.js";

/** A scenario's rows may be broken at this price, so that the LP of a rung always has a point. */
const PENALTY = 1e4;

/** One attempt at a proof: the scaled model within the box that the draft has proved, and the names of its rows. */
export class Setting {
  readonly draft: Draft;
  /** Its program has the ordinary rows. */
  readonly model: ScaledModel;
  /** Those, and then the cutoff if there is one. */
  readonly rows: readonly LinearRow[];

  constructor(exactModel: Model, scaled: ScaledModel, cutoff: number) {
    this.draft = new Draft(exactModel, cutoff);
    const { program, units } = scaled;
    this.rows = unpackRows(withObjectiveRange(program, cutoff).rows);
    const unscaled = ({ indices, values }: SparseVector, sign: number, side: number) => ({
      indices,
      values: Array.from(values, (a, e) => (sign * a) / units[indices[e]]),
      lower: sign * side,
    });
    this.model = scaled;
    this.draft.propagate(
      this.rows.flatMap((row, i) =>
        [1, -1].flatMap((sign) => {
          const side = sign > 0 ? row.lower : row.upper;
          return Number.isFinite(side) ? [[this.rowTerm(i, sign)[1], unscaled(row, sign, side)] as const] : [];
        }),
      ),
    );
    const [lower, upper] = [this.draft.facts.box.lower, this.draft.facts.box.upper].map((sides) =>
      units.map((unit, j) => sides[j] / unit),
    );
    this.model = { ...scaled, program: { ...program, lower, upper } };
  }

  /** A positive multiplier takes the row's lower side. */
  rowTerm(i: number, multiplier: number): NamedTerm {
    const isCutoff = i === this.model.program.rows.lower.length;
    const exists = Number.isFinite(multiplier > 0 ? this.rows[i].lower : this.rows[i].upper);
    return [exists ? Math.abs(multiplier) : 0, isCutoff ? "o" : `${multiplier > 0 ? "l" : "u"}${i}`];
  }

  scenarioTerm(table: number, scenario: number, row: number, multiplier: number): NamedTerm {
    return [multiplier / this.model.rowUnits[table][row], `s${table}.${scenario}.${row}`];
  }

  /** How the weights of a table here compare with those in the proof. */
  budgetScale(table: number): number {
    const { weights } = this.model.tables[table];
    const heaviest = weights.indexOf(largestMagnitude(weights));
    return weights[heaviest] / roughly(this.draft.model.entries[table].weights[heaviest]);
  }

  /** A form over the problem's own variables and the binaries. */
  unscaled({ indices, values }: SparseVector): SparseVector {
    return { indices, values: Array.from(values, (a, e) => a / (this.model.units[indices[e]] ?? 1)) };
  }

  /**
   * Why a ladder's form reaches its height in each scenario, and last in any case. They are the multipliers of an LP over its
   * row's variables, with the ordinary rows and the scenario's that hold no others.
   */
  rungReasons({ table, row, form, rungs }: LadderPlan): NamedTerm[][] {
    const { program, tables } = this.model;
    const { rows } = tables[table];
    const { columns, stride } = rows[row];
    if (stride === 0) return [...rungs.map(({ scenario }) => [this.scenarioTerm(table, scenario, row, 1)]), []];
    const isInside = (indices: ArrayLike<number>) =>
      Array.from(indices).every((j) => columns[firstAtLeast(columns, j)] === j);
    const local = (one: LinearRow) => ({ ...one, indices: Array.from(one.indices, (j) => firstAtLeast(columns, j)) });
    const ordinary = Array.from(this.rows.keys()).filter((i) => isInside(this.rows[i].indices));
    const own = Array.from(rows.keys()).filter((r) => isInside(rows[r].columns));
    const pick = (sides: Float64Array) => Float64Array.from(columns, (j) => sides[j]);
    const lp = new DenseSimplex(
      { lower: pick(program.lower), upper: pick(program.upper) },
      ordinary.length + own.length,
    );
    try {
      const cost = new Float64Array(columns.length);
      for (let e = 0; e < form.indices.length; e++) cost[firstAtLeast(columns, form.indices[e])] = form.values[e];
      lp.setCost(cost);
      for (const i of ordinary) lp.addRow(local(this.rows[i]));
      return [...rungs.map(({ scenario }) => scenario), undefined].map((scenario) => {
        lp.truncateRows(ordinary.length);
        if (scenario !== undefined) for (const r of own) lp.addRow(local(rowInScenario(rows[r], scenario)), PENALTY);
        lp.solve();
        const held =
          scenario === undefined
            ? []
            : own.map((r, at) => this.scenarioTerm(table, scenario, r, lp.multiplier(ordinary.length + at)));
        return [...ordinary.map((i, at) => this.rowTerm(i, lp.multiplier(at))), ...held];
      });
    } finally {
      lp.dispose();
    }
  }
}
