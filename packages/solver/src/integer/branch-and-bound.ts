import {
  type Box,
  boundRounding,
  dot,
  type LinearProgram,
  NEARLY_WHOLE,
  ROW_TOLERANCE,
  SearchTree,
  SUM_MARGIN,
  wholeBox,
} from "@chancebound/core/internal";
import type { CertifiedLp } from "../linear/certified-lp.js";
import { brokenRows, intoBox, verifiedPoint } from "../linear/feasibility.js";
import { packProgram } from "../linear/highs-model.js";
import { withImpliedFixings } from "../linear/propagation.js";
import type { Outcome } from "../outcome.js";
import type { MipOptions } from "./highs-mip.js";

interface Node extends Box {
  /** The parent's. */
  readonly bound: number;
}

/** Plain branch and bound, in which every node's bound is proved from its duals and every solution is verified. */
export class CertifiedTree {
  x: Float64Array | undefined;
  objective: number;
  private readonly root: LinearProgram;
  private readonly tree: SearchTree<Node>;
  private readonly round: (bound: number) => number;

  constructor(
    private readonly lp: CertifiedLp,
    private readonly options: MipOptions,
  ) {
    this.root = packProgram(lp);
    this.tree = new SearchTree({ ...wholeBox(lp), bound: -Infinity }, "best-first");
    this.objective = options.cutoff;
    this.round = boundRounding(this.root);
  }

  /** Whether every node was visited. A gap that is left then comes from LPs that rounding kept from being settled. */
  get isExhausted(): boolean {
    return this.tree.openCount === 0;
  }

  /** Fixes the integers as in a point, and keeps the best completion if it is a better solution. */
  complete(point: Float64Array, round = Math.round): void {
    const { root } = this;
    const inside = intoBox(point.map(round), root);
    const fix = (side: number, j: number) => (root.integer[j] ? inside[j] : side);
    const { x } = this.solveWithin({ lower: root.lower.map(fix), upper: root.upper.map(fix) });
    this.keep(x);
    this.setBox(root);
  }

  /** Dives from the open node with the least bound, again and again. Undefined if the relaxation is unbounded. */
  search(mostNodes: number): Outcome | undefined {
    const { tree, options } = this;
    for (let nodes = 0; tree.openCount > 0 && nodes < mostNodes && !options.clock.expired(); nodes++) {
      const children = this.visit(tree.take() as Node);
      if (!children) {
        this.setBox(this.root);
        return undefined;
      }
      tree.add(children, { dive: true });
      if (children.length === 0 && tree.openCount > 0) options.onBound(this.bound());
    }
    this.setBox(this.root);
    const bound = this.bound();
    const status = bound === Infinity ? "infeasible" : this.isPruned(bound) ? "optimal" : "stopped";
    return { status, bound, ...(this.x && { x: this.x }) };
  }

  private bound(): number {
    return Math.min(this.tree.bound, this.objective);
  }

  private isPruned(bound: number): boolean {
    const { objective } = this;
    return (
      bound >= objective ||
      (this.x !== undefined && objective - bound <= this.options.gap * Math.abs(objective) + SUM_MARGIN)
    );
  }

  /** Returns the node's children, or undefined if its relaxation is unbounded. */
  private visit(node: Node): Node[] | undefined {
    const { lp, root } = this;
    const outcome = this.isPruned(node.bound) ? undefined : this.solveWithin(node);
    if (outcome?.status === "unbounded") return undefined;
    const bound = Math.max(node.bound, this.round(outcome?.bound ?? -Infinity));
    const box = { lower: lp.lower.slice(), upper: lp.upper.slice() };
    const x = outcome?.x && intoBox(outcome.x, box);
    const free = Array.from(root.integer.keys()).filter((j) => root.integer[j] && box.lower[j] < box.upper[j]);
    let j: number | undefined;
    if (x && !this.isPruned(bound)) {
      const distance = (at: number) => Math.abs(x[at] - Math.round(x[at]));
      j = free.reduce((best, at) => (distance(at) > distance(best) ? at : best), free[0]);
      if (j === undefined || distance(j) < NEARLY_WHOLE) {
        const rounded = x.map((value, at) => (root.integer[at] ? Math.round(value) : value));
        if (!this.keep(rounded)) this.complete(x);
        // Behind a big-M, a value that looks whole, or is, can still buy a point that is no solution.
        const suspects = brokenRows(lp.rows, rounded, ROW_TOLERANCE).flatMap(({ indices }) => Array.from(indices));
        j = free.find((at) => suspects.includes(at)) ?? (j !== undefined && distance(j) > 0 ? j : undefined);
      }
    }
    if (!x || j === undefined || this.isPruned(bound)) return this.tree.close(bound);
    const split = Math.min(Math.floor(x[j]), box.upper[j] - 1);
    const down = { lower: box.lower, upper: box.upper.with(j, split), bound };
    const up = { lower: box.lower.with(j, split + 1), upper: box.upper, bound };
    return x[j] - split > 0.5 ? [down, up] : [up, down];
  }

  private solveWithin({ lower, upper }: Box): Outcome {
    const { root, options } = this;
    options.clock.spend(100 * root.rows.values.length);
    this.setBox(withImpliedFixings({ ...root, lower, upper }));
    return this.lp.solve(options.clock);
  }

  private setBox({ lower, upper }: Box): void {
    const { lp } = this;
    lower.forEach((side, j) => {
      if (side !== lp.lower[j] || upper[j] !== lp.upper[j]) lp.setBounds(j, side, upper[j]);
    });
  }

  /** Returns whether the point is a solution. */
  private keep(point: Float64Array | undefined): boolean {
    const x = point && verifiedPoint(this.lp, point, ROW_TOLERANCE);
    if (!x) return false;
    const objective = dot(this.root.cost, x) + this.root.offset;
    if (objective < this.objective) {
      [this.x, this.objective] = [x, objective];
      this.options.onSolution(x);
    }
    return true;
  }
}
