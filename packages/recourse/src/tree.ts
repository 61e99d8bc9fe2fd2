import {
  boundRounding,
  type Clock,
  CUTTING_GAP,
  DUALITY_GAP,
  dot,
  NEARLY_WHOLE,
  objectiveStep,
  ROUNDING,
  type Search,
  SOLVE_MARGIN,
  sparseDot,
} from "@chancebound/core/internal";
import type { Solver } from "@chancebound/solver/internal";
import { Branching } from "./branching.js";
import { programGivingUp } from "./extensive.js";
import type { Master } from "./master/master.js";
import type { Relaxation } from "./master/relaxation.js";
import { roundingCut } from "./master/rounding.js";
import { OpenNodes, type TreeNode } from "./nodes.js";
import type { Plans } from "./plans.js";
import type { Separation } from "./separation.js";
import { budgetRow, type Stage } from "./stage.js";

const T = (name: string, value: number): number => Number(Object(globalThis).process?.env[name] ?? value);
/** Rounds of cuts at a fractional point: at the root, and at other nodes. */
const ROOT_ROUNDS = 400;
const NODE_ROUNDS = T("NR", 4);
/** At whole points cuts go on until they settle it. This only ends a cycle that rounding causes. */
const MOST_ROUNDS = 2000;
const CUTS_PER_ROUND = T("CPR", 10);
/** How deep a cut must be at a fractional point, where the variables have sizes near 1. */
const LEAST_DEPTH = T("LD", 1e-3);
const HIGHEST_RANK = T("HR", 2);
/** The scenarios' LPs run at fractional points while they have had less than this share of the effort. */
const FRACTIONAL_SHARE = T("FS", 0.3);
const ROUNDING_SHARE = T("RS", 0.15);
/** A dive goes on while its bound is within this share of the way from the least bound to the cutoff. */
const DIVE_REACH = T("DR", 0.5);
/** While the master has no optimum, points are taken from ever larger boxes. */
const RADII = [1e2, 1e4, 1e6, 1e8];
/** The most terms of an extensive form that is solved to settle a node. */
const MOST_TERMS = 2_000_000;

export interface TreeParts {
  readonly solver: Solver;
  readonly stage: Stage;
  readonly master: Master;
  readonly separation: Separation;
  readonly plans: Plans;
  readonly search: Search;
  readonly method: string;
}

/** Branch and cut on the master (Luedtke 2014), with the scenarios' cuts found as they are needed. */
export class Tree {
  private readonly open = new OpenNodes();
  private readonly branching: Branching;
  private readonly relaxation: Relaxation;
  private readonly clock: Clock;
  private readonly wholeColumns: number[];
  private readonly roundUp: (bound: number) => number;
  private readonly step: number;
  /** The least bound of all that was closed. */
  private closed = Infinity;
  private cutoff = Infinity;
  private readonly spent = { scenarios: 0, rounding: 0 };
  nodes = 0;

  constructor(private readonly parts: TreeParts) {
    const { program } = parts.master.relaxation;
    this.relaxation = parts.master.relaxation;
    this.clock = parts.search.clock;
    this.branching = new Branching(this.relaxation);
    this.wholeColumns = Array.from(program.integer.keys()).filter((j) => program.integer[j]);
    this.roundUp = boundRounding(program);
    this.step = objectiveStep(program);
  }

  async run(): Promise<void> {
    const { open, clock } = this;
    const { search, plans, method } = this.parts;
    let node: TreeNode | undefined = { bound: -Infinity, limits: undefined, depth: 0 };
    let told = { bound: -Infinity, effort: -Infinity };
    while (node && !clock.expired()) {
      this.updateCutoff();
      this.nodes++;
      const children: TreeNode[] = node.bound < this.cutoff ? await this.process(node) : this.close(node.bound);
      const least = Math.min(open.bound, ...children.map(({ bound }) => bound));
      const dives = children.length > 0 && !(children[0].bound > least + DIVE_REACH * (this.cutoff - least));
      for (const child of children.slice(dives ? 1 : 0)) open.push(child);
      node = dives ? children[0] : open.pop();
      const bound = Math.min(least, this.closed);
      if (bound > told.bound && clock.effort() > 1.02 * told.effort) {
        told = { bound, effort: clock.effort() };
        if (bound < plans.value) search.raiseBound(this.roundUp(bound), method);
      }
      await plans.passOn();
      await clock.breathe();
    }
    await plans.passOn(true);
    search.raiseBound(this.roundUp(Math.min(node?.bound ?? Infinity, open.bound, this.closed)), method);
    if (T("DBG", 0))
      console.error(
        this.nodes,
        this.spent,
        clock.effort(),
        this.parts.master.families.length,
        this.relaxation.rows.length,
      );
  }

  private updateCutoff(): void {
    const { plans, search } = this.parts;
    const { value } = plans;
    const byStep =
      this.step > 0 && this.roundUp(value - 0.9 * this.step) >= value - ROUNDING * Math.abs(value)
        ? 0.9 * this.step
        : 0;
    this.cutoff = Number.isFinite(value)
      ? value - Math.max(0.9 * search.settings.gap * Math.abs(value), byStep)
      : value;
  }

  private close(bound: number): [] {
    this.closed = Math.min(this.closed, bound);
    return [];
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

  /** Returns the node's children, the one to dive into first. A node that the clock cuts short is its own child. */
  private async process(node: TreeNode): Promise<TreeNode[]> {
    const { relaxation, clock } = this;
    const { master, stage } = this.parts;
    this.moveTo(node);
    let [rounds, radius] = [node.depth === 0 ? ROOT_ROUNDS : NODE_ROUNDS, 0];
    let last: Float64Array | undefined;
    for (let round = 0; !clock.expired(); round++) {
      const status = relaxation.solve();
      node.bound = Math.max(node.bound, relaxation.bound);
      if (round === 0 && node.origin)
        this.branching.observe(
          node.origin.column,
          node.origin.step,
          Math.min(node.bound, this.cutoff) - node.origin.bound,
        );
      if (node.bound >= this.cutoff) return this.close(node.bound);
      const isSolved = status === "optimal";
      let point = isSolved ? relaxation.point() : undefined;
      while (!point && radius < RADII.length) {
        point = relaxation.pointWithin(RADII[radius]);
        if (!point) radius++;
      }
      if (!point) return clock.expired() ? [node] : this.settle(node, last ?? relaxation.point());
      const at = point;
      // A cut that leaves the point where it was is within the LP's tolerance.
      const isStuck = round > MOST_ROUNDS || last?.every((value, j) => value === at[j]);
      last = point;
      const fractional = this.wholeColumns.filter((j) => Math.abs(at[j] - Math.round(at[j])) > NEARLY_WHOLE);
      if (fractional.length > 0) {
        if (rounds-- > 0 && !isStuck && (await this.cutFractional(point, node, fractional))) continue;
        if (isSolved) this.fixByReducedCosts(node, point);
        const own = T("XF", 1) ? fractional.filter((j) => j < stage.units.length) : [];
        const { column, bounds } = this.branching.choose(
          own.length > 0 ? own : fractional,
          point,
          isSolved ? node.bound : -Infinity,
          this.cutoff,
        );
        return this.split(node, column, point[column], bounds);
      }
      const whole = point.map((value, j) => (relaxation.program.integer[j] ? Math.round(value) + 0 : value));
      const separate = () => !isStuck && master.pool.separate(at, { most: Infinity, depth: 0, isThorough: true });
      if (separate()) continue;
      const guard = master.pool.openGuard(whole);
      if (guard !== undefined) return this.split(node, guard, 0.25);
      const isSound = await this.tryPlan(whole);
      if (node.bound >= this.cutoff) return this.close(node.bound);
      if (separate()) continue;
      const opened = master.pool.openGuard(whole) ?? this.wholeColumns.find((j) => point[j] !== whole[j]);
      if (opened !== undefined) return this.split(node, opened, point[opened] === whole[opened] ? 0.25 : point[opened]);
      if (clock.expired()) break;
      if (isSolved || radius + 1 >= RADII.length)
        return isSound && isSolved && this.parts.plans.value - node.bound <= DUALITY_GAP * Math.abs(node.bound)
          ? this.close(node.bound)
          : this.settle(node, whole);
      [radius, last] = [radius + 1, undefined];
    }
    return [node];
  }

  /** Solves the scenarios at a whole point. Returns whether it is a plan. */
  private async tryPlan(point: Float64Array): Promise<boolean> {
    const { stage, separation, plans } = this.parts;
    const { cost } = await separation.examine(point);
    if (cost === undefined) return false;
    const isPlan = await plans.propose(
      point,
      this.givenUpAt(point),
      dot(stage.first.cost, point) + stage.first.offset + cost,
    );
    this.updateCutoff();
    return isPlan;
  }

  private givenUpAt(point: Float64Array): Uint8Array {
    const { stage, master } = this.parts;
    return Uint8Array.from(point.subarray(stage.units.length, master.switchOf(stage.allowances.length, 0)), Math.round);
  }

  /** Tries the pool, then rounding, then the scenarios. Returns whether the LP has new rows. */
  private async cutFractional(
    point: Float64Array,
    { depth }: TreeNode,
    fractional: readonly number[],
  ): Promise<boolean> {
    const { relaxation, clock, spent } = this;
    const { master, separation, stage } = this.parts;
    const isRoot = depth === 0;
    const hasWholeX = fractional[0] >= stage.units.length;
    const most = stage.hasCosts ? Infinity : CUTS_PER_ROUND;
    const separate = () =>
      master.pool.separate(point, { most, depth: hasWholeX ? CUTTING_GAP : LEAST_DEPTH, isThorough: isRoot });
    if (separate()) return true;
    if (isRoot || spent.scenarios < FRACTIONAL_SHARE * clock.effort()) {
      const before = clock.effort();
      const { isCut } = await separation.examine(
        point,
        stage.hasCosts || (isRoot && hasWholeX) ? Infinity : isRoot ? 6 : 2,
      );
      spent.scenarios += clock.effort() - before;
      if (isCut && separate()) return true;
    }
    if (hasWholeX || !(isRoot || spent.rounding < ROUNDING_SHARE * clock.effort())) return false;
    let work = 0;
    const cuts = relaxation.rows.flatMap((row) => {
      if (row.guard || row.lower === -Infinity || (row.rank ?? 0) >= HIGHEST_RANK) return [];
      work += 300 * row.indices.length;
      return [0.5, 0.99].flatMap((high) => roundingCut(row, point, relaxation.program, high, T("MD", 0.02)) ?? []);
    });
    clock.spend(work);
    spent.rounding += work / 1e9;
    for (const cut of cuts) master.pool.addRow(cut);
    return cuts.length > 0 && separate();
  }

  private fixByReducedCosts(node: TreeNode, point: Float64Array): void {
    const { relaxation, cutoff } = this;
    if (cutoff === Infinity) return;
    const { lower, upper, bound } = relaxation;
    const reduced = relaxation.reducedCosts();
    for (const column of this.wholeColumns) {
      const rest = reduced[column] > 0 ? lower[column] : upper[column];
      const beyond = bound + (1 - SOLVE_MARGIN) * Math.abs(reduced[column]);
      if (lower[column] === upper[column] || beyond < cutoff || point[column] !== rest) continue;
      this.close(beyond);
      node.limits = { column, lower: rest, upper: rest, earlier: node.limits };
    }
  }

  private split(
    node: TreeNode,
    column: number,
    value: number,
    bounds: readonly number[] = [node.bound, node.bound],
  ): TreeNode[] {
    const floor = Math.floor(value);
    const children = [floor, floor + 1].map(
      (whole, side): TreeNode => ({
        bound: Math.max(node.bound, bounds[side]),
        limits: { column, lower: side ? whole : -Infinity, upper: side ? Infinity : whole, earlier: node.limits },
        depth: node.depth + 1,
        origin: { column, step: whole - value, bound: node.bound },
      }),
    );
    const isOwn = column < this.parts.stage.units.length;
    if (value - floor > (isOwn ? T("UP", 0.1) : 0.5)) children.reverse();
    return children.filter(({ bound }) => bound < this.cutoff || this.close(bound).length > 0);
  }

  /** Where cuts do not settle a point, as when the model is unbounded, solves the extensive form at its binaries. */
  private async settle(node: TreeNode, point: Float64Array): Promise<TreeNode[]> {
    const { solver, stage, plans, search, method } = this.parts;
    const { relaxation, clock } = this;
    const terms = stage.rows.reduce(
      (sum, { first, later }) => sum + first.variables.length + later.variables.length,
      0,
    );
    if (terms * stage.scenarios.length > MOST_TERMS) return this.close(node.bound);
    const n = stage.units.length;
    const free = this.wholeColumns.filter((j) => j >= n && relaxation.lower[j] < relaxation.upper[j]);
    const givenUp = this.givenUpAt(
      point.map((value, j) => Math.min(relaxation.upper[j], Math.max(relaxation.lower[j], value))),
    );
    const isAllowed = stage.allowances.every((_, entry) => {
      const budget = budgetRow(stage, entry, (s) => stage.slot(entry, s));
      return sparseDot(budget, givenUp) <= budget.upper;
    });
    const program = programGivingUp(stage, givenUp, {
      lower: relaxation.lower.slice(0, n),
      upper: relaxation.upper.slice(0, n),
    });
    const { status, bound, x } = isAllowed
      ? solver.solve(program, { clock })
      : { status: "infeasible", bound: Infinity, x: undefined };
    if (status === "unbounded") search.proveUnbounded(method);
    else if (x) await plans.propose(x, givenUp, dot(program.cost, x) + program.offset);
    if (free.length === 0) return this.close(Math.max(node.bound, bound));
    return this.split(node, free[0], 0.25);
  }
}
