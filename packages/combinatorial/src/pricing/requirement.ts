import { firstAtLeast, type LinearRow, type SparseVector } from "@chancebound/core/internal";
import type { DenseRow } from "./multipliers.js";

/** A block's binaries in their own numbering, with some of them fixed. */
export interface Remainder {
  /** The costs of the free ones. */
  readonly costs: Float64Array;
  /** The block's ordinary rows of more than two variables, over the free ones. */
  readonly ordinary: readonly DenseRow[];
  onFree(row: DenseRow): DenseRow;
}

/** What one requirement knows along a depth-first search over the free variables. */
export interface NodeBounds {
  /** Operations since they were last taken. */
  work: number;
  /** A bound at the root, and the reduced costs that go with it. */
  readonly root: number;
  readonly reduced: Float64Array;
  /** Gives variable j a value, one level below `depth`. Returns false if that closes the node. */
  descend(depth: number, j: number, value: number, cutoff: number): boolean;
}

/** A chance entry on the binaries of one block. */
export interface Requirement {
  /** Rows that stand for it roughly, in the model's own variables. */
  readonly typical: readonly LinearRow[];
  /** Whether this value of a variable can make it fail. */
  canHurt(place: number, value: number): boolean;
  bounds(remainder: Remainder): NodeBounds;
}

/** A form in the model's variables, as a dense one over a block's. */
export function denseOver(variables: readonly number[], { indices, values }: SparseVector): Float64Array {
  const dense = new Float64Array(variables.length);
  for (let e = 0; e < indices.length; e++) dense[firstAtLeast(variables, indices[e])] = values[e];
  return dense;
}
