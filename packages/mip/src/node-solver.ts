import { DUALITY_GAP, SOLVE_MARGIN } from "@chancebound/core/internal";
import { Branching } from "./branching.js";
import type { Engine } from "./engine.js";
import type { Handler, Node } from "./handler.js";
import type { OpenNode, Pass } from "./nodes.js";
import { boxWithin } from "./nodes.js";
import { RADII, Rounds, Separation } from "./separation.js";

/** At whole points cuts go on until they settle the node. This only ends a cycle that rounding causes. */
const MOST_ENFORCEMENTS = 2000;
/** A variable of the model this far above a whole number is rounded up first, as more of it tends to serve more scenarios. */
const ROUNDS_UP = 0.3;
/** Nominal operations for a node and for each of its columns, beyond what its LPs and handlers count. */
const NODE_WORK = { fixed: 4e4, perColumn: 200, perColumnWithLocalCuts: 1000 };

/** A node in the course of being solved. */
interface Visit {
  readonly open: OpenNode;
  readonly node: Node;
  readonly rounds: Rounds;
  readonly pass: Pass;
}

function close(pass: Pass, bound: number): [] {
  pass.close?.(bound);
  return [];
}

/** Cuts at a node until it is closed or must be split. */
export class NodeSolver {
  /** The last point that the LP gave. */
  point: Float64Array = new Float64Array(0);
  private readonly branching: Branching;
  private readonly separation: Separation;
  private misses = 0;

  constructor(private readonly engine: Engine) {
    this.branching = new Branching(engine.lp);
    this.separation = new Separation(engine);
  }

  /** Returns the node's children, the one to dive into first. A node that the clock cuts short is its own child. */
  async solve(open: OpenNode, pass: Pass): Promise<OpenNode[]> {
    const { engine } = this;
    if (open.bound >= pass.cutoff()) return close(pass, open.bound);
    const node = this.enter(open);
    const rounds = new Rounds(node, engine.propagate(node) ? open.bound : Infinity);
    const visit = { open, node, rounds, pass };
    for (let count = 0; ; count++) {
      if (rounds.bound < Infinity) await this.separation.run(rounds, pass);
      open.bound = rounds.bound;
      if (count === 0) this.learn(open, pass);
      if (open.bound >= pass.cutoff()) return close(pass, open.bound);
      if (engine.clock.expired()) return [open];
      const { x, isSolved } = rounds;
      this.point = x ?? this.point;
      const fractional = x ? engine.fractionalColumns(x) : [];
      if (x && fractional.length > 0) return this.branch(visit, x, fractional);
      const outcome = x && (await this.enforce(visit, x, !rounds.isStuck && count < MOST_ENFORCEMENTS));
      if (outcome === "cut") continue;
      if (Array.isArray(outcome)) return outcome;
      if (engine.clock.expired()) return [open];
      if (isSolved || ++rounds.reach === RADII.length)
        return this.resolve(visit, x ?? engine.lp.point(), outcome?.objector);
    }
  }

  /** Loads the node's box and local cuts into the LP. */
  private enter({ limits, cuts = [], branch, isRoot }: OpenNode): Node {
    const { lp, program, wholeColumns, clock, root } = this.engine;
    const { lower, upper } = boxWithin(program, limits);
    for (const j of wholeColumns) lp.setBounds(j, lower[j], upper[j]);
    lp.dropLocalCuts();
    lp.add(cuts);
    clock.spend(
      NODE_WORK.fixed + NODE_WORK[this.engine.hasLocalCuts ? "perColumnWithLocalCuts" : "perColumn"] * lower.length,
    );
    return { lower, upper, clock, branch, root: isRoot ? root : undefined };
  }

  private learn({ origin, bound }: OpenNode, pass: Pass): void {
    if (origin) this.branching.observe(origin.column, origin.step, Math.min(bound, pass.cutoff()) - origin.bound);
  }

  /** At a whole point: cuts it off, closes or splits the node, or else names the handler that it still fails. */
  private async enforce(
    visit: Visit,
    x: Float64Array,
    mayCut: boolean,
  ): Promise<"cut" | OpenNode[] | { objector?: Handler }> {
    const { engine } = this;
    const { pool, program, host, wholeColumns } = engine;
    const { open, node, rounds, pass } = visit;
    const whole = x.map((value, j) => (program.integer[j] ? Math.round(value) + 0 : value));
    const fromPool = () => {
      if (mayCut && pool.separate(x, { most: Infinity, depth: 0, isThorough: true })) return "cut";
      const guard = pool.openGuard(whole);
      return guard === undefined ? undefined : this.split(visit, guard, 1);
    };
    const known = fromPool();
    if (known) return known;

    const { verdict, objective, hasNewRows, objector } = await engine.enforce(whole, node, pass);
    if (verdict === "empty") return [];
    const isPlan = verdict === "holds" && (await pass.offer(whole, objective));
    // While there is no plan, a miss now and then shows what level is within reach.
    if (objector && host.objective() === Infinity && Number.isInteger(Math.log2(++this.misses)))
      await host.guide?.(whole, true);
    if (open.bound >= pass.cutoff()) return close(pass, open.bound);
    const found = fromPool() ?? (mayCut && hasNewRows ? "cut" : undefined);
    if (found) return found;
    // Behind a big-M, a value that only looks whole can still buy a point that is no solution.
    const inexact = wholeColumns.find((j) => x[j] !== whole[j]);
    if (inexact !== undefined && !objector?.candidates) return this.split(visit, inexact, Math.ceil(x[inexact]));
    const isSettled = isPlan && rounds.isSolved && objective - open.bound <= DUALITY_GAP * Math.abs(open.bound);
    return isSettled ? close(pass, open.bound) : { objector };
  }

  /** Where cuts do not settle a point, the handlers branch or bound the node. If none can, its bound stays. */
  private async resolve(visit: Visit, x: Float64Array, objector: Handler | undefined): Promise<OpenNode[]> {
    const { engine } = this;
    const { open, node, pass } = visit;
    const handlers = objector ? [objector] : engine.handlers;
    const children = this.branchOnCandidate(visit, x, handlers);
    if (children) return children;
    const resolution = await handlers.find((handler) => handler.resolve)?.resolve?.(x, node);
    if (resolution && "column" in resolution) return this.split(visit, resolution.column, 1);
    engine.assume(resolution?.assumptions);
    return close(pass, Math.max(open.bound, resolution?.bound ?? -Infinity));
  }

  private branch(visit: Visit, x: Float64Array, fractional: readonly number[]): OpenNode[] {
    const { ownCount, handlers } = this.engine;
    const { open, rounds, pass } = visit;
    if (rounds.isSolved) this.fixByReducedCosts(visit, x);
    const children = this.branchOnCandidate(visit, x, handlers);
    if (children) return children;
    const columns = fractional[0] < ownCount ? fractional.filter((j) => j < ownCount) : fractional;
    const fraction = (j: number) => x[j] - Math.floor(x[j]);
    if (pass.roundsUp || !rounds.isSolved) {
      const column = columns.reduce((best, j) => (fraction(j) > fraction(best) ? j : best));
      return this.split(visit, column, Math.ceil(x[column])).reverse();
    }
    const cuts = this.localCuts();
    const { column, bounds } = this.branching.choose(columns, x, open.bound, pass.cutoff());
    const both = this.split(visit, column, Math.ceil(x[column]), { bounds, cuts });
    return fraction(column) > (column < ownCount ? ROUNDS_UP : 0.5) ? both.reverse() : both;
  }

  private branchOnCandidate(visit: Visit, x: Float64Array, handlers: readonly Handler[]): OpenNode[] | undefined {
    const { lower, upper } = this.engine.lp;
    const isOpen = ({ column, at }: { column: number; at: number }) => at > lower[column] && at <= upper[column];
    const chosen = this.branching.among(
      handlers.flatMap((handler) => handler.candidates?.(x, visit.node) ?? []).filter(isOpen),
    );
    if (!chosen) return undefined;
    // The LP need not move in either branch, so pseudocosts count whole steps. Before a plan they would mislead the dive.
    const both = this.split(visit, chosen.column, chosen.at, { step: visit.pass.cutoff() < Infinity ? 1 : 0 });
    return x[chosen.column] > chosen.at - 1 ? both.reverse() : both;
  }

  private fixByReducedCosts({ open, pass }: Visit, x: Float64Array): void {
    const cutoff = pass.cutoff();
    if (cutoff === Infinity) return;
    const { lp, wholeColumns } = this.engine;
    const { lower, upper, bound } = lp;
    const { reduced } = lp.prices();
    for (const column of wholeColumns) {
      const rest = reduced[column] > 0 ? lower[column] : upper[column];
      const beyond = bound + (1 - SOLVE_MARGIN) * Math.abs(reduced[column]);
      if (lower[column] === upper[column] || beyond < cutoff || x[column] !== rest) continue;
      pass.close?.(beyond);
      open.limits = { column, lower: rest, upper: rest, earlier: open.limits };
      lp.setBounds(column, rest, rest);
    }
  }

  private localCuts() {
    return this.engine.hasLocalCuts ? this.engine.lp.bindingCuts().filter(({ isLocal }) => isLocal) : undefined;
  }

  /** The child with the column below `at`, and then the one from `at` up. */
  private split(
    { open, pass }: Visit,
    column: number,
    at: number,
    {
      bounds = [],
      step,
      cuts = this.localCuts(),
    }: { bounds?: readonly number[]; step?: number; cuts?: OpenNode["cuts"] } = {},
  ): OpenNode[] {
    const from = this.point;
    return [false, true].flatMap((isUp): OpenNode[] => {
      const bound = Math.max(open.bound, bounds[Number(isUp)] ?? -Infinity);
      if (bound >= pass.cutoff()) return close(pass, bound);
      const limits = { column, lower: isUp ? at : -Infinity, upper: isUp ? Infinity : at - 1, earlier: open.limits };
      const moved = step === undefined ? (isUp ? at : at - 1) - from[column] : isUp ? step : -step;
      // A best-first tree keeps too many nodes open to store a point with each.
      const branch = this.engine.hasLocalCuts ? { column, isUp, from } : undefined;
      return [{ bound, limits, cuts, branch, origin: { column, step: moved, bound: open.bound } }];
    });
  }
}
