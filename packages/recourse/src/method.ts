import type { Method } from "@chancebound/core/internal";
import { BranchAndCut, Engine, type Host } from "@chancebound/mip/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { withTightenedBigMs } from "./big-m.js";
import { LaterHandler } from "./handler.js";
import { Plans } from "./plans.js";
import { Shares } from "./scenario/shares.js";
import { costFloors } from "./separation.js";
import { scaledStage } from "./stage.js";

const NAME = "decomposition";

export interface DecompositionOptions {
  /** The most of the effort that goes to the search for plans, and not to the bound. */
  readonly planShare: number;
  /** How many searches run side by side, and split the workers. */
  readonly searches: number;
}

export function decomposition({ planShare, searches }: DecompositionOptions): Method {
  return {
    name: NAME,
    kind: "exact",
    handles: ["later", "integers"],
    whyNot: ({ later }) => (later ? undefined : "no decision waits for the scenario"),
    async run(problem, search) {
      const { clock, settings } = search;
      const solver = await loadSolver();
      const stage = scaledStage(withTightenedBigMs(problem));
      const shares = new Shares(solver, stage, clock, Math.max(1, Math.floor(settings.workers / searches)));
      const plans = new Plans(stage, search, NAME);
      let handler: LaterHandler | undefined;
      try {
        const floors = stage.hasCosts ? await costFloors(stage, shares) : undefined;
        if (floors?.free.includes(Infinity)) return search.raiseBound(Infinity, NAME);
        handler = new LaterHandler({ solver, stage, shares, plans, clock, floors });
        const { master } = handler;
        const host: Host = {
          clock,
          gap: settings.gap,
          objective: () => plans.value,
          point: () => plans.point,
          offer: (x, objective) => plans.propose(x, master.givenUpAt(x), objective),
          raiseBound: (bound, assumptions) => search.raiseBound(bound, NAME, { assumptions }),
          catchUp: (isLast) => plans.passOn(isLast),
        };
        const engine = await Engine.open(stage.first, [handler], host, { units: stage.units.map(() => 1) });
        engine.pool.add(master.floorCuts());
        const { start } = settings;
        if (start)
          await engine.enforce(
            engine.units.map((_, j) => (j < start.length ? start[j] / stage.units[j] : 0)),
            engine.rootNode,
          );
        await new BranchAndCut(engine, planShare).run();
      } finally {
        handler?.master.dispose();
        await shares.dispose();
      }
    },
  };
}

/** Branch and cut over the first decisions and the scenarios to give up, with an LP for each scenario's later choice. */
export const decompositionMethod: Method = decomposition({ planShare: 0.2, searches: 1 });
