import type { Atoms } from "../convex/atoms.js";
import type { Axis } from "../expression/axis.js";
import type { Source } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import type { Value } from "../expression/value.js";
import type { LabelSet } from "../labels.js";

/** A variable, a data item, a random quantity or a definition. */
export interface Named {
  /** Made on first use, as a base model may name many thousands. */
  value(): Value;
  /** Whether it holds labels. Asking never works out anything that holds numbers given directly. */
  isMap?(): boolean;
  /** What stands before the first label of this axis. */
  initial?(axis: Axis): Value;
  /** Marks a quantity under `random`, which takes no `initial`. */
  readonly isDrawn?: true;
  /** Whether this is the definition whose own formula is being read. */
  isBeingDefined?(): boolean;
}

/** Everything that an expression can name. */
export interface Scope {
  readonly names: ReadonlyMap<string, Named>;
  readonly store: Store;
  readonly atoms: Atoms;
  /** The mean of the highest share of a value that waits. `site` tells the model's calls apart. */
  readonly laterTail?: (body: Value, share: Value, site: string, source: Source) => Value;
  findSet(name: string): LabelSet | undefined;
}
