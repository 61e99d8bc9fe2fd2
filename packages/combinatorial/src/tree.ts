import {
  type Box,
  boundRounding,
  type Clock,
  CUT_VIOLATION,
  type LinearProgram,
  type LinearRow,
  NEARLY_WHOLE,
  type Problem,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import { lawRows, tableMeans, typicalMoments } from "@chancebound/probability/internal";
import { type LinearModel, loadSolver, type Outcome } from "@chancebound/solver/internal";
import { bestCorner, type FeasibilityOracle, feasibilityOracle } from "./oracle.js";
import { boundedProgram, type IntegerTask } from "./task.js";

export const ORACLE_TREE = "oracle-tree";

interface Node {
  readonly box: Box;
  readonly bound: number;
  /** They hold in this box only. */
  readonly cuts: readonly LinearRow[];
  /** The parent's optimum, and the variable that it branched on. */
  readonly from?: { readonly x: Float64Array; readonly variable: number };
}

const CUT_ROUNDS = { root: 50, node: 2 };
/** Nominal operations for a node, beyond what its oracles and LPs count. */
const NODE_WORK = 1e5;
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

/** The typical size of each variable's random coefficients. Deciding the large ones first settles the most. */
function randomSizes(problem: Problem): Float64Array {
  const sizes = new Float64Array(problem.variables.lower.length);
  for (const { row, parts } of problem.chance.flatMap((constraint) => lawRows(problem, constraint))) {
    const { starts, indices, values } = row.multipliers;
    const add = (position: number, size: number) => {
      for (let e = starts[position]; e < starts[position + 1]; e++)
        sizes[indices[e]] += Math.abs(values[e] * size) || Number.EPSILON;
    };
    for (const part of parts) {
      if (part.kind === "law") add(part.position, Math.hypot(...Object.values(typicalMoments(part.law))));
      else for (const [k, mean] of tableMeans(part).entries()) add(part.positions[k], mean);
    }
  }
  return sizes;
}

function isBroken(cut: LinearRow, x: Float64Array): boolean {
  return sparseDot(cut, x) < cut.lower - CUT_VIOLATION * Math.abs(cut.lower);
}

/**
 * Depth-first branch and cut in the model's own variables. An LP holds the ordinary constraints, and each chance
 * constraint speaks only through its oracle. The first dive builds a plan as first-fit or greedy covering would.
 */
export class OracleTree {
  private readonly program: LinearProgram;
  private readonly oracles: readonly FeasibilityOracle[];
  private readonly sizes: Float64Array;
  private readonly roundUp: (bound: number) => number;
  private readonly open: Node[];
  /** The least bound among the nodes that are done with. */
  private settled = Infinity;
  private misses = 0;
  /** The box that the LP now has. */
  private loaded: Box;

  constructor(private readonly task: IntegerTask) {
    const { problem, search } = task;
    this.program = boundedProgram(problem);
    this.oracles = problem.chance.map((constraint) => feasibilityOracle(problem, constraint, search.clock));
    this.sizes = randomSizes(problem);
    this.roundUp = boundRounding(this.program);
    this.loaded = this.program;
    this.open = [{ box: this.program, bound: -Infinity, cuts: [] }];
  }

  /** Searches until the tree is exhausted, the clock expires or `isEnough` says so. A later call goes on from there. */
  async run(clock: Clock, isEnough = () => false): Promise<void> {
    const model = (await loadSolver()).open(withoutIntegers(this.program));
    this.loaded = this.program;
    try {
      for (let visits = 0; this.open.length > 0 && !clock.expired() && !isEnough(); visits++) {
        // The node stays open until its visit ends, which the deadline may prevent.
        const children = await this.visit(model, this.open[this.open.length - 1]);
        this.open.splice(-1, 1, ...children);
        if (visits % NODES_PER_REPORT === 0) this.report();
        await clock.breathe();
      }
    } finally {
      model.dispose();
      this.report();
    }
  }

  private report(): void {
    const bound = this.open.reduce((least, node) => Math.min(least, node.bound), this.settled);
    const assumptions = [...new Set(this.oracles.flatMap((oracle) => oracle.assumptions))];
    this.task.search.raiseBound(bound, ORACLE_TREE, { assumptions });
  }

  private settle(bound: number): Node[] {
    this.settled = Math.min(this.settled, bound);
    return [];
  }

  private isHopeless(bound: number): boolean {
    const { search } = this.task;
    const cutoff = search.incumbent()?.objective;
    return bound >= (cutoff === undefined ? Infinity : cutoff - (search.settings.gap / 2) * Math.abs(cutoff));
  }

  /** Returns the node's children, the one to try first last. */
  private async visit(model: LinearModel, node: Node): Promise<Node[]> {
    const { box, from } = node;
    if (this.isHopeless(node.bound)) return this.settle(node.bound);
    this.task.search.clock.spend(NODE_WORK);
    const touched = this.oracles.filter(({ effects }) => !from || effects.has(from.variable));
    if (touched.some((oracle) => this.failsThroughout(oracle, node))) return [];
    const { bound, x, cuts } = this.relax(model, node, touched);
    if (!x || this.isHopeless(bound)) return this.settle(bound);
    const { integer } = this.program;
    const isWhole = x.every((value, j) => !integer[j] || Math.abs(value - Math.round(value)) <= NEARLY_WHOLE);
    const point = isWhole ? x.map((value, j) => (integer[j] ? Math.round(value) + 0 : value)) : x;
    const failing = isWhole ? this.oracles.find((oracle) => oracle.fails(point)) : undefined;
    if (isWhole && !failing && (await this.task.confirm(point, ORACLE_TREE)) && this.isHopeless(bound))
      return this.settle(bound);
    // The search remembers the nearest miss, in case no solution turns up.
    if (failing && !this.task.search.incumbent() && Number.isInteger(Math.log2(++this.misses)))
      await this.task.confirm(point, ORACLE_TREE);
    const variable = this.chooseVariable(box, point, failing);
    if (variable === undefined) return this.settle(bound);
    return this.halves(box, point, variable).map((half) => ({ box: half, bound, cuts, from: { x: point, variable } }));
  }

  /** Whether the constraint fails even with every open choice made in its favour. */
  private failsThroughout(oracle: FeasibilityOracle, { box, from }: Node): boolean {
    const corner = bestCorner(oracle, box);
    // The side of a branch that keeps the favourable choice open has its parent's corner.
    const isAsParent = from && corner && this.keepsCorner(oracle, from.variable, corner[from.variable]);
    return corner !== undefined && !isAsParent && oracle.fails(corner);
  }

  private keepsCorner({ effects }: FeasibilityOracle, j: number, value: number): boolean {
    const { raisingHurts, loweringHurts } = effects.get(j) ?? {};
    return !(raisingHurts && loweringHurts) && value === (loweringHurts ? this.program.upper : this.program.lower)[j];
  }

  /** Solves the node's LP with rounds of cuts. Returns the cuts that still bind. */
  private relax(model: LinearModel, { box, from, ...node }: Node, touched: readonly FeasibilityOracle[]) {
    const { clock } = this.task.search;
    const fixedRows = this.program.rows.lower.length;
    const separate = (oracles: readonly FeasibilityOracle[], x: Float64Array) =>
      oracles.flatMap((oracle) => oracle.cuts(box, x)).filter((cut) => isBroken(cut, x));
    const near = (from?.x ?? box.lower).map((value, j) => Math.min(box.upper[j], Math.max(box.lower[j], value)));
    const cuts = [
      ...node.cuts,
      ...(from ? separate(touched, near) : touched.flatMap((oracle) => oracle.cuts(box, near))),
    ];
    box.lower.forEach((lower, j) => {
      if (lower !== this.loaded.lower[j] || box.upper[j] !== this.loaded.upper[j])
        model.setBounds(j, lower, box.upper[j]);
    });
    this.loaded = box;
    model.deleteRows(Array.from({ length: model.rowCount - fixedRows }, (_, i) => fixedRows + i));
    model.addRows(cuts);
    let outcome: Outcome;
    let { bound } = node;
    for (let round = 1; ; round++) {
      outcome = model.solve({ clock });
      bound = Math.max(bound, this.roundUp(outcome.bound));
      const isLast = round === CUT_ROUNDS[from ? "node" : "root"] || this.isHopeless(bound);
      const fresh = outcome.x && !outcome.ray && !isLast ? separate(this.oracles, outcome.x) : [];
      if (fresh.length === 0) break;
      cuts.push(...fresh);
      model.addRows(fresh);
    }
    const { x, ray, duals } = outcome;
    return { bound, x: ray ? undefined : x, cuts: cuts.filter((_, i) => duals?.[fixedRows + i] !== 0) };
  }

  /** First what x takes of the large random terms, then a fractional value, then any choice open to a failing constraint. */
  private chooseVariable({ lower, upper }: Box, x: Float64Array, failing?: FeasibilityOracle): number | undefined {
    const open = [...x.keys()].filter((j) => this.program.integer[j] && lower[j] < upper[j]);
    const best = (score: (j: number) => number) =>
      open.reduce<number | undefined>(
        (most, j) => (score(j) > (most === undefined ? 0 : score(most)) ? j : most),
        undefined,
      );
    const beyondNoise = (amount: number) => (amount > NEARLY_WHOLE ? amount : 0);
    const suspects = failing ? [failing] : this.oracles;
    const isSuspect = (j: number) => suspects.some(({ effects }) => effects.has(j));
    return (
      best((j) =>
        this.sizes[j] > 0 && (!failing || isSuspect(j)) ? this.sizes[j] * beyondNoise(x[j] - lower[j]) : 0,
      ) ??
      best((j) => beyondNoise(Math.abs(x[j] - Math.round(x[j])))) ??
      best((j) => (isSuspect(j) ? this.sizes[j] + Number.EPSILON : 0))
    );
  }

  private halves({ lower, upper }: Box, x: Float64Array, j: number): Box[] {
    const wanted = Math.min(upper[j], Math.max(lower[j] + 1, Math.ceil(x[j] - NEARLY_WHOLE)));
    // A wide range of a random term is halved, since only a narrow one gives a tight cut.
    const at = this.sizes[j] > 0 ? Math.min(wanted, Math.ceil((lower[j] + upper[j]) / 2)) : wanted;
    const boxes = [
      { lower, upper: upper.with(j, at - 1) },
      { lower: lower.with(j, at), upper },
    ];
    return x[j] > at - 1 ? boxes : boxes.reverse();
  }
}
