import type { Clock } from "@chancebound/core/internal";

/** Does the numbered units of one job. */
export interface Runner {
  run(unit: number, clock: Clock): Promise<Float64Array> | Float64Array;
  dispose?(): void;
}
