import type { Incumbent } from "@chancebound/core";

/** The search's view of what is known, for a prepared model in the minimizing sense. */
export interface Bracket {
  bound(): number;
  incumbent(): Incumbent | undefined;
  raiseBound(value: number): void;
  /** Takes a point that seems to be a solution. The owner repairs and improves it, and may reject it. */
  propose(x: Float64Array): Promise<void>;
}

/** Proposes the point, and says whether the incumbent then lies at the cutoff or below. */
export async function isConfirmed(bracket: Bracket, x: Float64Array, cutoff: number): Promise<boolean> {
  const before = bracket.incumbent()?.objective ?? Infinity;
  await bracket.propose(x);
  const after = bracket.incumbent()?.objective ?? Infinity;
  return after < before && after <= cutoff + 1e-9 * Math.abs(cutoff);
}
