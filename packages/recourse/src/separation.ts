import { type Clock, FAILS, HOLDS, ROUNDING, sparseDot } from "@chancebound/core/internal";
import { type Cut, type CutFamily, type Enforcement, shortfall } from "@chancebound/mip/internal";
import type { CostFloors, Master } from "./master.js";
import { RowSum } from "./scenario/cut.js";
import type { Case } from "./scenario/lp.js";
import type { Shares } from "./scenario/shares.js";
import type { Answer } from "./scenario/subproblems.js";
import type { Stage } from "./stage.js";

const FIRST_BATCH = 2;

/** Solves scenarios at the master's points, those most likely to fail first, and turns their duals into cuts. */
export class BendersSeparator {
  /** The answers at the last x, by scenario and what it gave up. The master often returns to it with other binaries. */
  private readonly answers = new Map<string, Answer>();
  private lastX: Float64Array = new Float64Array(0);

  constructor(
    private readonly stage: Stage,
    private readonly master: Master,
    private readonly shares: Shares,
    private readonly clock: Clock,
  ) {}

  /** Stops at the first batch that gives a feasibility cut, or after `most` scenarios, of which the verdict then speaks. */
  async solveScenarios(point: Float64Array, most = Infinity): Promise<Enforcement> {
    const { stage, master, clock } = this;
    const x = point.slice(0, stage.units.length);
    if (x.some((value, j) => value !== this.lastX[j])) this.answers.clear();
    this.lastX = x;
    const cases = this.byLeastSlack(x, point).slice(0, most);
    const solved: [Case, Answer][] = [];
    const cuts: (Cut | CutFamily)[] = [];
    for (let size = FIRST_BATCH; solved.length < cases.length; size *= 2) {
      if (clock.expired()) return { verdict: "undecided" };
      let fails = false;
      for (const [one, answer] of await this.answer(cases.slice(solved.length, solved.length + size))) {
        solved.push([one, answer]);
        if (answer.status !== "fails" || !answer.multipliers) continue;
        const sum = new RowSum(stage, answer.multipliers, false);
        const { alpha, beta } = sum.at(one.scenario);
        // A failure within rounding is left for the recheck to judge.
        if (shortfall({ ...alpha, lower: beta }, x) === 0) continue;
        cuts.push(...master.feasibilityCuts(sum, one.scenario));
        fails = true;
      }
      if (fails) return { verdict: "fails", cuts };
      await clock.breathe();
    }
    let underrated = 0;
    for (const [{ scenario }, { status, cost, multipliers }] of solved) {
      if (status === "unknown" || status === "fails") continue;
      const estimate = master.estimate(point, scenario);
      underrated += stage.weights[scenario] * (cost - estimate);
      if (!multipliers || cost - estimate <= HOLDS * Math.abs(estimate)) continue;
      const sum = new RowSum(stage, multipliers, true);
      cuts.push(...master.optimalityCuts(sum.at(scenario), sum.entries, scenario));
    }
    return { verdict: "holds", cuts, underrated };
  }

  private async answer(cases: readonly Case[]): Promise<[Case, Answer][]> {
    const { answers } = this;
    const keyOf = ({ scenario, dropped }: Case) => `${scenario}/${dropped.join("")}`;
    const open = cases.filter((one) => !answers.has(keyOf(one)));
    const found = await this.shares.answer({ question: this.stage.hasCosts ? "cost" : "violation", cases: open });
    for (const [i, one] of open.entries()) answers.set(keyOf(one), found[i]);
    return cases.map((one) => [one, answers.get(keyOf(one)) ?? { status: "unknown", cost: -Infinity }]);
  }

  /** The scenarios by their least slack in the known cuts. */
  private byLeastSlack(x: Float64Array, point: Float64Array): Case[] {
    const { stage, master } = this;
    const givenUp = point.subarray(x.length).map((z) => Number(z > 0.5));
    const slacks = new Float64Array(stage.weights.length).fill(Infinity);
    for (const { alpha, levels, entries, floor } of master.directions) {
      const activity = sparseDot(alpha, x);
      const scale = Math.abs(activity) + (floor > -Infinity ? Math.abs(floor) : 0) + ROUNDING;
      for (const s of stage.scenarios) {
        const slack = (activity - levels[s]) / scale;
        if (slack < slacks[s] && !entries.some((entry) => givenUp[stage.slot(entry, s)])) slacks[s] = slack;
      }
    }
    this.clock.spend(3 * master.directions.length * (stage.scenarios.length + x.length));
    // Skip failing scenarios that the LP already gives up in part: their cuts are not violated.
    const isPaidFor = (s: number) =>
      slacks[s] < -FAILS && stage.allowances.some((_, entry) => point[master.switchOf(entry, s)] % 1 !== 0);
    return stage.scenarios
      .filter((s) => !isPaidFor(s))
      .sort((s, t) => (slacks[s] === slacks[t] ? 0 : slacks[s] - slacks[t]))
      .map((scenario) => ({ x, scenario, dropped: stage.dropped(givenUp, scenario) }));
  }
}

/** Solves each scenario with x left free. */
export async function costFloors(stage: Stage, shares: Shares): Promise<CostFloors> {
  const x = new Float64Array(stage.units.length);
  const floors = async (flag: number) => {
    const dropped = stage.allowances.map(() => flag);
    const answers = await shares.answer({
      question: "floor",
      cases: stage.scenarios.map((scenario) => ({ x, scenario, dropped })),
    });
    const costs = new Float64Array(stage.weights.length);
    for (const [i, s] of stage.scenarios.entries()) costs[s] = answers[i].cost;
    return costs;
  };
  const free = await floors(1);
  return { free, held: stage.allowances.length > 0 ? await floors(0) : free };
}
