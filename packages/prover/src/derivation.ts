import type { SparseVector } from "@chancebound/core/internal";

/** A form over the scaled variables, with the heights that it reaches where single scenarios hold. */
export interface LadderPlan {
  readonly table: number;
  /** The row whose variables the form is over. */
  readonly row: number;
  readonly form: SparseVector;
  /** By falling height, down to the one at which the weight passes the budget. */
  readonly rungs: readonly { readonly scenario: number; readonly height: number }[];
}

/** A mixing inequality on some of a ladder's scenarios. */
export interface Mixing {
  readonly ladder: LadderPlan;
  readonly chain: readonly number[];
}

/** A multiple of a row, which is named as in a proof unless it still has to be written. */
export type Term = readonly [multiplier: number, row: string | Mixing];
export type Reason = readonly Term[];

/** A node of a tree that a search has built in floating point. Nothing in it counts until it is written. */
export interface ProofNode {
  /** Why the objective has a floor here, or why no plan is here. */
  reason?: Reason;
  isEmpty?: boolean;
  /** The first child has the column at most `at`, and the second has it above. */
  split?: { readonly column: number; readonly at: number; readonly children: readonly [ProofNode, ProofNode] };
}
