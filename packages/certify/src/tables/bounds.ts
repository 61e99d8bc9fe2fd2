import type { Method } from "@chancebound/core";
import { conflictCover, scenarioLpBound, scenarioQuantile } from "@chancebound/lp-relax/internal";
import { presolve } from "@chancebound/scenarios/internal";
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
