/** Limits on one variable, and the earlier ones on the way from the root. */
export interface Limits {
  readonly column: number;
  readonly lower: number;
  readonly upper: number;
  readonly earlier: Limits | undefined;
}

export interface TreeNode {
  bound: number;
  limits: Limits | undefined;
  readonly depth: number;
  /** What branching did to the parent's point, from which pseudocosts learn. */
  readonly origin?: { readonly column: number; readonly step: number; readonly bound: number };
}
