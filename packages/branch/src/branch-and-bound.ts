import { type Clock, LEAST_GAP, limitEffort } from "@chancebound/core/internal";
import { cutoffFor, floorFor, highestLift, type ScenarioModel } from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import type { FeasibilitySearch } from "./feasibility-search.js";
import { isConfirmed, type TreeHost } from "./host.js";
import { openFeasibilitySearch } from "./refutation.js";
import { Screen } from "./screen.js";

/** The cutoff backs away from an incumbent that rounding blurs, up to this share of it. */
const WIDEST_MARGIN = 1e-3;
/** In nominal seconds: easy models are closed to the finest gap, whatever gap was asked for. */
const FINE_EFFORT = 0.3;
const PRESOLVE_EFFORT = 2;
/** A tree that is this far along goes on under a better incumbent, although a fresh one would be tighter. */
const WORTH_FINISHING = 0.3;

/** Tries to prove the incumbent optimal, by refuting a cutoff just below it. It can be paused and resumed. */
export class BranchAndBound {
  /** Set when there is nothing more to try. */
  done = false;
  private readonly highestLift: number;
  private tree: FeasibilitySearch | undefined;
  private screen: Screen | undefined;
  private goal = { cutoff: Infinity, bound: Infinity };
  private leastGap = LEAST_GAP;
  /** The least margin, for an objective near 0. */
  private noise: number;
  private spent = 0;
  /** Of the current tree: the cutoff and the effort of its opening, and the effort since. */
  private openedAt = Infinity;
  private openingCost = 0;
  private searchedFor = 0;

  constructor(
    private readonly model: ScenarioModel,
    private readonly host: TreeHost,
    private readonly gap: number,
  ) {
    this.highestLift = highestLift(model);
    this.noise = LEAST_GAP * Math.min(1, largestMagnitude(model.program.cost) / 2 || 1);
  }

  /** The estimated share of the proof that is done. */
  get progress(): number {
    return this.tree?.progress ?? 0;
  }

  /** Searches for about `effort`, or for as long as it took to open the search if that is more. */
  async advance(effort: number, clock: Clock): Promise<void> {
    const start = clock.effort();
    let slice = limitEffort(clock, effort);
    this.aim();
    const isStale = this.openedAt - this.goal.cutoff > 2 * this.gap * Math.abs(this.goal.cutoff);
    if (isStale && this.progress < WORTH_FINISHING && this.searchedFor > 2 * this.openingCost) this.dispose();
    while (!this.done && !slice.expired()) {
      if (!this.tree) {
        const before = clock.effort();
        this.tree = await this.open(clock);
        [this.openedAt, this.openingCost, this.searchedFor] = [this.goal.cutoff, clock.effort() - before, 0];
        if (slice.expired() && before < start + effort / 2) slice = limitEffort(clock, this.openingCost);
      }
      const before = clock.effort();
      const verdict = (await this.tree?.advance(slice)) ?? { status: "refuted" };
      this.searchedFor += clock.effort() - before;
      if (verdict.status === "refuted") {
        this.host.raiseBound(this.goal.bound);
        this.done = true;
      } else if (verdict.status === "found") {
        if (!(await isConfirmed(this.host, verdict.x, this.goal.cutoff)) && !clock.expired()) this.recover(verdict.x);
        this.aim();
      }
    }
    this.spent += clock.effort() - start;
  }

  dispose(): void {
    this.tree?.dispose();
    this.tree = undefined;
  }

  /** Lowers the cutoff to below the incumbent. */
  private aim(): void {
    const { objective = Infinity } = this.host.incumbent() ?? {};
    if (objective === Infinity) return;
    if (this.spent > FINE_EFFORT) this.leastGap = Math.max(this.leastGap, this.gap);
    const margin = Math.max(this.leastGap * Math.abs(objective), this.noise);
    const wanted = objective - 0.99 * margin;
    const goal = cutoffFor(this.model.program, wanted);
    if (!(goal.cutoff < this.goal.cutoff)) return;
    // A lifted search must start again for a new cutoff, so it goes on while its own lies well below the incumbent.
    const lifted = goal.cutoff <= this.highestLift;
    if (lifted && this.tree && objective - this.goal.cutoff > margin / 2) return;
    this.goal = goal;
    if (lifted) this.dispose();
    this.tree?.lowerCutoff(goal.cutoff);
  }

  /** The tree's point was no solution: either the screen hid a scenario, or the cutoff is within rounding of one. */
  private recover(x: Float64Array): void {
    if (this.screen?.widen(x)) this.dispose();
    else if (this.leastGap < WIDEST_MARGIN && this.goal.cutoff < Infinity) {
      this.leastGap *= 10;
      this.noise *= 10;
    } else this.done = true;
  }

  private open(clock: Clock): Promise<FeasibilitySearch | undefined> {
    const { model, host } = this;
    const { cutoff } = this.goal;
    const near = host.incumbent()?.x;
    if (near) this.screen ??= new Screen(model);
    const floor = floorFor(cutoff, this.highestLift, host.bound());
    return openFeasibilitySearch(
      (near && this.screen?.screened(near)) ?? model,
      { floor, cutoff, near, threads: host.threads },
      PRESOLVE_EFFORT,
      clock,
    );
  }
}
