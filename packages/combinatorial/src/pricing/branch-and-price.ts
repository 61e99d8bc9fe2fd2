import {
  type Box,
  boundRounding,
  type Clock,
  CUT_VIOLATION,
  cutoffAbove,
  cutoffRule,
  type LinearProgram,
  leastOverBox,
  limitEffort,
  NEARLY_WHOLE,
  packRows,
  type Search,
  SearchTree,
  sparse,
  unpackRows,
  withoutIntegers,
} from "@chancebound/core/internal";
import { withObjectiveRange } from "@chancebound/scenarios/internal";
import { brokenRows, type Emphasis, impliedBox, type Solver } from "@chancebound/solver/internal";
import type { Decomposition } from "../blocks.js";
import type { BlockSearch } from "./block-search.js";
import { ColumnGeneration } from "./columns.js";

export const BRANCH_AND_PRICE = "branch-and-price";

/** A dive goes on while its bound is within this share of the way from the least bound to the cutoff. */
const DIVE_REACH = { bound: 0.1, solutions: 1 };
/** The patterns are combined by a MIP whenever the nodes have grown this many times, for this share of the effort so far. */
const COMBINING = { growth: 2, share: 0.1 };

interface Node extends Box {
  readonly bound: number;
  readonly prices: Float64Array;
}

/** Branch and price over blocks of binaries. It branches on the model's own variables, and can be resumed. A search for
 * solutions goes by estimates, and so proves nothing. */
export class BranchAndPrice {
  private readonly generation: ColumnGeneration;
  private readonly tree: SearchTree<Node>;
  private readonly root: Node;
  private readonly cutoffBelow: (objective: number) => number;
  private readonly roundUp: (bound: number) => number;
  private visits = 0;
  private effort = 0;

  constructor(
    private readonly solver: Solver,
    private readonly program: LinearProgram,
    decomposition: Decomposition,
    searches: readonly BlockSearch[],
    private readonly search: Search,
    private readonly emphasis: Emphasis,
  ) {
    this.generation = new ColumnGeneration(program, decomposition, searches, search.clock, emphasis);
    this.cutoffBelow = cutoffRule(program, search.settings.gap);
    this.roundUp = boundRounding(program);
    const { lower, upper } = program;
    this.root = { lower, upper, bound: -Infinity, prices: this.firstPrices(decomposition, searches) };
    this.tree = new SearchTree(this.root, "best-first");
  }

  private get objective(): number {
    return this.search.incumbent()?.objective ?? Infinity;
  }

  /** Returns whether any node is left. */
  async run(clock: Clock): Promise<boolean> {
    const { tree, search } = this;
    while (tree.openCount > 0 && !clock.expired()) {
      const node = tree.take() as Node;
      const before = clock.effort();
      let children = [node];
      try {
        children = await this.visit(node);
      } finally {
        const least = Math.min(tree.bound, ...children.map(({ bound }) => bound));
        const reach = least + DIVE_REACH[this.emphasis] * (this.objective - least);
        tree.add(children, { dive: !(children[0]?.bound > reach) });
      }
      this.effort += clock.effort() - before;
      if (this.emphasis === "bound") search.raiseBound(Math.min(tree.bound, this.objective), BRANCH_AND_PRICE);
      else if (tree.openCount === 0 && this.generation.deepen()) tree.add([this.root]);
    }
    return tree.openCount > 0;
  }

  /** The duals of the LP in which each chance row has its mean. */
  private firstPrices({ blocks, linking }: Decomposition, searches: readonly BlockSearch[]): Float64Array {
    const { program } = this;
    const means = searches.flatMap(({ requirements }) => requirements.flatMap(({ typical }) => typical));
    const rows = packRows([...linking, ...blocks.flatMap((block) => block.rows), ...means]);
    const { duals, status } = this.solver.solve(withoutIntegers({ ...program, rows }), { clock: this.search.clock });
    return status === "optimal" && duals ? duals.slice(0, linking.length) : new Float64Array(linking.length);
  }

  /** Returns the node's children, the one to dive into last. */
  private async visit(node: Node): Promise<Node[]> {
    const { tree, search, generation, objective } = this;
    const { program } = this;
    const cutoff = this.cutoffBelow(objective);
    if (node.bound >= cutoff) return tree.close(node.bound);
    const box = impliedBox(
      withObjectiveRange({ ...program, lower: node.lower, upper: node.upper }, cutoffAbove(objective)),
    );
    const isPoint = box.lower.every((side, j) => side === box.upper[j]);
    if (isPoint && brokenRows(unpackRows(program.rows), box.lower, CUT_VIOLATION).length > 0)
      return tree.close(objective);
    // An empty node's bound rises without end, and is past doubt once it leaves behind all that the box could cost.
    const dearest = -leastOverBox(sparse(program.cost.map((c) => -c)), box);
    const beyond = program.offset + dearest + 1 + Math.abs(dearest);
    const relaxed = await generation.relax(box, node.prices, Math.min(cutoff, beyond));
    const { optimum, prices } = relaxed;
    const x = optimum?.x;
    const own = this.emphasis === "bound" ? relaxed.bound : relaxed.estimate;
    const bound = this.roundUp(Math.max(node.bound, own < beyond ? Math.min(own, objective) : objective));
    if (bound >= cutoff) return tree.close(bound);
    if (search.clock.expired()) return [{ ...node, bound }];
    const fractional = x && this.branchingColumn(x);
    const isDue = Number.isInteger(Math.log(++this.visits) / Math.log(COMBINING.growth));
    if (isDue)
      this.offer(
        generation.combine(
          this.solver,
          prices,
          cutoff,
          limitEffort(search.clock, COMBINING.share * this.effort + 0.05),
        ),
      );
    if (x && fractional === undefined) this.offer(this.completed(x));
    // Where the master has not settled a node, any integer that is still free will do.
    const isOpen = this.emphasis === "bound" && bound < this.cutoffBelow(this.objective);
    const isFree = (whole: number, j: number) =>
      whole === 1 && box.lower[j] < box.upper[j] && box.upper[j] - box.lower[j] < Infinity;
    const column = fractional ?? (isOpen ? program.integer.findIndex(isFree) : -1);
    if (column < 0) return tree.close(bound);
    const value =
      x && fractional !== undefined ? x[column] : Math.floor((box.lower[column] + box.upper[column]) / 2) + 0.5;
    const at = Math.ceil(value);
    const down = { ...box, upper: box.upper.with(column, at - 1), bound, prices };
    const up = { ...box, lower: box.lower.with(column, at), bound, prices };
    const children = at - value < 0.5 ? [down, up] : [up, down];
    if (this.emphasis === "bound" || !optimum) return children;
    // A third child takes a whole pattern. It overlaps the others, and only serves to reach a plan in few steps.
    const open = optimum.shares.filter(({ ones }) => ones.some((j) => box.lower[j] === 0));
    const lower = box.lower.slice();
    for (const j of open.sort((a, b) => b.share - a.share)[0]?.ones ?? []) lower[j] = 1;
    return open.length > 0 ? [...children, { ...box, lower, bound, prices }] : children;
  }

  /** The dearest of the variables that are far from whole. */
  private branchingColumn(x: Float64Array): number | undefined {
    const { cost, integer } = this.program;
    const mean = cost.reduce((sum, c) => sum + Math.abs(c), 0) / cost.length || 1;
    let [column, most] = [-1, 0];
    x.forEach((value, j) => {
      const distance = integer[j] * Math.abs(value - Math.round(value));
      const score = distance * (mean + Math.abs(cost[j]));
      if (distance > NEARLY_WHOLE && score > most) [column, most] = [j, score];
    });
    return column < 0 ? undefined : column;
  }

  /** The best point with these integers. The chance rows hold no other variables. */
  private completed(x: Float64Array): Float64Array | undefined {
    const { program } = this;
    if (!program.integer.includes(0)) return x.map(Math.round);
    const fix = (side: number, j: number) => (program.integer[j] ? Math.round(x[j]) : side);
    const fixed = withoutIntegers({ ...program, lower: program.lower.map(fix), upper: program.upper.map(fix) });
    return this.solver.solve(fixed, { clock: this.search.clock }).x;
  }

  private offer(x: Float64Array | undefined): void {
    if (x) this.search.offer(x, BRANCH_AND_PRICE);
  }
}
