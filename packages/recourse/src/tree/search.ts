import { boundRounding, objectiveStep, ROUNDING, SearchTree } from "@chancebound/core/internal";
import { NodeSolver, type Parts, type Pass } from "./node-solver.js";
import type { TreeNode } from "./nodes.js";

/** Best first, with dives. */
export class TreeSearch {
  readonly nodes: NodeSolver;
  /** Raises a bound to the next value that the objective can take. */
  readonly roundUp: (bound: number) => number;
  private readonly step: number;

  constructor(
    readonly parts: Parts,
    private readonly gap: number,
  ) {
    const { program } = parts.master.relaxation;
    this.nodes = new NodeSolver(parts);
    this.roundUp = boundRounding(program);
    this.step = objectiveStep(program);
  }

  /** Searches while `goesOn` says so after each node. Returns the least bound that is left open. */
  async run(root: TreeNode, pass: Pass, goesOn: (least: number) => Promise<boolean> | boolean): Promise<number> {
    const { clock, plans } = this.parts;
    const tree = new SearchTree(root, "best-first");
    while (tree.openCount > 0 && !clock.expired()) {
      const children = await this.nodes.solve(tree.take() as TreeNode, pass);
      const least = Math.min(tree.bound, ...children.map(({ bound }) => bound));
      const dive = !(children[0]?.bound > least + pass.diveReach * (pass.cutoff() - least));
      tree.add(children.toReversed(), { dive });
      await plans.passOn();
      await clock.breathe();
      if (!(await goesOn(least))) break;
    }
    return tree.bound;
  }

  /** Solves all scenarios at a whole point, and proposes it if they hold. */
  readonly tryPlan = async (point: Float64Array): Promise<boolean> => {
    const { stage, master, separation, plans } = this.parts;
    const { cost } = await separation.examine(point);
    return cost !== undefined && plans.propose(point, master.givenUpAt(point), stage.firstCost(point) + cost);
  };

  /** The bound from which a node holds no plan that is better by the gap, or by a step of the objective. */
  cutoffBelow(value: number): number {
    if (!Number.isFinite(value)) return value;
    const lower = value - 0.9 * this.step;
    return Math.min(
      value - 0.9 * this.gap * Math.abs(value),
      this.roundUp(lower) >= value - ROUNDING * Math.abs(value) ? lower : value,
    );
  }
}
