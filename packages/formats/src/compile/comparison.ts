import type { Relation } from "../binding/bind.js";
import type { Atoms } from "../convex/atoms.js";
import type { Axes } from "../expression/axis.js";
import type { Source } from "../expression/source.js";
import type { Rows } from "../expression/terms.js";
import type { Place } from "../place.js";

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
  /** Its place in the entry's list of comparisons if that has several, or the name of the base's row that it replaces. */
  readonly position: readonly string[];
  /** The name of the row at which the axes stand. */
  rowName(): string;
}

/** 1 if the comparison's limit is its right side, and −1 if it is the left one, as in the first half of a chain. */
export function limitSign({ operator, side: [side] }: Relation): 1 | -1 {
  return side !== undefined && (side === "lower") === (operator === "<=") ? -1 : 1;
}

/** A comparison that has been read. */
export type Stated = Relation & Pick<Comparison, "source" | "position">;

/** An entry of `constraints` or `chance`. */
export interface Requirements {
  readonly name: string;
  readonly require?: string | readonly string[];
  /** Comparisons that have no text of their own, such as rows of the base. */
  readonly stated?: readonly Stated[];
  readonly where?: string;
  /** The place of the entry, and of its comparisons. */
  readonly place: Place;
  readonly requirePlace: Place;
  /** Sets that every row runs over, whether it mentions them or not. */
  readonly each?: Axes;
  /** Whether the rows of each entry over those sets must hold together. */
  readonly joint?: boolean;
}
