import type { Clock } from "@chancebound/core";
import type { QuantileRow } from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";

/** A point that a relaxation let through. */
export interface Probe {
  readonly x: Float64Array;
  /** A point that truly is feasible, if one is known. */
  readonly inside: Float64Array | undefined;
  readonly clock: Clock;
}

/** How a relaxation can be made to exclude a point. */
export interface Refinement<Relaxed> {
  /** A tighter relaxation of the same set. */
  readonly tightened?: Relaxed;
  /** Relaxations that together cover the set. `urgency` is the probability of failure that went unnoticed. */
  readonly split?: { readonly urgency: number; parts(): readonly Relaxed[] };
}

/** Convex inequalities that hold wherever one row fails with at most some probability. Never changes once made. */
export interface RowRelaxation {
  /** Present if the row is centre + spread · W, with a spread that is never negative and a known law of W. */
  readonly pivot?: QuantileRow;
  /** Whether the inequalities also ensure that risk. */
  isExact(risk: number): boolean;
  /** What the inequalities rest on, beyond the model. */
  readonly assumptions: readonly string[];
  write(builder: ConvexBuilder, risk: number): void;
  /** `actual` is the row's true risk at the point, roughly. */
  refineAt(probe: Probe, risk: number): Refinement<RowRelaxation> & { readonly actual: number };
}
