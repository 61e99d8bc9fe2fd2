import {
  type Clock,
  DUALITY_GAP,
  dot,
  integerColumns,
  NEARLY_WHOLE,
  SOLVE_MARGIN,
  sparseDot,
} from "@chancebound/core/internal";
import type { Solver } from "@chancebound/solver/internal";
import { programGivingUp } from "../extensive.js";
import type { Master } from "../master/master.js";
import type { Relaxation } from "../master/relaxation.js";
import type { CutRounds } from "../master/rounds.js";
import type { Separation } from "../master/separation.js";
import { budgetRow, type Stage } from "../stage.js";
import { Branching } from "./branching.js";
import type { TreeNode } from "./nodes.js";
import type { Plans } from "./plans.js";

/** Rounds of cuts at a fractional point: at the root, and at other nodes. */
const ROOT_ROUNDS = 400;
const NODE_ROUNDS = 4;
/** A round that raises the root's bound by less than this share is slow. So many slow ones in a row end its cuts. */
const SLOW_RISE = 0.001;
const SLOW_ROUNDS = 6;
/** At whole points cuts go on until they settle it. This only ends a cycle that rounding causes. */
const MOST_ROUNDS = 2000;
/** While the master has no optimum, points are taken from ever larger boxes. */
const RADII = [1e2, 1e4, 1e6, 1e8];
/** The most terms of an extensive form that is solved to settle a node. */
const MOST_TERMS = 200_000;
/** A first decision this far above a whole number is rounded up first, as more of it tends to serve more scenarios. */
const ROUNDS_UP = 0.3;

/** One search of a tree: the whole one, or a neighbourhood. */
export interface Pass {
  /** Nodes from this bound on are closed. */
  cutoff(): number;
  /** A dive goes on while its bound is within this share of the way from the least bound to the cutoff. */
  readonly diveReach: number;
  /** Whether to round the largest fraction up, for a plan soon, and not to branch for the bound. */
  readonly roundsUp: boolean;
  /** Told the bound of each part that is closed. */
  close(bound: number): void;
  /** Solves the scenarios at a whole point. Returns whether it is a plan. */
  tryPlan(point: Float64Array): Promise<boolean>;
}

export interface Parts {
  readonly solver: Solver;
  readonly stage: Stage;
  readonly master: Master;
  readonly separation: Separation;
  readonly rounds: CutRounds;
  readonly plans: Plans;
  readonly clock: Clock;
}

function closed(pass: Pass, bound: number): [] {
  pass.close(bound);
  return [];
}

/** Cuts at a node of the master's tree until it is closed or must be split. */
export class NodeSolver {
  /** The last point that the LP gave. */
  point: Float64Array = new Float64Array(0);
  readonly wholeColumns: number[];
  private readonly branching: Branching;
  private readonly relaxation: Relaxation;

  constructor(private readonly parts: Parts) {
    this.relaxation = parts.master.relaxation;
    const { integer } = this.relaxation.program;
    this.branching = new Branching(this.relaxation);
    this.wholeColumns = integerColumns({ integer });
  }

  /** Returns the node's children, the one to dive into first. A node that the clock cuts short is its own child. */
  async solve(node: TreeNode, pass: Pass): Promise<TreeNode[]> {
    const { relaxation } = this;
    const { stage, clock } = this.parts;
    if (node.bound >= pass.cutoff()) return closed(pass, node.bound);
    this.moveTo(node);
    const isRoot = node.depth === 0;
    let [rounds, radius] = [isRoot ? ROOT_ROUNDS : NODE_ROUNDS, 0];
    let [before, slow] = [-Infinity, 0];
    for (let round = 0; !clock.expired(); round++) {
      const isSolved = relaxation.solve() === "optimal";
      node.bound = Math.max(node.bound, relaxation.bound);
      if (round === 0 && node.origin)
        this.branching.observe(
          node.origin.column,
          node.origin.step,
          Math.min(node.bound, pass.cutoff()) - node.origin.bound,
        );
      if (node.bound >= pass.cutoff()) return closed(pass, node.bound);
      const point = isSolved ? relaxation.point() : relaxation.pointWithin(RADII[radius]);
      // A cut that leaves the point where it was is within the LP's tolerance.
      const isStuck = round > MOST_ROUNDS || (round > 0 && this.point.every((value, j) => value === point?.[j]));
      if (point) {
        this.point = point;
        const fractional = this.wholeColumns.filter((j) => Math.abs(point[j] - Math.round(point[j])) > NEARLY_WHOLE);
        if (fractional.length > 0) {
          const hasWholeX = fractional[0] >= stage.units.length;
          [before, slow] = [
            node.bound,
            isRoot && !hasWholeX && node.bound - before < SLOW_RISE * Math.abs(before) ? slow + 1 : 0,
          ];
          if (slow > SLOW_ROUNDS) rounds = 0;
          if (
            rounds-- > 0 &&
            !isStuck &&
            (await this.parts.rounds.cut(point, { isRoot, hasWholeX, triesAll: slow > 0 }))
          )
            continue;
          if (isSolved) this.fixByReducedCosts(node, point, pass);
          return this.branch(
            node,
            point,
            hasWholeX ? fractional : fractional.filter((j) => j < stage.units.length),
            pass,
            isSolved,
          );
        }
        const found = await this.atWholePoint(node, point, pass, isStuck);
        if (found === "cut") continue;
        if (Array.isArray(found)) return found;
        if (found === "plan" && isSolved) return closed(pass, node.bound);
      }
      if (clock.expired()) break;
      if (isSolved || ++radius === RADII.length) return this.settle(node, point ?? relaxation.point(), pass);
    }
    return [node];
  }

  private async atWholePoint(
    node: TreeNode,
    point: Float64Array,
    pass: Pass,
    isStuck: boolean,
  ): Promise<TreeNode[] | "cut" | "plan" | "open"> {
    const { pool } = this.parts.master;
    const whole = point.map((value, j) => (this.relaxation.program.integer[j] ? Math.round(value) + 0 : value));
    const separate = () => !isStuck && pool.separate(point, { most: Infinity, depth: 0, isThorough: true });
    if (separate()) return "cut";
    const known = pool.openGuard(whole);
    if (known !== undefined) return this.split(node, known, 0, pass);
    const isPlan = await pass.tryPlan(whole);
    if (node.bound >= pass.cutoff()) return closed(pass, node.bound);
    if (separate()) return "cut";
    const guard = pool.openGuard(whole);
    if (guard !== undefined) return this.split(node, guard, 0, pass);
    const inexact = this.wholeColumns.find((j) => point[j] !== whole[j]);
    if (inexact !== undefined) return this.split(node, inexact, point[inexact], pass);
    return isPlan && this.parts.plans.value - node.bound <= DUALITY_GAP * Math.abs(node.bound) ? "plan" : "open";
  }

  private moveTo({ limits }: TreeNode): void {
    const { relaxation } = this;
    const [lower, upper] = [relaxation.program.lower.slice(), relaxation.program.upper.slice()];
    for (let at = limits; at; at = at.earlier) {
      lower[at.column] = Math.max(lower[at.column], at.lower);
      upper[at.column] = Math.min(upper[at.column], at.upper);
    }
    for (const j of this.wholeColumns) relaxation.setBounds(j, lower[j], upper[j]);
  }

  private fixByReducedCosts(node: TreeNode, point: Float64Array, pass: Pass): void {
    if (pass.cutoff() === Infinity) return;
    const { lower, upper, bound } = this.relaxation;
    const reduced = this.relaxation.reducedCosts();
    for (const column of this.wholeColumns) {
      const rest = reduced[column] > 0 ? lower[column] : upper[column];
      const beyond = bound + (1 - SOLVE_MARGIN) * Math.abs(reduced[column]);
      if (lower[column] === upper[column] || beyond < pass.cutoff() || point[column] !== rest) continue;
      pass.close(beyond);
      node.limits = { column, lower: rest, upper: rest, earlier: node.limits };
    }
  }

  private branch(
    node: TreeNode,
    point: Float64Array,
    candidates: readonly number[],
    pass: Pass,
    isSolved: boolean,
  ): TreeNode[] {
    const fraction = (j: number) => point[j] - Math.floor(point[j]);
    if (pass.roundsUp || !isSolved) {
      const column = candidates.reduce((best, j) => (fraction(j) > fraction(best) ? j : best));
      return this.split(node, column, point[column], pass).reverse();
    }
    const { column, bounds } = this.branching.choose(candidates, point, node.bound, pass.cutoff());
    const children = this.split(node, column, point[column], pass, bounds);
    return fraction(column) > (column < this.parts.stage.units.length ? ROUNDS_UP : 0.5)
      ? children.reverse()
      : children;
  }

  /** The child with the variable at most the value's floor, and then the one with it above. */
  private split(
    node: TreeNode,
    column: number,
    value: number,
    pass: Pass,
    bounds: readonly number[] = [node.bound, node.bound],
  ): TreeNode[] {
    return [Math.floor(value), Math.floor(value) + 1].flatMap((whole, side): TreeNode[] => {
      const bound = Math.max(node.bound, bounds[side]);
      if (bound >= pass.cutoff()) return closed(pass, bound);
      const limits = { column, lower: side ? whole : -Infinity, upper: side ? Infinity : whole, earlier: node.limits };
      return [{ bound, limits, depth: node.depth + 1, origin: { column, step: whole - value, bound: node.bound } }];
    });
  }

  /** Where cuts do not settle a point, as when the model is unbounded, solves the extensive form at its binaries. */
  private async settle(node: TreeNode, point: Float64Array, pass: Pass): Promise<TreeNode[]> {
    const { solver, stage, plans, master, clock } = this.parts;
    const { lower, upper } = this.relaxation;
    const terms = stage.rows.reduce(
      (sum, { first, later }) => sum + first.variables.length + later.variables.length,
      0,
    );
    if (terms * stage.scenarios.length > MOST_TERMS) return closed(pass, node.bound);
    const n = stage.units.length;
    const givenUp = master.givenUpAt(point);
    const isAllowed = stage.allowances.every((_, entry) => {
      const budget = budgetRow(stage, entry, (s) => stage.slot(entry, s));
      return sparseDot(budget, givenUp) <= budget.upper;
    });
    const program = programGivingUp(stage, givenUp, { lower: lower.slice(0, n), upper: upper.slice(0, n) });
    const { status, bound, x } = isAllowed
      ? solver.solve(program, { clock })
      : { status: "infeasible", bound: Infinity, x: undefined };
    if (status === "unbounded") plans.proveUnbounded();
    else if (x) await plans.propose(x, givenUp, dot(program.cost, x) + program.offset);
    const free = this.wholeColumns.find((j) => j >= n && lower[j] < upper[j]);
    return free === undefined ? closed(pass, Math.max(node.bound, bound)) : this.split(node, free, 0, pass);
  }
}
