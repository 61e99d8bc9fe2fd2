import { BranchAndBound } from "@chancebound/branch/internal";
import { type Clock, cutoffAbove, limitEffort } from "@chancebound/core/internal";
import { ScenarioHandler } from "@chancebound/lp-relax/internal";
import { cutAndBranch, Engine, type Host, searchHost } from "@chancebound/mip/internal";
import { hasRandomSidesOnly, presolve } from "@chancebound/scenarios/internal";
import type { Emphasis } from "@chancebound/solver/internal";
import { belowIncumbent } from "../joint/relaxation.js";
import { growing, type ScheduledMethod } from "../schedule/schedule.js";
import { propose, type TableMethod, type TableSearch, treeHost } from "./method.js";
import { Polisher } from "./plans.js";

/** In nominal seconds. */
const FIRST_SLICE = 0.05;
const LONGEST_SLICE = 2;
const BOX_EFFORT = 0.1;
/** A proof that has come less far than this is unlikely to end, so most of the time goes to better solutions. */
const HOPEFUL_PROGRESS = 1e-3;

/** Branch and bound over the scenarios, in turns with polishing. It can be resumed. */
class HingeSearch {
  private readonly tree: BranchAndBound;
  private readonly polisher: Polisher;
  private slice = FIRST_SLICE;

  constructor(private readonly search: TableSearch) {
    this.tree = new BranchAndBound(search.model, treeHost(search, "branch"), search.settings.gap);
    this.polisher = new Polisher(search);
  }

  get isHopeful(): boolean {
    return this.tree.progress > HOPEFUL_PROGRESS;
  }

  /** Returns whether any of the tree is left. */
  async run(clock: Clock): Promise<boolean> {
    const { tree, polisher, search } = this;
    for (; !tree.done && !clock.expired(); this.slice = Math.min(1.5 * this.slice, LONGEST_SLICE)) {
      const start = clock.effort();
      await tree.advance(this.slice, clock);
      const share = this.isHopeful && !polisher.isPromising ? 0.15 : 1.5;
      const turn = limitEffort(clock, (clock.effort() - start) * share);
      while (!tree.done && !turn.expired() && search.incumbent()) await polisher.round(turn);
    }
    return !tree.done;
  }

  dispose(): void {
    this.tree.dispose();
  }
}

export const branchAndBound: TableMethod = {
  name: "branch",
  kind: "exact",
  run(search, clock) {
    const tree = new HingeSearch(search);
    return tree.run(clock).finally(() => tree.dispose());
  },
};

/** The same for the closing stage. A proof that is well under way shows no gain until it ends, and yet keeps its turn. */
export function resumedBranchAndBound(prepared: () => TableSearch, effort: number): ScheduledMethod {
  let tree: HingeSearch | undefined;
  return growing({
    ...branchAndBound,
    effort,
    run(effort) {
      tree ??= new HingeSearch(prepared());
      return tree.run(limitEffort(prepared().clock, effort));
    },
    outlook: () => Number(tree?.isHopeful),
    dispose: () => tree?.dispose(),
  });
}

/** Mixing inequalities at the root, and then MIP (6) in HiGHS with those that bind. */
export const mip = (emphasis: Emphasis): TableMethod => ({
  name: "mip",
  kind: "exact",
  async run(search, clock) {
    const { model } = search;
    const { x: near, objective = Infinity } = search.incumbent() ?? {};
    // Random right-hand sides need no box, and a dense row for the objective would slow their ladders down.
    const narrowed = model.tables.every(hasRandomSidesOnly)
      ? model
      : (await presolve(model, { cutoff: cutoffAbove(objective), near, clock: limitEffort(clock, BOX_EFFORT) })).model;
    const { lower, upper } = narrowed.program;
    const own = (x: Float64Array) => x.slice(0, lower.length);
    let method = "mixing";
    const host: Host = {
      ...searchHost({ ...belowIncumbent(search), clock }, () => method, own),
      guide: (x) => propose(search, own(x), method),
    };
    const options = { units: lower.map(() => 1), prefersHighs: true };
    const engine = await Engine.open(
      { ...model.program, lower, upper },
      [new ScenarioHandler(narrowed)],
      host,
      options,
    );
    await cutAndBranch(engine, emphasis, () => {
      method = "mip";
    });
  },
});
