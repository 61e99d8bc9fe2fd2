import { NONE } from "@chancebound/core/internal";
import { RowSum } from "../scenario/cut.js";
import type { Case } from "../scenario/lp.js";
import type { Shares } from "../scenario/shares.js";
import { ALWAYS, type Stage } from "../stage.js";
import type { Master } from "./master.js";

/** The most chance rows that one call tries. The next call goes on with the others. */
const ROWS_PER_CALL = 16;
/** The point is shrunk by this factor, so that cuts which it meets with little to spare are found too. */
const SHRINK = 0.6;
/** How many times its upper bound a variable is taken to be, to put it out of the way. */
const AMPLE = 1e3;

/**
 * Finds cuts with few terms, which round well. The duals of a whole scenario spread over many rows. So each chance row is
 * first held alone, with no whole x[j] worth more than that row's side. The variables of its cut are then set to their
 * lower bounds and the others made ample, and the whole scenario says what they must carry together. In a network these
 * are a commodity's minimum cut, and that cutset's total demand.
 */
export class Cutsets {
  /** Each chance row, with the scenario in which its side is largest. */
  private readonly rows: { position: number; scenario: number; side: number }[] = [];
  /** The largest coefficient of each x[j]. */
  private readonly worths: Float64Array;
  private readonly seen = new Set<string>();
  private next = 0;

  constructor(
    private readonly stage: Stage,
    private readonly master: Master,
    private readonly shares: Shares,
  ) {
    const zero = new Float64Array(stage.units.length);
    this.worths = zero.slice();
    stage.rows.forEach(({ entry, first }, position) => {
      first.variables.forEach((j, t) => {
        const worth = Math.abs(first.coefficients[t] * stage.factor(first.columns[t], stage.scenarios[0]));
        if (j !== NONE && stage.first.integer[j]) this.worths[j] = Math.max(this.worths[j], worth);
      });
      if (entry === ALWAYS) return;
      const sides = stage.scenarios.map((s) => -stage.valueOf(first, zero, s)[0]);
      const side = sides.reduce((a, b) => Math.max(a, b));
      if (side > 0) this.rows.push({ position, scenario: stage.scenarios[sides.indexOf(side)], side });
    });
  }

  async separate(point: Float64Array): Promise<void> {
    const { stage, rows, worths, seen } = this;
    const dropped = stage.allowances.map(() => 0);
    const alone = Array.from({ length: Math.min(rows.length, ROWS_PER_CALL) }, (): Case => {
      const { position, scenario, side } = rows[this.next++ % rows.length];
      const x = worths.map((worth, j) => (worth > 0 ? SHRINK * Math.min(1, side / worth) : 1) * point[j]);
      return { x, scenario, dropped, alone: position };
    });
    const together = (await this.failures(alone)).flatMap(({ sum, scenario }): Case[] => {
      const { indices } = sum.at(scenario).alpha;
      const key = Array.from(indices).join();
      if (seen.has(key)) return [];
      seen.add(key);
      const x = stage.first.upper.map((upper, j) => AMPLE * Math.max(1, upper < Infinity ? upper : point[j]));
      for (const j of Array.from(indices)) x[j] = Math.min(point[j], Math.max(0, stage.first.lower[j]));
      return [{ x, scenario, dropped }];
    });
    for (const { sum, scenario } of await this.failures(together)) this.master.addFeasibilityCuts(sum, scenario);
  }

  private async failures(cases: readonly Case[]): Promise<{ sum: RowSum; scenario: number }[]> {
    const answers = await this.shares.answer({ question: "violation", cases });
    return answers.flatMap(({ status, multipliers }, i) =>
      status === "fails" && multipliers
        ? { sum: new RowSum(this.stage, multipliers, false), scenario: cases[i].scenario }
        : [],
    );
  }
}
