import type { Pass } from "./node-solver.js";
import type { Limits, TreeNode } from "./nodes.js";
import type { TreeSearch } from "./search.js";

const MOST_NODES = 150;
/** The nodes that go to a point whose x is fixed. */
export const FIXED_NODES = 10;
/** Every so many searches start afresh with a dive. */
const DIVE_PERIOD = 4;
/** A point that so many of the most doubtful scenarios hold passes for a plan until its search ends. */
const TRIAL_SCENARIOS = 14;
/** Each search that finds nothing lowers their share of the effort by this factor, down to a quarter of the most. */
const DECAY = 0.8;

export function fixing(columns: readonly number[], valueAt: (column: number) => number): TreeNode {
  let limits: Limits | undefined;
  for (const column of columns) limits = { column, lower: valueAt(column), upper: valueAt(column), earlier: limits };
  return { bound: -Infinity, limits, depth: 1 };
}

/** Looks for plans in small trees: by diving, and among those that agree with both the best plan and the LP (RINS). */
export class Neighbourhoods {
  private count = 0;
  private effort = 0;
  private share: number;

  constructor(
    private readonly tree: TreeSearch,
    private readonly mostShare: number,
  ) {
    this.share = mostShare;
  }

  get isDue(): boolean {
    return this.effort <= this.share * this.tree.parts.clock.effort();
  }

  async search(): Promise<void> {
    const { tree } = this;
    const { stage, plans, separation, clock } = tree.parts;
    const { point, wholeColumns } = tree.nodes;
    const [started, before, best] = [clock.effort(), plans.value, plans.point];
    const own = wholeColumns.filter((j) => j < stage.units.length);
    const dives = this.count++ % DIVE_PERIOD === 0 || !best;
    // With later costs, a point has no value until all scenarios are solved.
    const hasTrials = own.length > 0 && !stage.hasCosts;
    const trial: { point?: Float64Array; value: number } = { value: Infinity };
    const cutoff = () => tree.cutoffBelow(dives && hasTrials ? trial.value : Math.min(plans.value, trial.value));
    const pass: Pass = {
      cutoff,
      diveReach: 1,
      roundsUp: dives,
      close() {},
      async tryPlan(whole) {
        const isPlan = hasTrials
          ? !(await separation.examine(whole, TRIAL_SCENARIOS)).isCut
          : await tree.tryPlan(whole);
        if (isPlan) [trial.point, trial.value] = [whole, hasTrials ? stage.firstCost(whole) : plans.value];
        return isPlan;
      },
    };
    const explore = (root: TreeNode, nodes: number, isDone = () => false) => {
      let left = nodes;
      return tree.run(root, pass, () => --left > 0 && !isDone());
    };
    const agreed = (own.length > 0 ? own : wholeColumns).filter((j) => !dives && best?.[j] === point[j]);
    await explore(
      fixing(agreed, (j) => point[j]),
      MOST_NODES + (dives ? own.length : 0),
      () => dives && trial.point !== undefined,
    );

    // Rounding up leaves some variables higher than they need be. The dearest, and least wanted by the LP, go first.
    const { cost, lower } = stage.first;
    const doubt = (j: number) => cost[j] * (1.1 - Math.min(1, point[j] ?? 0));
    for (const lowered of hasTrials ? own.filter((j) => cost[j] > 0).sort((a, b) => doubt(b) - doubt(a)) : []) {
      const from = trial.point;
      if (from && from[lowered] > lower[lowered])
        await explore(
          fixing(own, (j) => from[j] - Number(j === lowered)),
          FIXED_NODES,
        );
    }
    if (trial.point && trial.value < plans.value) await tree.tryPlan(trial.point);

    this.effort += clock.effort() - started;
    this.share = trial.value < before ? this.mostShare : Math.max(this.mostShare / 4, DECAY * this.share);
  }
}
