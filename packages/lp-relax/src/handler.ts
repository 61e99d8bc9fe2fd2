import { dot, FAILS, type ProgramBuilder } from "@chancebound/core/internal";
import type { Cut, Enforcement, Handler } from "@chancebound/mip/internal";
import {
  ascendingOrder,
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { type ScenarioMip, type Strengthening, scenarioMip } from "./mip-program.js";

/**
 * Chance constraints on tables as the paper's MIP (6), which fits any row. One whose L is infinite in some scenario is
 * left to `enforce` there.
 */
export class BigMHandler implements Handler {
  private written: ScenarioMip | undefined;
  private firstColumn = 0;

  constructor(
    private readonly model: ScenarioModel,
    private readonly known: Strengthening,
  ) {}

  formulate(model: ProgramBuilder): void {
    this.firstColumn = model.columnCount;
    this.written = scenarioMip(this.model, this.known, model);
  }

  enforce(x: Float64Array): Enforcement {
    const cuts: Cut[] = [];
    let holds = true;
    for (const [t, { rows, weights, budget }] of this.model.tables.entries()) {
      const fails = new Uint8Array(weights.length);
      for (const row of rows) {
        const slacks = rowSlacks(row, x);
        const least = -FAILS * spreadOf(slacks, 0);
        for (const s of ascendingOrder(slacks).filter((s) => slacks[s] < least)) {
          fails[s] = 1;
          const flag = this.written?.flags[t].get(s);
          if (flag !== undefined && x[flag] === 0)
            cuts.push({ ...rowInScenario(row, s), guard: [flag], reason: { rule: "sum" } });
        }
      }
      holds &&= dot(weights, fails) <= budget;
    }
    return { verdict: holds ? "holds" : "fails", cuts };
  }

  extend(x: Float64Array): void {
    const { length } = this.model.program.cost;
    x.set(this.written?.extend(x.subarray(0, length)).subarray(length) ?? [], this.firstColumn);
  }
}
