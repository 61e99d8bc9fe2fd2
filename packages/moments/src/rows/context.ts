import type { Box, ChanceRow, Clock, Problem } from "@chancebound/core";
import type { Part } from "@chancebound/probability/internal";

export interface RowContext {
  readonly problem: Problem;
  readonly row: ChanceRow;
  readonly parts: readonly Part[];
  /** Holds every feasible x. */
  readonly box: Box;
  readonly clock: Clock;
}
