import type { Method } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { Master } from "./master/master.js";
import { Plans } from "./plans.js";
import { Shares } from "./scenario/shares.js";
import { costFloors, Separation } from "./separation.js";
import { scaledStage } from "./stage.js";
import { Tree } from "./tree.js";

const NAME = "decomposition";

/** Branch and cut over the first decisions and the scenarios to give up, with one LP for each scenario's later choice. */
export const decompositionMethod: Method = {
  name: NAME,
  kind: "exact",
  handles: ["later", "integers"],
  whyNot: ({ later }) => (later ? undefined : "no decision waits for the scenario"),
  async run(problem, search) {
    const { clock, settings } = search;
    const [solver, stage] = [await loadSolver(), scaledStage(problem)];
    const shares = new Shares(solver, stage, clock, settings.workers);
    let master: Master | undefined;
    try {
      const floors = stage.hasCosts ? await costFloors(stage, shares) : undefined;
      if (floors?.free.includes(Infinity)) return search.raiseBound(Infinity, NAME);
      master = new Master(solver, stage, clock, floors);
      const [separation, plans] = [new Separation(stage, master, shares, clock), new Plans(stage, search, NAME)];
      const { start } = settings;
      if (start)
        await separation.examine(
          master.relaxation.lower.map((_, j) => (j < start.length ? start[j] / stage.units[j] : 0)),
        );
      await new Tree({ solver, stage, master, separation, plans, search, method: NAME }).run();
    } finally {
      master?.dispose();
      await shares.dispose();
    }
  },
};
