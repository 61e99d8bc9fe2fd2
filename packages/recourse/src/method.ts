import { hasIntegers, type Method, type Problem } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { Master } from "./master/master.js";
import { CutRounds } from "./master/rounds.js";
import { costFloors, Separation } from "./master/separation.js";
import { Shares } from "./scenario/shares.js";
import { scaledStage } from "./stage.js";
import { Plans } from "./tree/plans.js";
import { TreeSearch } from "./tree/search.js";
import { branchAndCut } from "./tree/tree.js";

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
      const [solver, stage] = [await loadSolver(), scaledStage(problem)];
      const shares = new Shares(solver, stage, clock, Math.max(1, Math.floor(settings.workers / searches)));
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
        const rounds = new CutRounds(stage, master, separation, clock);
        const tree = new TreeSearch({ solver, stage, master, separation, rounds, plans, clock }, settings.gap);
        await branchAndCut(tree, planShare, (bound) => search.raiseBound(bound, NAME));
      } finally {
        master?.dispose();
        await shares.dispose();
      }
    },
  };
}

/** Branch and cut over the first decisions and the scenarios to give up, with an LP for each scenario's later choice. */
export const decompositionMethod: Method = decomposition({ planShare: 0.2, searches: 1 });

/** With whole first decisions, good plans are a search of their own, which then runs beside the one for the bound. */
export function decompositionLists({ variables }: Problem): Method[][] {
  if (!hasIntegers(variables)) return [[decompositionMethod]];
  return [0.05, 0.85].map((planShare) => [decomposition({ planShare, searches: 2 })]);
}
