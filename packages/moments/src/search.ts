import {
  type Affine,
  type Clock,
  CONVEX_TOLERANCE,
  hasIntegers,
  LEAST_URGENCY,
  type LinearProgram,
  limitEffort,
  type Problem,
  RANGE_GAP,
  type Search,
  SearchTree,
  sparse,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { solveByRowGeneration } from "@chancebound/probability/internal";
import { type ConvexOutcome, type ConvexProgram, largestMagnitude, solveConvex } from "@chancebound/solver/internal";
import { assumptionsOf, relaxProblem, writeProgram } from "./bound.js";
import type { ConstraintRelaxation } from "./constraint.js";
import { coverCut } from "./covers.js";

/** A part of the feasible set, relaxed. */
interface Node {
  readonly bound: number;
  readonly constraints: readonly ConstraintRelaxation[];
  /** Whether whole numbers are still ignored, since the first cuts can be had without them. */
  readonly continuous: boolean;
}

/** The search ends when doubling its effort has closed less than this share of the gap. */
const LEAST_PROGRESS = 0.1;
/** With whole numbers the bound rises in steps, and may close the gap at once. */
const LEAST_INTEGER_PROGRESS = 0.03;
/** Rounds of cuts before whole numbers are enforced. */
const CONTINUOUS_ROUNDS = 3;
/** In nominal seconds. */
const FIRST_CHECK = 0.5;
/** Nominal operations for building and reviewing a node, beyond what its solvers count. */
const NODE_WORK = 2e6;

/** A point of the relaxation worth excluding: its optimum, or one far along its ray. */
function pointOf({ x, ray }: ConvexOutcome): Float64Array | undefined {
  if (!x || !ray) return x;
  const distance = (1e3 * (1 + largestMagnitude(x))) / largestMagnitude(ray);
  return x.map((value, j) => value + distance * ray[j]);
}

/** Best-first branch and cut over the relaxations of a problem's chance constraints. */
export class MomentSearch {
  /** The optimum of the relaxation that now sets the bound. It need not be feasible. */
  optimum: Float64Array | undefined;
  /** Grows by the cuts that hold in every node. */
  private base: LinearProgram;
  private readonly tree: SearchTree<Node>;
  private readonly assumptions = new Set<string>();
  /** The gap at which ranges were last narrowed. */
  private narrowedAt = Infinity;
  private continuousRounds = 0;

  constructor(
    private readonly problem: Problem,
    private readonly search: Search,
  ) {
    const { base, constraints } = relaxProblem(problem, search.clock);
    this.base = base;
    this.tree = new SearchTree<Node>({ bound: -Infinity, constraints, continuous: true }, "best-first");
  }

  /** Raises the bound by one solve of the plain relaxation, without whole numbers. */
  start(): Promise<void> {
    return this.tree.expand(async (root) => {
      const program = withoutIntegers(writeProgram(this.base, root.constraints).program) as ConvexProgram;
      const { bound, x } = await solveByRowGeneration(program, { clock: this.search.clock });
      this.optimum = x?.slice(0, this.base.cost.length);
      this.search.raiseBound(bound, "moment", {
        point: this.optimum,
        assumptions: assumptionsOf(program, root.constraints),
      });
      return [{ ...root, bound }];
    });
  }

  /** Cuts and branches until the gap closes, progress stalls, or about this many nominal seconds are spent. */
  async tighten(effort: number): Promise<void> {
    const clock = limitEffort(this.search.clock, effort);
    const { tree } = this;
    const started = clock.effort();
    let check = { effort: FIRST_CHECK, bound: tree.bound, visits: 0 };
    for (let visits = 1; tree.bound < tree.closedBound && !clock.expired(); visits++) {
      await tree.expand((node) => this.visit(node, clock));
      this.search.raiseBound(tree.bound, "moment", { point: this.optimum, assumptions: [...this.assumptions] });
      if (clock.effort() - started < check.effort || visits < check.visits + 4) continue;
      const target = this.search.incumbent()?.objective ?? tree.bound + 0.1 * Math.abs(tree.bound);
      const least = hasIntegers(this.base) ? LEAST_INTEGER_PROGRESS : LEAST_PROGRESS;
      if (!(tree.bound - check.bound > least * (target - check.bound)) && check.bound > -Infinity) return;
      if (tree.bound === -Infinity) return;
      check = { effort: 2 * (clock.effort() - started), bound: tree.bound, visits };
    }
  }

  private async visit(node: Node, clock: Clock): Promise<Node[]> {
    const { program: whole, written } = writeProgram(this.base, node.constraints);
    const program = node.continuous ? (withoutIntegers(whole) as ConvexProgram) : whole;
    clock.spend(NODE_WORK + 300 * program.rows.values.length);
    const outcome = await solveByRowGeneration(program, {
      clock,
      near: this.optimum,
      gap: Math.max(CONVEX_TOLERANCE, this.search.settings.gap / 20),
    });
    for (const assumption of assumptionsOf(program, node.constraints)) this.assumptions.add(assumption);
    const bound = Math.max(node.bound, outcome.bound);
    const incumbent = this.search.incumbent();
    const x = pointOf(outcome);
    if (bound >= (incumbent?.objective ?? Infinity)) return this.tree.close(bound);
    if (clock.expired()) return [{ ...node, bound }];
    const refinements = x ? written.map((one) => one.refineAt({ x, inside: incumbent?.x, clock })) : [];
    if (x && bound <= this.tree.bound) this.optimum = x.slice(0, this.base.cost.length);
    const isCut =
      (x && !node.continuous && this.addCovers(x, node, clock)) || refinements.some(({ tightened }) => tightened);
    if (clock.expired() && !isCut) return [{ ...node, bound }];
    const staysContinuous = node.continuous && (!hasIntegers(whole) || ++this.continuousRounds < CONTINUOUS_ROUNDS);
    const next = (constraints: Node["constraints"], continuous = staysContinuous) => [
      { bound, constraints, continuous },
    ];
    if (isCut) return next(node.constraints.map((one, c) => refinements[c].tightened ?? one));
    const gap = (incumbent?.objective ?? Infinity) - bound;
    const canNarrow = incumbent && this.tree.openCount === 0 && written.some(({ hasRanges }) => hasRanges);
    if (canNarrow && gap < (1 - LEAST_PROGRESS) * this.narrowedAt) {
      this.narrowedAt = gap;
      const least = this.minimizer(program, incumbent.objective, clock);
      const constraints: ConstraintRelaxation[] = [];
      for (const one of written) constraints.push(await one.narrow(least));
      return next(constraints);
    }
    if (node.continuous && hasIntegers(whole)) return next(node.constraints, false);
    const urgencies = refinements.map(({ split }) => split?.urgency ?? 0);
    const c = urgencies.indexOf(Math.max(LEAST_URGENCY, ...urgencies));
    const parts = refinements[c]?.split?.parts();
    return parts?.flatMap((part) => next(node.constraints.with(c, part))) ?? this.tree.close(bound);
  }

  private addCovers(x: Float64Array, { constraints }: Node, clock: Clock): boolean {
    const { problem, base } = this;
    if (!base.integer.every((whole, j) => !whole || Number.isInteger(x[j]))) return false;
    const cuts = problem.chance.flatMap((one, c) =>
      constraints[c].exact ? [] : (coverCut(problem, one, { x, base, clock }) ?? []),
    );
    this.base = withRows(base, cuts);
    return cuts.length > 0;
  }

  private minimizer(program: ConvexProgram, cutoff: number, clock: Clock) {
    const good = withRows(withoutIntegers(program), [
      { ...sparse(program.cost), lower: -Infinity, upper: cutoff - program.offset },
    ]);
    return async ({ indices, values, constant }: Affine) => {
      if (clock.expired()) return -Infinity;
      // The points that this leaves out are no better than the cutoff.
      this.tree.close(cutoff);
      const cost = new Float64Array(program.cost.length);
      for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e];
      clock.spend(NODE_WORK);
      return (await solveConvex({ ...program, ...good, cost, offset: constant }, { clock, gap: RANGE_GAP })).bound;
    };
  }
}
