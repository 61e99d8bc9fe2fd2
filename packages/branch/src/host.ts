import { LEAST_GAP, type Search } from "@chancebound/core/internal";

/** The search that a tree reports to, for a prepared model in the minimizing sense. */
export interface TreeHost extends Pick<Search, "bound" | "incumbent"> {
  /** The most threads that the tree may keep busy. */
  readonly threads: number;
  raiseBound(value: number): void;
  /** Takes a point that seems to be a solution. The host repairs and improves it, and may reject it. */
  propose(x: Float64Array): Promise<void>;
}

/** Proposes the point, and says whether the incumbent then lies at the cutoff or below. */
export async function isConfirmed(host: TreeHost, x: Float64Array, cutoff: number): Promise<boolean> {
  const before = host.incumbent()?.objective ?? Infinity;
  await host.propose(x);
  const after = host.incumbent()?.objective ?? Infinity;
  return after < before && after <= cutoff + LEAST_GAP * Math.abs(cutoff);
}
