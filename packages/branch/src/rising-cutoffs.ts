import type { Clock } from "@chancebound/core";
import { cutoffFor, floorFor, highestLift, type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { dimensionOf } from "./cells.js";
import { ScenarioGroups } from "./groups.js";
import { isConfirmed, type TreeHost } from "./host.js";
import { failuresOf, type Range, refute } from "./refutation.js";
import { Screen } from "./screen.js";

/** In nominal seconds for each coefficient. */
const PRESOLVE_EFFORT = 1.5e-5;
/** At first, a table is split into groups where about this many scenarios may fail. */
const GROUP_FAILURES = 8;
/** With fewer dimensions than this, cells beat groups. */
const SPLIT_DIMENSION = 6;
/** The share of the groups that is left once they can give no more, and the stride with which the larger ones start. */
const FEWER_GROUPS = 0.75;
const GROUP_STRIDE = 0.25;
/** A cutoff that is too high for the groups moves this many times as far from the incumbent. */
const RETREAT = 1.05;
const MAX_STRIDE = 0.6;
const MIN_STRIDE = 0.04;
const MAX_SETBACKS = 20;

/** A range to refute, and the bound that this proves. */
interface Goal {
  readonly range: Range;
  readonly bound: number;
}

/** Raises the bound by refuting ever higher cutoffs, in strides that keep each proof a few times as dear as the last. */
export class RisingCutoffs {
  /** Set when rounding stops the climb, or there is no bracket to climb in. */
  done = false;
  /** What the next attempt may cost, in nominal seconds. */
  effort: number;
  /** The share of the gap that the next attempt aims to close. */
  private stride = MAX_STRIDE;
  private attempts = 0;
  private setbacks = 0;
  private groups = 1;
  private screen: Screen | undefined;
  private readonly splitTable: number;
  private readonly highestLift: number;

  constructor(
    private readonly model: ScenarioModel,
    private readonly host: TreeHost,
  ) {
    const failures = model.tables.map(failuresOf);
    const most = Math.max(...failures);
    this.splitTable = failures.indexOf(most);
    if (dimensionOf(model.program) >= SPLIT_DIMENSION) this.groups = Math.max(1, Math.floor(most / GROUP_FAILURES));
    this.highestLift = highestLift(model);
    // Enough to presolve the model or each group, or else the first attempts are wasted.
    this.effort = 0.25 + Math.min(2, (PRESOLVE_EFFORT * scenarioShape(model).entries) / Math.sqrt(this.groups));
  }

  async attempt(clock: Clock): Promise<void> {
    const goal = this.nextGoal();
    this.done = !goal || this.setbacks > MAX_SETBACKS;
    if (!goal || this.done) return;
    const [start, groups] = [clock.effort(), this.groups];
    const isOpen = groups > 1 ? await this.tryGroups(goal, clock) : await this.tryWhole(goal, clock);
    const used = clock.effort() - start;
    // Groups may overdraw the effort, and then the same stride would be hopeless.
    const shortening = isOpen ? 2 : this.groups === groups ? Math.max(1, used / this.effort) : 1;
    this.stride = Math.max(MIN_STRIDE, this.stride / shortening);
    this.effort = isOpen ? 1.6 * this.effort : Math.max(this.effort, 4 * used);
  }

  /** Returns whether the effort was too little to tell. */
  private async tryWhole({ range, bound }: Goal, clock: Clock): Promise<boolean> {
    const start = clock.effort();
    const verdict = await refute(this.screened(range), range, this.effort, clock);
    if (verdict.status === "refuted") {
      this.host.raiseBound(bound);
      if (clock.effort() - start < this.effort / 3) this.stride = Math.min(MAX_STRIDE, 1.5 * this.stride);
    } else if (verdict.status === "found") {
      if (!(await isConfirmed(this.host, verdict.x, range.cutoff)) && !this.screen?.widen(verdict.x)) this.setbacks++;
    }
    return verdict.status === "open";
  }

  /** The same in groups. If the cutoff has to be lowered for them, they can give no more, and larger ones follow. */
  private async tryGroups(first: Goal, clock: Clock): Promise<boolean> {
    const groups = new ScenarioGroups(
      this.screened(first.range),
      this.splitTable,
      this.groups,
      first.range.near,
      clock,
    );
    for (let goal: Goal | undefined = first; goal && this.stride >= MIN_STRIDE; goal = this.nextGoal()) {
      const verdict = await groups.refute(goal.range, this.effort, clock);
      if (verdict === "open") return true;
      if (verdict === "refuted") {
        this.host.raiseBound(goal.bound);
        if (goal === first) return false;
        break;
      }
      this.stride = 1 - (1 - this.stride) * RETREAT;
    }
    this.groups = Math.floor(FEWER_GROUPS * this.groups);
    this.stride = GROUP_STRIDE;
    return false;
  }

  /** Where one side of the bracket is missing, the other side's size stands in for the gap, and grows with each try. */
  private nextGoal(): Goal | undefined {
    const { host } = this;
    const known = host.bound();
    const { x: near, objective = Infinity } = host.incumbent() ?? {};
    const size = Math.abs(objective < Infinity ? objective : known) || 1;
    const low = known > -Infinity ? known : objective - size * 2 ** this.attempts++;
    const wanted = low + this.stride * (objective < Infinity ? objective - low : size);
    const { cutoff, bound } = cutoffFor(this.model.program, wanted);
    if (!(bound > known && bound < Infinity)) return undefined;
    return { range: { cutoff, floor: floorFor(cutoff, this.highestLift, known), near, threads: host.threads }, bound };
  }

  private screened({ near }: Range): ScenarioModel {
    if (!near) return this.model;
    this.screen ??= new Screen(this.model);
    return this.screen.screened(near);
  }
}
