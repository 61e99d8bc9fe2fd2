import { type LinearRow, withoutIntegers, withRows } from "@chancebound/core/internal";
import { variableUnits } from "@chancebound/solver/internal";
import { scenarioCoefficients } from "../model.js";
import type { ScenarioBlock, ScenarioProgram } from "./blocks.js";
import type { Columns } from "./subproblem.js";

/** Columns to start with. Below about this many, the Gram product no longer dominates an iteration. */
const FIRST_COLUMNS = 64;
const SAMPLED_SCENARIOS = 4;
/** A reduced cost below this share of the largest cost is no reason to enter. */
const OPTIMALITY = 1e-10;

function sampleRows({ table, scales, margin }: ScenarioBlock): LinearRow[] {
  const step = Math.ceil(table.count / SAMPLED_SCENARIOS);
  return table.rows.flatMap((row, r) =>
    Array.from({ length: Math.ceil(table.count / step) }, (_, e) => {
      const [indices, values] = [Array.from(row.columns), Array.from(scenarioCoefficients(row, e * step))];
      const scale = scales[e * step * table.rows.length + r];
      if (margin !== undefined && scale < Infinity) {
        indices.push(margin);
        values.push(-scale);
      }
      return { indices, values, lower: -row.constants[e * step], upper: Infinity };
    }),
  );
}

/** A natural unit for each variable, judged from S and a few scenarios. */
export function naturalUnits({ program, blocks }: ScenarioProgram): Float64Array {
  return variableUnits(withRows(withoutIntegers(program), blocks.flatMap(sampleRows)));
}

/** The variables that a subproblem may move. The others rest on a bound until their reduced cost calls them in. */
export class WorkingSet implements Columns {
  working = new Int32Array(0);
  readonly rest: Float64Array;
  /** The variables that rest, but could move. */
  private waiting: number[];

  constructor(
    private readonly problem: ScenarioProgram,
    readonly units: Float64Array,
    /** A vertex of a relaxation. Without one, every variable works. */
    vertex?: { x: Float64Array; reducedCosts: Float64Array },
  ) {
    const { lower, upper } = problem.program;
    const margins = problem.blocks.map((block) => block.margin);
    this.rest = vertex?.x.slice() ?? lower.slice();
    this.waiting = Array.from(lower.keys()).filter((j) => lower[j] < upper[j]);
    const rests = (j: number) => (this.rest[j] === lower[j] || this.rest[j] === upper[j]) && !margins.includes(j);
    this.admit(this.waiting.filter((j) => !vertex || !rests(j)));
    const count = this.waiting.length < 2 * FIRST_COLUMNS ? Infinity : FIRST_COLUMNS;
    if (vertex) this.admit(this.byPromise(vertex.reducedCosts).slice(0, count));
  }

  /** Admits variables if some would lower the objective, along with the nearest others. Returns how many would. */
  price(reducedCosts: Float64Array): number {
    const { cost } = this.problem.program;
    const least = OPTIMALITY * cost.reduce((most, c, j) => Math.max(most, Math.abs(c) * this.units[j]), 0);
    const wanted = this.waiting.filter((j) => this.gain(j, reducedCosts) > least).length;
    if (wanted > 0) this.admit(this.byPromise(reducedCosts).slice(0, Math.min(wanted + 16, 2 * this.working.length)));
    return wanted;
  }

  /** What a move of one unit off its bound would save. */
  private gain(j: number, reducedCosts: Float64Array): number {
    return (this.rest[j] === this.problem.program.lower[j] ? -1 : 1) * reducedCosts[j] * this.units[j];
  }

  private byPromise(reducedCosts: Float64Array): number[] {
    return this.waiting.toSorted((a, b) => this.gain(b, reducedCosts) - this.gain(a, reducedCosts));
  }

  /** A last few are not worth another round, so they come along. */
  private admit(chosen: readonly number[]): void {
    const few = this.waiting.length - chosen.length <= (this.working.length + chosen.length) / 4;
    const entering = new Set(few ? this.waiting : chosen);
    this.waiting = this.waiting.filter((j) => !entering.has(j));
    this.working = Int32Array.from([...this.working, ...entering]).sort();
    for (const j of entering) this.rest[j] = 0;
  }
}
