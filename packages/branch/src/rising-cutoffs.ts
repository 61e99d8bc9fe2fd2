import type { Clock } from "@chancebound/core/internal";
import { cutoffFor, floorFor, highestLift, type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { dimensionOf } from "./cells.js";
import { refuteByGroups } from "./groups.js";
import { isConfirmed, type TreeHost } from "./host.js";
import { failuresOf, type Range, refute } from "./refutation.js";
import { Screen } from "./screen.js";

/** A table is split once more scenarios than this may fail, into groups where at first about `GROUP_FAILURES` may. */
const SPLIT_FAILURES = 80;
const GROUP_FAILURES = 12;
/** With fewer dimensions than this, cells beat groups. */
const SPLIT_DIMENSION = 6;
const MAX_STRIDE = 0.6;
const MIN_STRIDE = 0.04;
const MAX_SETBACKS = 20;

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
    if (most > SPLIT_FAILURES && dimensionOf(model.program) >= SPLIT_DIMENSION)
      this.groups = Math.round(most / GROUP_FAILURES);
    this.highestLift = highestLift(model);
    // Enough to presolve the model or each group, or else the first attempts are wasted.
    this.effort = 0.25 + Math.min(2, (1.5e-5 * scenarioShape(model).entries) / Math.sqrt(this.groups));
  }

  async attempt(clock: Clock): Promise<void> {
    const { host, effort } = this;
    const bound = host.bound();
    const { cutoff, bound: reward } = this.nextGoal();
    this.done = !(reward > bound && reward < Infinity) || this.setbacks > MAX_SETBACKS;
    if (this.done) return;
    const floor = floorFor(cutoff, this.highestLift, bound);
    const start = clock.effort();
    const verdict = await this.refute({ cutoff, floor, near: host.incumbent()?.x }, clock);
    const used = clock.effort() - start;

    if (verdict.status === "refuted") {
      host.raiseBound(reward);
      this.effort = this.groups > 1 ? 1.3 * effort : Math.max(effort, 4 * used);
      if (used < effort / 3) this.stride = Math.min(MAX_STRIDE, 1.5 * this.stride);
    } else if (verdict.status === "found") {
      if (!(await isConfirmed(host, verdict.x, cutoff)) && !this.screen?.widen(verdict.x)) this.setbacks++;
    } else if (verdict.status === "weak" && this.stride < 0.25) this.groups = Math.floor(this.groups / 2);
    else {
      if (verdict.status === "open") this.effort *= 1.6;
      this.stride = Math.max(MIN_STRIDE, this.stride / 2);
    }
  }

  /** Where one side of the bracket is missing, the other side's size stands in for the gap, and grows with each try. */
  private nextGoal() {
    const bound = this.host.bound();
    const objective = this.host.incumbent()?.objective ?? Infinity;
    const size = Math.abs(objective < Infinity ? objective : bound) || 1;
    const low = bound > -Infinity ? bound : objective - size * 2 ** this.attempts++;
    return cutoffFor(this.model.program, low + this.stride * (objective < Infinity ? objective - low : size));
  }

  private async refute(range: Range, clock: Clock) {
    const { model, effort, groups: count, splitTable: table } = this;
    if (range.near) this.screen ??= new Screen(model);
    const screened = (range.near && this.screen?.screened(range.near)) ?? model;
    if (count === 1) return refute(screened, range, effort, clock);
    return { status: await refuteByGroups(screened, { ...range, table, count, effort }, clock) };
  }
}
