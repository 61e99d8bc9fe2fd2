import type { ChanceConstraint, Variables } from "@chancebound/core/internal";
import type { Expander } from "../expression/expand.js";
import type { Terms } from "../expression/terms.js";
import type { Auxiliaries } from "./auxiliary.js";
import type { Comparison, Requirements } from "./comparison.js";
import type { Context } from "./context.js";
import type { Outliner } from "./outline.js";
import type { RandomTotals } from "./random-totals.js";
import type { Reportable } from "./reported.js";

/** What the objective and the rows share, once everything has its name. */
export interface RowContext extends Context {
  readonly expander: Expander;
  readonly auxiliaries: Auxiliaries;
  readonly randomTotals: RandomTotals;
  readonly outliner: Outliner;
  readonly later?: LaterPass;
}

/** What later variables change in one pass of the compiler over a model. */
export interface LaterPass {
  /** Whether later variables stand in the rows as variables. Running totals are then written out in full. */
  readonly keepsVariables: boolean;
  /** Called once all else has its name. Returns what results should report beside the definitions. */
  declare(context: Context, variables: () => Variables): readonly Reportable[];
  /** Takes the terms that are its own off the objective. */
  takeCosts?(terms: Terms): void;
  /** Whether it takes this comparison, which then becomes no ordinary constraint. */
  takeConstraint(comparison: Comparison, entry: Requirements): boolean;
  /** Constraints of its own, once all of the model has been read. */
  ownConstraints?(): Requirements[];
  /** The rows that must hold in every scenario, as chance constraints. */
  alwaysRows?(context: RowContext): ChanceConstraint[];
}
