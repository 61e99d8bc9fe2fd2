import type { ChanceConstraint, Clock } from "@chancebound/core";
import type { LawTask } from "./task.js";

/** How a point is to be confirmed. */
export interface Proof {
  /** The size of the lattice for each row that needs one. */
  readonly points: number;
  /** Fresh draws for the constraints that no lattice settles. */
  readonly samples: number;
}

/** Confirms points, by means that the tuning has no part in. Objectives are in the minimizing sense. */
export interface Judge {
  /** The objective of the best confirmed point, and a bound. */
  bracket(): { readonly objective: number; readonly bound: number };
  /** The largest true risk that the next confirmation on this many draws is likely to pass. */
  confirmableRisk(constraint: ChanceConstraint, samples: number): number;
  /** Returns whether the point was confirmed. */
  confirm(x: Float64Array, proof: Proof): Promise<boolean>;
}

export interface TuningOptions {
  readonly judge: Judge;
  readonly clock: Clock;
  readonly seed: number;
  /** The relative gap that is good enough. */
  readonly gap: number;
  /** The nominal seconds that one confirmation by sampling, or one choice of whole numbers, may take. */
  readonly effort: number;
  /** By default, the whole problem. */
  readonly task?: LawTask;
  /** Where to begin. It need not be feasible. */
  readonly start?: Float64Array;
}
