import type { Engine } from "./engine.js";
import type { NodeSolver } from "./node-solver.js";
import { fixing, type OpenNode, type Pass } from "./nodes.js";
import { Tree } from "./tree.js";

const MOST_NODES = 150;
/** The nodes that go to a point whose own integers are all fixed. */
export const FIXED_NODES = 10;
/** Every so many searches start afresh with a dive. */
const DIVE_PERIOD = 4;
/** Each search that finds nothing lowers their share of the effort by this factor, down to a quarter of the most. */
const DECAY = 0.8;

/** Looks for plans in small trees: by diving, and among those that agree with both the best plan and the LP (RINS). */
export class Neighbourhoods {
  private count = 0;
  private effort = 0;
  private share: number;

  constructor(
    private readonly engine: Engine,
    private readonly nodes: NodeSolver,
    private readonly mostShare: number,
  ) {
    this.share = mostShare;
  }

  get isDue(): boolean {
    return this.effort < this.share * this.engine.clock.effort();
  }

  async search(): Promise<void> {
    const { engine, nodes } = this;
    const { host, clock, wholeColumns, ownCount, program } = engine;
    const { point } = nodes;
    const started = clock.effort();
    const before = host.objective();
    const best = host.point();
    const own = wholeColumns.filter((j) => j < ownCount);
    const dives = this.count++ % DIVE_PERIOD === 0 || !best;
    const isTrial = own.length > 0 && engine.handlers.some(({ screen }) => screen);
    const trial: { point?: Float64Array; objective: number } = { objective: Infinity };
    const pass: Pass = {
      cutoff: () =>
        engine.cutoffBelow(dives && isTrial ? trial.objective : Math.min(host.objective(), trial.objective)),
      diveReach: 1,
      roundsUp: dives,
      isTrial,
      async offer(x, objective) {
        const isPlan = isTrial || (await host.offer(x, objective));
        if (isPlan) Object.assign(trial, { point: x, objective });
        return isPlan;
      },
    };
    const explore = (root: OpenNode, most: number, isDone?: () => boolean) =>
      new Tree(engine, nodes, root, pass).explore(most, isDone);
    const agreed = (own.length > 0 ? own : wholeColumns).filter((j) => !dives && best?.[j] === point[j]);
    await explore(
      fixing(agreed, (j) => point[j]),
      MOST_NODES + (dives ? own.length : 0),
      () => dives && trial.point !== undefined,
    );

    // Rounding up leaves some variables higher than they need be. The dearest, and least wanted by the LP, go down first.
    const { cost, lower } = program;
    const waste = (j: number) => cost[j] * (1.1 - Math.min(1, point[j] ?? 0));
    for (const lowered of isTrial ? own.filter((j) => cost[j] > 0).sort((a, b) => waste(b) - waste(a)) : []) {
      const from = trial.point;
      if (from && from[lowered] > lower[lowered])
        await explore(
          fixing(own, (j) => from[j] - Number(j === lowered)),
          FIXED_NODES,
        );
    }
    if (isTrial && trial.point && trial.objective < host.objective()) {
      const { verdict, objective } = await engine.enforce(trial.point, { ...program, clock });
      if (verdict === "holds") await host.offer(trial.point, objective);
    }
    this.effort += clock.effort() - started;
    this.share = trial.objective < before ? this.mostShare : Math.max(this.mostShare / 4, DECAY * this.share);
  }
}
