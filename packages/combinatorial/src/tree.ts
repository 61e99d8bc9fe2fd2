import {
  type Box,
  boundRounding,
  type Clock,
  CUT_VIOLATION,
  type LinearProgram,
  type LinearRow,
  NEARLY_WHOLE,
  type Problem,
  SearchTree,
  sparseDot,
} from "@chancebound/core/internal";
import { intoBox } from "@chancebound/solver/internal";
import { type Branch, Branching } from "./branching.js";
import { NodeLp } from "./node-lp.js";
import { bestCorner, type FeasibilityOracle, feasibilityOracle } from "./oracle.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const ORACLE_TREE = "oracle-tree";

interface Node {
  readonly box: Box;
  readonly bound: number;
  /** They hold in this box only. */
  readonly cuts: readonly LinearRow[];
  /** The parent's optimum, and the branch that leads here. */
  readonly from?: Branch & { readonly x: Float64Array };
}

const CUT_ROUNDS = { root: 50, node: 3 };
/** A node's LP has room for this many cuts, and a few for each chance row. */
const CUTS = { least: 100, perRow: 6 };
/** Nominal operations for a node and for each of its variables and cuts, beyond what its oracles and LPs count. */
const NODE_WORK = { fixed: 8e4, perVariable: 1000, perCut: 1e4 };
const NODES_PER_REPORT = 64;

/** Undefined if fixing the integers fixes every random coefficient, and some integer bears on a chance constraint. */
export function whyNotOracleTree(problem: Problem): string | undefined {
  const { integer } = problem.variables;
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  if (
    !rows.some(({ fixed, multipliers }) => [fixed, multipliers].some(({ indices }) => indices.some((j) => integer[j])))
  )
    return "no chance constraint has an integer variable";
  const { lower, upper } = boundedProgram(problem);
  const isBounded = (j: number) => integer[j] && Number.isFinite(lower[j] + upper[j]);
  return rows.every(({ multipliers }) => multipliers.indices.every(isBounded))
    ? undefined
    : "a random coefficient belongs to a variable that is not a bounded integer";
}

function isBroken(cut: LinearRow, x: Float64Array): boolean {
  return sparseDot(cut, x) < cut.lower - CUT_VIOLATION * Math.abs(cut.lower);
}

/**
 * Depth-first branch and cut in the model's own variables. An LP holds the ordinary constraints, and each chance
 * constraint speaks only through its oracle. The first dive builds a plan greedily.
 */
export class OracleTree {
  private readonly program: LinearProgram;
  private readonly oracles: readonly FeasibilityOracle[];
  private readonly branching: Branching;
  private readonly roundUp: (bound: number) => number;
  private readonly tree: SearchTree<Node>;
  private misses = 0;

  /** Looks only for solutions below the `target`, and below the incumbent. */
  constructor(
    private readonly task: IntegerTask,
    private readonly target = Infinity,
  ) {
    const { problem, search } = task;
    this.program = boundedProgram(problem);
    this.oracles = problem.chance.map((constraint) => feasibilityOracle(problem, constraint, search.clock));
    this.branching = new Branching(problem, this.oracles);
    this.roundUp = boundRounding(this.program);
    this.tree = new SearchTree<Node>({ box: this.program, bound: -Infinity, cuts: [] }, "depth-first");
  }

  /** Whether every chance constraint is a covering one with cuts of its own. The tree then beats a MIP. */
  get isCovering(): boolean {
    return this.oracles.every(({ isCovering }) => isCovering);
  }

  /** Searches until the tree is exhausted, the clock expires or `isEnough` says so. A later call goes on from there. */
  async run(clock: Clock, isEnough = () => false): Promise<void> {
    const rowCount = this.task.problem.chance.reduce((sum, { rows }) => sum + rows.length, 0);
    const lp = await NodeLp.open(this.program, CUTS.least + CUTS.perRow * rowCount);
    try {
      for (let visits = 0; this.canGain() && !clock.expired() && !isEnough(); visits++) {
        await this.tree.expand((node) => this.visit(lp, node));
        if (visits % NODES_PER_REPORT === 0) this.report();
        await clock.breathe();
      }
    } finally {
      lp.dispose();
      this.report();
    }
  }

  private report(): void {
    const assumptions = [...new Set(this.oracles.flatMap((oracle) => oracle.assumptions))];
    this.task.search.raiseBound(this.tree.bound, ORACLE_TREE, { assumptions });
  }

  /** A leaf that the oracles could not settle caps the bound. Once other methods have reached that, only a plan is left to find. */
  private canGain(): boolean {
    const { tree, task } = this;
    return tree.openCount > 0 && !(task.search.incumbent() && tree.closedBound <= task.search.bound());
  }

  private settle(bound: number): Node[] {
    return this.tree.close(this.roundUp(bound));
  }

  private get cutoff(): number {
    return Math.min(this.target, this.task.search.incumbent()?.objective ?? Infinity);
  }

  private isHopeless(bound: number): boolean {
    const { cutoff } = this;
    const margin = cutoff < Infinity ? (this.task.search.settings.gap / 2) * Math.abs(cutoff) : 0;
    return this.roundUp(bound) >= cutoff - margin;
  }

  /** Returns the node's children, the one to try first last. */
  private async visit(lp: NodeLp, node: Node): Promise<Node[]> {
    const { box, from } = node;
    const { search, confirm } = this.task;
    if (this.isHopeless(node.bound)) return this.settle(node.bound);
    search.clock.spend(NODE_WORK.fixed + NODE_WORK.perVariable * box.lower.length);
    const touched = this.oracles.filter(({ effects }) => !from || effects.has(from.variable));
    const isRefuted = touched.some((oracle) => this.failsThroughout(oracle, node));
    const { bound, x } = isRefuted ? { bound: Infinity, x: undefined } : this.relax(lp, node, touched);
    const { cutoff } = this;
    if (from && cutoff < Infinity) this.branching.learn(from, Math.min(bound, cutoff) - node.bound);
    if (!x || this.isHopeless(bound)) return this.settle(bound);

    const { integer } = this.program;
    const isWhole = x.every((value, j) => !integer[j] || Math.abs(value - Math.round(value)) <= NEARLY_WHOLE);
    const point = isWhole ? x.map((value, j) => (integer[j] ? Math.round(value) + 0 : value)) : x;
    const failing = isWhole ? this.oracles.find((oracle) => oracle.fails(point)) : undefined;
    // A miss is offered now and then while there is no solution, as it shows what level is within reach.
    const isOffered = failing ? cutoff === Infinity && Number.isInteger(Math.log2(++this.misses)) : isWhole;
    if (isOffered && (await confirm(point, ORACLE_TREE)) && this.isHopeless(bound)) return this.settle(bound);
    const cuts = lp.bindingCuts();
    const branches = this.branching.branches(box, point, failing);
    if (branches.length === 0) return failing && this.isFixed(failing, box) ? [] : this.settle(bound);
    return branches.map((branch) => ({ box: branch.box, bound, cuts, from: { ...branch, x: point } }));
  }

  private isFixed({ effects }: FeasibilityOracle, { lower, upper }: Box): boolean {
    return [...effects.keys()].every((j) => lower[j] === upper[j]);
  }

  /** Whether the constraint fails even with every open choice made in its favour. */
  private failsThroughout(oracle: FeasibilityOracle, { box, from }: Node): boolean {
    // A branch that keeps the favourable end of its variable has its parent's corner.
    const effect = from && oracle.effects.get(from.variable);
    if (oracle.isCovering || (from && !(from.isUp ? effect?.raisingHurts : effect?.loweringHurts))) return false;
    const corner = bestCorner(oracle, box);
    return corner !== undefined && oracle.fails(corner);
  }

  /** Solves the node's LP with rounds of cuts. */
  private relax(lp: NodeLp, { box, from, cuts, bound: inherited }: Node, touched: readonly FeasibilityOracle[]) {
    const separate = (oracles: readonly FeasibilityOracle[], x: Float64Array) =>
      oracles.flatMap((oracle) => oracle.cuts(box, x));
    const near = intoBox(from?.x ?? box.lower, box);
    lp.load(box, [...separate(touched, near), ...cuts]);
    this.task.search.clock.spend(NODE_WORK.perCut * lp.cuts.length);
    for (let round = 1, bound = inherited; ; round++) {
      const { x, ...outcome } = lp.solve(this.task.search.clock);
      bound = Math.max(bound, outcome.bound);
      if (!x || round === CUT_ROUNDS[from ? "node" : "root"] || this.isHopeless(bound)) return { bound, x };
      if (
        !lp.add(
          separate(
            this.oracles.filter((oracle) => oracle.cutsFollowPoint),
            x,
          ).filter((cut) => isBroken(cut, x)),
        )
      )
        return { bound, x };
    }
  }
}
