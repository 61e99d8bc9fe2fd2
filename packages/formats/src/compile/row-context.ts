import type { Expander } from "../expression/expand.js";
import type { Auxiliaries } from "./auxiliary.js";
import type { Context } from "./context.js";
import type { RandomTotals } from "./random-totals.js";

/** What the objective and the rows share, once everything has its name. */
export interface RowContext extends Context {
  readonly expander: Expander;
  readonly auxiliaries: Auxiliaries;
  readonly randomTotals: RandomTotals;
}
