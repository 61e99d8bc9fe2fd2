import type { Search } from "@chancebound/core/internal";
import type { Host } from "./handler.js";

/** A search as the engine reports to it. `own` takes the search's point out of the engine's. */
export function searchHost(search: Search, method: () => string, own: (x: Float64Array) => Float64Array): Host {
  return {
    clock: search.clock,
    gap: search.settings.gap,
    objective: () => search.incumbent()?.objective ?? Infinity,
    point: () => search.incumbent()?.x,
    offer: (x) => search.offer(own(x), method()),
    raiseBound: (bound, assumptions) => search.raiseBound(bound, method(), { assumptions }),
  };
}
