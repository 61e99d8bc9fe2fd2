import { type Clock, INTEGER_MARGIN, ownModule, pureTask, WorkerPool } from "@chancebound/core/internal";
import { pickScenarios, type ScenarioModel } from "@chancebound/scenarios/internal";
import { deal } from "./dealing.js";
import { type Range, refute } from "./refutation.js";

/** `weak` means that the groups have solutions too good to refute the range, however long the search. */
export type GroupVerdict = "refuted" | "weak" | "open";

/** The share of its weight by which a group takes on more or less. */
const ADJUSTMENT = 0.08;
/** Other groups can make up for about this many failed proofs, and one more for every few that went through. */
const TOLERATED_FAILURES = 2;
const PROOFS_PER_FAILURE = 3;
/** One proof may take this many times its part of the effort. If even that is too little, it counts as so many failures. */
const OVERDRAFT = 3;

interface Proof {
  readonly model: ScenarioModel;
  readonly range: Range;
  readonly effort: number;
}

export const task = pureTask(
  ownModule(import.meta.url, "groups.js"),
  async ({ model, range, effort }: Proof, clock) => (await refute(model, range, effort, clock)).status,
);

interface Group {
  readonly picks: readonly number[];
  readonly fairShare: number;
  /** The weight that is known to fail within the group, and the effort that the proof took. */
  proven: number;
  cost: number;
}

/**
 * Deals one table's scenarios into groups, and proves for each that some weight must fail within it. If those weights
 * sum to more than the budget, the range holds no solution. A tree grows exponentially with its budget, so many small
 * ones prove far more in the same time than one large one. A proof also serves every lower cutoff.
 */
export class ScenarioGroups {
  private readonly groups: Group[];
  /** Passing a whole budget takes a whole unit more. */
  private readonly unit: number;
  private readonly step: number;
  private cutoff = Infinity;

  /** The table's scenarios should come tightest at `near` first. */
  constructor(
    private readonly model: ScenarioModel,
    private readonly table: number,
    count: number,
    near: Float64Array | undefined,
    clock: Clock,
  ) {
    const { weights, budget } = model.tables[table];
    this.unit = weights.every(Number.isInteger) ? 1 : 0;
    const whole = (weight: number) => (this.unit ? Math.ceil(weight - INTEGER_MARGIN) : weight);
    this.step = Math.max(this.unit, whole((ADJUSTMENT * budget) / count - this.unit / 2));
    let rest = budget + this.unit;
    const hands = deal(model.tables[table], count, near ?? new Float64Array(model.program.cost.length), clock);
    this.groups = hands.map((picks, at) => {
      const fairShare = whole(rest / (count - at));
      rest -= fairShare;
      return { picks, fairShare, proven: 0, cost: 0 };
    });
  }

  async refute({ threads = 1, ...range }: Range, effort: number, clock: Clock): Promise<GroupVerdict> {
    const { groups, step } = this;
    if (step === 0) return "weak";
    if (range.cutoff > this.cutoff) for (const group of groups) group.proven = 0;
    this.cutoff = range.cutoff;
    // The aims and what is owed always add up to the weight that must be shown to fail.
    const parts = groups.map((group) => ({ group, aim: Math.max(group.fairShare, group.proven), hasFailed: false }));
    let owed = parts.reduce((sum, { group, aim }) => sum + (group.fairShare - aim), 0);
    const tally = { refuted: groups.filter(({ proven, fairShare }) => proven >= fairShare).length, found: 0, open: 0 };
    const failure = () => (tally.found > OVERDRAFT * tally.open ? "weak" : "open");
    const pool = new WorkerPool(task, threads);
    try {
      while (owed <= 0) {
        const unproven = parts.filter(({ group, aim }) => aim > group.proven);
        if (unproven.length === 0) return "refuted";
        for (const { group, aim } of unproven)
          pool.submit({ model: this.modelOf(group, aim), range, effort: (OVERDRAFT * effort) / groups.length }, clock);
        for (const part of unproven) {
          if (clock.expired()) return "open";
          const { outcome, effort: cost } = await pool.collect(clock);
          tally[outcome]++;
          if (outcome === "refuted") Object.assign(part.group, { proven: part.aim, cost });
          else {
            const aim = Math.max(part.group.proven, part.aim - step);
            owed += part.aim - aim;
            Object.assign(part, { aim, hasFailed: true });
          }
          const tolerated = TOLERATED_FAILURES + tally.refuted / PROOFS_PER_FAILURE;
          if (tally.found + OVERDRAFT * tally.open > tolerated) return failure();
        }
        // The groups whose proofs came cheapest make up for the others.
        for (const part of parts.filter(({ hasFailed }) => !hasFailed).sort((a, b) => a.group.cost - b.group.cost)) {
          const more = Math.max(0, Math.min(step, owed));
          part.aim += more;
          owed -= more;
        }
      }
      return failure();
    } finally {
      pool.clear();
    }
  }

  /** The model in which less than `weight` fails within the group, or no more than it if the weights are not whole. */
  private modelOf({ picks }: Group, weight: number): ScenarioModel {
    const { program, tables } = this.model;
    return { program, tables: tables.with(this.table, pickScenarios(tables[this.table], picks, weight - this.unit)) };
  }
}
