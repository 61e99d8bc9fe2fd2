import { limitEffort, type Method, objectiveValue, type Search, senseSign } from "@chancebound/core/internal";
import { conflictCover, scenarioLpBound, scenarioQuantile } from "@chancebound/lp-relax/internal";
import { presolve } from "@chancebound/scenarios/internal";
import { withoutLinkingRows } from "../reformulations/linking-rows.js";
import { runRewritten } from "../search/run-methods.js";
import { tableMethod } from "./method.js";

export const quantile = (effort: number): Method =>
  tableMethod("quantile", "relaxation", effort, async (search, clock) => {
    const { model } = search;
    search.raiseBound(await scenarioQuantile(model, clock), "quantile");
  });

/** LP (5) with pairwise limits, among the solutions that are no worse than the incumbent. */
export const lp = (effort: number): Method =>
  tableMethod("lp", "relaxation", effort, async (search, clock) => {
    const { x: near, objective: cutoff = Infinity } = search.incumbent() ?? {};
    const { bigMs: limits } = await presolve(search.model, { cutoff, floor: search.bound(), near, clock });
    const { bound } = await scenarioLpBound(search.model, limits, { clock: search.clock });
    search.raiseBound(Math.min(bound, cutoff), "lp");
  });

export const conflicts = (effort: number): Method =>
  tableMethod("conflict-cover", "relaxation", effort, async (search, clock) => {
    const { model } = search;
    const cutoff = search.incumbent()?.objective ?? Infinity;
    const onBound = (bound: number) => search.raiseBound(bound, "conflict-cover");
    await conflictCover(model, { floor: search.bound(), cutoff, clock, onBound });
  });

/** Solves the problem without its linking rows, for as long as that could raise the bound. */
export const unlinked = (effort: number, methods: readonly Method[]): Method => ({
  name: "unlinked",
  kind: "relaxation",
  handles: ["tables", "integers"],
  whyNot: (problem) => (withoutLinkingRows(problem) ? undefined : "the model has no linking rows to leave out"),
  async run(problem, search) {
    const rewrite = withoutLinkingRows(problem);
    const share = limitEffort(search.clock, effort);
    let reached = Infinity;
    const offer: Search["offer"] = (x, method) => {
      reached = senseSign(problem) * objectiveValue(problem, x);
      return search.offer(x, method);
    };
    const clock = { ...share, expired: () => share.expired() || reached <= search.bound() };
    if (rewrite) await runRewritten(rewrite, methods, { ...search, offer }, { clock });
  },
});
