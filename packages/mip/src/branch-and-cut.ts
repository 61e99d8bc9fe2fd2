import type { Engine } from "./engine.js";
import { FIXED_NODES, Neighbourhoods } from "./neighbourhoods.js";
import { NodeSolver } from "./node-solver.js";
import { fixing, type Pass } from "./nodes.js";
import { Tree } from "./tree.js";

const DIVE_REACH = 0.3;
/** With more binaries of the handlers than this, the root takes long enough for a plan to come first. */
const MANY_BINARIES = 1500;
/** The bound is reported whenever the effort has grown by this factor. */
const REPORT_STEP = 1.02;

/** The driver that branches by itself, and so takes local cuts and the handlers' own splits. It can be resumed. */
export class BranchAndCut {
  /** The least bound of the nodes that are closed. A node that nothing could settle keeps it low. */
  closedBound = Infinity;
  private readonly nodes: NodeSolver;
  private readonly pass: Pass;
  private readonly tree: Tree;
  private readonly neighbourhoods: Neighbourhoods;
  private hasStarted = false;

  /** Up to `planShare` of the effort goes to the search for plans in neighbourhoods. */
  constructor(
    private readonly engine: Engine,
    private readonly planShare = 0,
  ) {
    const { host } = engine;
    this.nodes = new NodeSolver(engine);
    this.pass = {
      cutoff: () => engine.cutoffBelow(host.objective()),
      diveReach: DIVE_REACH,
      close: (bound) => {
        this.closedBound = Math.min(this.closedBound, bound);
      },
      offer: (x, objective) => host.offer(x, objective),
    };
    this.tree = new Tree(engine, this.nodes, { bound: -Infinity, limits: undefined, isRoot: true }, this.pass);
    this.neighbourhoods = new Neighbourhoods(engine, this.nodes, planShare);
  }

  get isExhausted(): boolean {
    return this.tree.isExhausted;
  }

  /** Searches until the tree is exhausted, the clock expires or `isEnough` says so. */
  async run(isEnough = () => false): Promise<void> {
    const { engine, tree, pass, neighbourhoods } = this;
    const { clock, host } = engine;
    try {
      if (!this.hasStarted && this.planShare > 0 && host.objective() === Infinity) await this.findFirstPlan();
      this.hasStarted = true;
      for (let toldAt = -Infinity; !tree.isExhausted && !clock.expired() && !isEnough(); ) {
        await tree.step();
        if (clock.effort() > REPORT_STEP * toldAt) {
          toldAt = clock.effort();
          const bound = Math.min(tree.bound, this.closedBound);
          // A bound that closes the gap would end the search before a plan that was put off had its recheck.
          if (bound < pass.cutoff()) engine.raiseBound(bound);
        }
        if (neighbourhoods.isDue && tree.bound > -Infinity && tree.bound < pass.cutoff()) await neighbourhoods.search();
      }
      await host.catchUp?.(true);
      engine.raiseBound(Math.min(tree.bound, this.closedBound));
    } finally {
      engine.dispose();
    }
  }

  /** The root's cuts take long, so a plan comes first: by building everything, by a dive, or by giving nothing up. */
  private async findFirstPlan(): Promise<void> {
    const { engine, nodes } = this;
    const { wholeColumns, ownCount, program, host } = engine;
    const tryFixed = (columns: readonly number[], valueAt: (column: number) => number) =>
      new Tree(engine, nodes, fixing(columns, valueAt), { ...this.pass, close: undefined }).explore(
        FIXED_NODES,
        () => host.objective() < Infinity,
      );
    const own = wholeColumns.filter((j) => j < ownCount);
    if (own.length > 0) {
      if (this.planShare > 1 / 2 && own.every((j) => program.upper[j] < Infinity))
        await tryFixed(own, (j) => program.upper[j]);
      await this.neighbourhoods.search();
    } else if (wholeColumns.length > MANY_BINARIES) await tryFixed(wholeColumns, () => 0);
  }
}
