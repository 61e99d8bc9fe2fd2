import { type Clock, FAILS, HOLDS, ROUNDING, sparseDot } from "@chancebound/core/internal";
import { RowSum } from "../scenario/cut.js";
import type { Answer } from "../scenario/examiner.js";
import type { Case } from "../scenario/lp.js";
import type { Shares } from "../scenario/shares.js";
import type { Stage } from "../stage.js";
import type { CostFloors, Master } from "./master.js";
import { shortfall } from "./relaxation.js";

/** What the scenarios say of a point of the master. */
export interface Examination {
  /** Whether the pool has gained cuts. */
  readonly isCut: boolean;
  /** If every scenario was solved and holds: the mean later cost. */
  readonly cost?: number;
}

const FIRST_BATCH = 2;

/** Solves scenarios at the master's points, the most doubtful first, and hands the master their cuts. */
export class Separation {
  /** The answers at the last x, by scenario and what it gave up. The master often returns to it with other binaries. */
  private readonly answers = new Map<string, Answer>();
  private lastX: Float64Array = new Float64Array(0);

  constructor(
    private readonly stage: Stage,
    private readonly master: Master,
    private readonly shares: Shares,
    private readonly clock: Clock,
  ) {}

  /** Stops at the first batch that gives a feasibility cut, or after `most` scenarios. */
  async examine(point: Float64Array, most = Infinity): Promise<Examination> {
    const { stage, master, clock } = this;
    const x = point.slice(0, stage.units.length);
    if (x.some((value, j) => value !== this.lastX[j])) this.answers.clear();
    this.lastX = x;
    const givenUp = point.subarray(x.length).map((z) => Number(z > 0.5));
    const { cases, isWhole } = this.byDoubt(x, point, givenUp);
    const solved: [Case, Answer][] = [];
    for (let size = FIRST_BATCH; solved.length < Math.min(most, cases.length); size *= 2) {
      if (clock.expired()) return { isCut: false };
      const batch = cases.slice(solved.length, Math.min(most, solved.length + size));
      let isCut = false;
      for (const [one, answer] of await this.answer(batch)) {
        const sum =
          answer.status === "fails" ? answer.multipliers && new RowSum(stage, answer.multipliers, false) : undefined;
        const cut = sum?.at(one.scenario);
        const isBroken = cut && shortfall({ ...cut.alpha, lower: cut.beta }, x) > 0;
        if (sum && isBroken) master.addFeasibilityCuts(sum, one.scenario);
        isCut ||= Boolean(isBroken);
        solved.push([one, answer]);
      }
      if (isCut) return { isCut };
      await clock.breathe();
    }
    let [isCut, cost] = [false, 0];
    for (const [{ scenario }, answer] of solved) {
      // A failure within rounding is left for the recheck to judge.
      const isUnsettled = answer.status === "unknown" || answer.status === "fails";
      const estimate = stage.hasCosts ? master.estimate(point, scenario) : 0;
      cost += stage.weights[scenario] * (isUnsettled ? estimate : answer.cost);
      if (isUnsettled || !answer.multipliers || answer.cost - estimate <= HOLDS * Math.abs(estimate)) continue;
      const sum = new RowSum(stage, answer.multipliers, true);
      master.addOptimalityCut(sum.at(scenario), sum.entries, scenario);
      isCut = true;
    }
    return isWhole && solved.length === cases.length ? { isCut, cost } : { isCut };
  }

  private async answer(cases: readonly Case[]): Promise<[Case, Answer][]> {
    const { answers } = this;
    const keyOf = ({ scenario, dropped }: Case) => `${scenario}/${dropped.join("")}`;
    const open = cases.filter((one) => !answers.has(keyOf(one)));
    const found = await this.shares.answer({ question: this.stage.hasCosts ? "cost" : "violation", cases: open });
    for (const [i, one] of open.entries()) answers.set(keyOf(one), found[i]);
    return cases.map((one) => [one, answers.get(keyOf(one)) ?? { status: "unknown", cost: -Infinity }]);
  }

  /** By the least slack in the known cuts. Those that one refutes, and a fraction of z excuses, have nothing to add. */
  private byDoubt(x: Float64Array, point: Float64Array, givenUp: Float64Array): { cases: Case[]; isWhole: boolean } {
    const { stage, master } = this;
    const slacks = new Float64Array(stage.weights.length).fill(Infinity);
    for (const { alpha, levels, entries, floor } of master.families) {
      const activity = sparseDot(alpha, x);
      const scale = Math.abs(activity) + (floor > -Infinity ? Math.abs(floor) : 0) + ROUNDING;
      for (const s of stage.scenarios) {
        const slack = (activity - levels[s]) / scale;
        if (slack < slacks[s] && !entries.some((entry) => givenUp[stage.slot(entry, s)])) slacks[s] = slack;
      }
    }
    this.clock.spend(3 * master.families.length * (stage.scenarios.length + x.length));
    const isExcused = (s: number) =>
      slacks[s] < -FAILS && stage.allowances.some((_, entry) => point[master.switchOf(entry, s)] % 1 !== 0);
    const order = stage.scenarios
      .filter((s) => !isExcused(s))
      .sort((s, t) => (slacks[s] === slacks[t] ? 0 : slacks[s] - slacks[t]));
    return {
      cases: order.map((scenario) => ({ x, scenario, dropped: stage.dropped(givenUp, scenario) })),
      isWhole: order.length === stage.scenarios.length,
    };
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
