import { type Clock, CUTTING_GAP, INTEGER_MARGIN, packRows, SearchTree } from "@chancebound/core/internal";
import { ScenarioHandler } from "@chancebound/lp-relax/internal";
import { Branching, boxWithin, Engine, type Host, type Limits } from "@chancebound/mip/internal";
import { CutReasons } from "./cut-reasons.js";
import type { ProofNode } from "./derivation.js";
import type { Setting } from "./setting.js";

/** Rounds of cuts at the root, and at any other node. */
const ROUNDS = { root: 200, node: 2 };
/** The root's cuts end once so many rounds have closed less than this share of the gap. */
const STALL = { rounds: 5, share: 0.01 };
/** With more columns, HiGHS is quicker than the dense simplex. */
const DENSE_COLUMNS = 300;

interface Node {
  readonly bound: number;
  readonly proof: ProofNode;
  readonly limits?: Limits;
  /** What branching did to the parent's point. */
  readonly step?: number;
}

/** Branch and cut over the binaries and the model's own integers, in which every cut and every bound keeps its reason. */
export class CuttingTree {
  readonly root: ProofNode = {};
  private readonly open = new SearchTree<Node>({ bound: -Infinity, proof: this.root }, "best-first");
  private readonly branching: Branching;
  private readonly reasons: CutReasons;
  private readonly roundUp: (bound: number) => number;

  static async open(setting: Setting, clock: Clock): Promise<CuttingTree> {
    const { program, tables } = setting.model;
    const handler = new ScenarioHandler({ program: { ...program, rows: packRows([]) }, tables });
    const host: Host = {
      clock,
      gap: 0,
      objective: () => setting.draft.cutoff,
      point: () => undefined,
      offer: () => false,
      raiseBound() {},
    };
    const columns = setting.draft.model.integer.length;
    const engine = await Engine.open(program, [handler], host, {
      units: program.cost.map(() => 1),
      prefersHighs: columns > DENSE_COLUMNS,
    });
    return new CuttingTree(setting, engine, handler);
  }

  private constructor(
    private readonly setting: Setting,
    private readonly engine: Engine,
    private readonly handler: ScenarioHandler,
  ) {
    const { facts, model } = setting.draft;
    // A proof rounds only what is whole.
    const { offset } = engine.program;
    this.roundUp = facts.isWhole(model.cost)
      ? (bound) => offset + Math.ceil(bound - offset - INTEGER_MARGIN * (1 + Math.abs(bound)))
      : Number;
    this.branching = new Branching(engine.lp);
    this.reasons = new CutReasons(setting, handler);
  }

  /** Solves at least one node. */
  async run(clock: Clock): Promise<void> {
    do {
      await this.open.expand((node) => this.visit(node));
      await clock.breathe();
    } while (this.open.openCount > 0 && !clock.expired());
  }

  dispose(): void {
    this.engine.dispose();
  }

  private async visit({ proof, limits, bound: inherited, step }: Node): Promise<Node[]> {
    const { engine, open } = this;
    const { lp, program, wholeColumns, clock } = engine;
    const box = boxWithin(program, limits);
    for (const j of wholeColumns) lp.setBounds(j, box.lower[j], box.upper[j]);
    const x = await this.cut(proof, !limits);
    const bound = Math.max(inherited, lp.bound);
    const { cutoff } = this.setting.draft;
    if (limits && step) this.branching.observe(limits.column, step, Math.min(bound, cutoff) - inherited);
    const isReached = this.roundUp(bound) >= cutoff;
    if (isReached || clock.expired()) return open.close(isReached ? Math.max(bound, cutoff) : bound);

    const point = x ?? lp.pointWithin(1e4) ?? lp.point();
    const fractional = engine.fractionalColumns(point);
    const own = fractional.filter((j) => j < engine.ownCount);
    const column =
      fractional.length > 0
        ? this.branching.choose(own.length > 0 ? own : fractional, point, bound, cutoff).column
        : this.hiddenFailure(point);
    if (column === undefined) return open.close(bound);
    const at = Math.min(Math.floor(point[column]), box.upper[column] - 1);
    const children = [{}, {}] as const;
    proof.split = { column, at, children };
    return children.map((child, up) => ({
      bound,
      proof: child,
      limits: { column, lower: up ? at + 1 : -Infinity, upper: up ? Infinity : at, earlier: limits },
      step: at + up - point[column],
    }));
  }

  /** Solves and cuts, and notes the best reason. Returns the last point, if it is an optimum. */
  private async cut(proof: ProofNode, isRoot: boolean): Promise<Float64Array | undefined> {
    const { engine, handler } = this;
    const { lp, pool, clock } = engine;
    const { cutoff } = this.setting.draft;
    const history: number[] = [];
    for (let best = -Infinity; ; ) {
      const isSolved = lp.solve();
      if (lp.bound > best) {
        best = lp.bound;
        Object.assign(proof, { reason: this.reasons.of(lp.prices()), isEmpty: best === Infinity });
      }
      if (best >= cutoff || clock.expired()) return undefined;
      const x = isSolved ? lp.point() : lp.pointWithin(1e4);
      if (!x) return undefined;
      const isWhole = engine.fractionalColumns(x).length === 0;
      const gap = cutoff < Infinity ? cutoff - best : Math.abs(best);
      const isSlow = best - history[history.length - STALL.rounds] <= STALL.share * gap;
      if (history.push(best) > (isRoot || isWhole ? ROUNDS.root : ROUNDS.node) || (isSlow && !isWhole))
        return isSolved ? x : undefined;
      const node = { ...engine.rootNode, root: isRoot && isSolved ? engine.root : undefined };
      pool.add(isWhole ? (handler.enforce(x, node).cuts ?? []) : handler.separate(x, node));

      if (!pool.separate(x, { most: Infinity, depth: CUTTING_GAP, isThorough: isRoot || isWhole }))
        return isSolved ? x : undefined;
      await clock.breathe();
    }
  }

  /** At a whole point: a column on which it may rest only by the LP's tolerance, or as a failing scenario has no M. */
  private hiddenFailure(x: Float64Array): number | undefined {
    const { lp, pool, wholeColumns } = this.engine;
    return pool.openGuard(x) ?? wholeColumns.find((j) => x[j] !== Math.round(x[j]) && lp.lower[j] < lp.upper[j]);
  }
}
