import { RisingCutoffs } from "@chancebound/branch/internal";
import {
  limitEffort,
  objectiveValue,
  type Problem,
  type Rewrite,
  type Search,
  senseSign,
} from "@chancebound/core/internal";
import { conflictCover, scenarioLpBound, scenarioQuantile } from "@chancebound/lp-relax/internal";
import { presolve } from "@chancebound/scenarios/internal";
import { lazily, type ScheduledMethod } from "../schedule/schedule.js";
import { contextThrough, type Solve } from "../search/nested.js";
import { type TableMethod, type TableSearch, treeHost } from "./method.js";

export const quantile: TableMethod = {
  name: "quantile",
  kind: "relaxation",
  run: async (search, clock) => search.raiseBound(await scenarioQuantile(search.model, clock), "quantile"),
};

/** LP (5) with pairwise limits, among the solutions that are no worse than the incumbent. */
export const lp: TableMethod = {
  name: "lp",
  kind: "relaxation",
  async run(search, clock) {
    const { x: near, objective: cutoff = Infinity } = search.incumbent() ?? {};
    const { bigMs: limits } = await presolve(search.model, { cutoff, floor: search.bound(), near, clock });
    const { bound } = await scenarioLpBound(search.model, limits, { clock: search.clock });
    search.raiseBound(Math.min(bound, cutoff), "lp");
  },
};

export const conflicts: TableMethod = {
  name: "conflict-cover",
  kind: "relaxation",
  async run(search, clock) {
    const cutoff = search.incumbent()?.objective ?? Infinity;
    const onBound = (bound: number) => search.raiseBound(bound, "conflict-cover");
    await conflictCover(search.model, { floor: search.bound(), cutoff, clock, onBound });
  },
};

/** The hinge tree at rising cutoffs. It sizes its own turns. */
export function risingCutoffs(prepared: () => TableSearch): ScheduledMethod {
  const cutoffs = lazily(() => new RisingCutoffs(prepared().model, treeHost(prepared(), "branch")));
  return {
    name: "branch",
    kind: "relaxation",
    stage: "close",
    get effort() {
      return cutoffs().effort;
    },
    async run() {
      await cutoffs().attempt(prepared().clock);
      return !cutoffs().done;
    },
  };
}

/** Solves the problem without its linking rows, for as long as that could raise the bound. */
export async function unlinked(
  rewrite: Rewrite,
  problem: Problem,
  search: Search,
  solve: Solve,
  effort: number,
): Promise<void> {
  const share = limitEffort(search.clock, effort);
  let reached = Infinity;
  const offer: Search["offer"] = (x, method) => {
    reached = senseSign(problem) * objectiveValue(problem, x);
    return search.offer(x, method);
  };
  const clock = { ...share, expired: () => share.expired() || reached <= search.bound() };
  await solve(contextThrough(rewrite, { ...search, offer }, { clock }), { threads: ["opening", "helper"] });
}
