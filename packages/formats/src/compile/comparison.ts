import type { Relation } from "../binding/bind.js";
import type { Atoms } from "../convex/atoms.js";
import type { Axes } from "../expression/axis.js";
import type { Source } from "../expression/source.js";
import type { Rows } from "../expression/terms.js";

/** The rows of one comparison. */
export interface Comparison extends Relation {
  readonly source: Source;
  readonly atoms: Atoms;
  readonly over: Axes;
  /** Row k is the difference at the entry `keys[k]`. */
  readonly keys: Float64Array;
  readonly rows: Rows;
  /** The entries whose rows an infinite side drops. */
  readonly dropped: ReadonlySet<number>;
  /** The name of the row at which the axes stand. */
  rowName(): string;
}
