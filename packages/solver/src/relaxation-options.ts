import type { ShortfallLimits, StopOptions } from "@chancebound/core";

/** L is derived from the model unless one of these is given. */
export interface RelaxationOptions extends StopOptions {
  /** One L for every row and scenario. It is checked against the model. */
  readonly bigM?: number;
  /** An L for each row and scenario, taken on trust. */
  readonly limits?: ShortfallLimits;
}
