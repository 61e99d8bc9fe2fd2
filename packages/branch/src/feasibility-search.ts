import type { Clock } from "@chancebound/core";

/** `open` means that the clock ran out. */
export type Refutation =
  { readonly status: "refuted" | "open" } | { readonly status: "found"; readonly x: Float64Array };

/** A search for any solution of a model, which can be paused. */
export interface FeasibilitySearch {
  /** The estimated share of the search that is done. */
  readonly progress: number;
  /** Searches on until there is a verdict or the clock expires. After `found`, lower the cutoff before going on. */
  advance(clock: Clock): Promise<Refutation>;
  lowerCutoff(cutoff: number): void;
  dispose(): void;
}
