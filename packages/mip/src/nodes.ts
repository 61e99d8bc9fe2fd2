import type { Box } from "@chancebound/core/internal";
import type { Cut, Node } from "./handler.js";

/** Limits on one column, and the earlier ones on the way from the root. */
export interface Limits {
  readonly column: number;
  readonly lower: number;
  readonly upper: number;
  readonly earlier: Limits | undefined;
}

export function boxWithin(box: Box, limits: Limits | undefined): Box {
  const [lower, upper] = [box.lower.slice(), box.upper.slice()];
  for (let at = limits; at; at = at.earlier) {
    lower[at.column] = Math.max(lower[at.column], at.lower);
    upper[at.column] = Math.min(upper[at.column], at.upper);
  }
  return { lower, upper };
}

/** A node as the tree stores it. */
export interface OpenNode {
  bound: number;
  limits: Limits | undefined;
  readonly isRoot?: boolean;
  /** The parent's binding local cuts. */
  readonly cuts?: readonly Cut[];
  readonly branch?: Node["branch"];
  /** What branching did to the parent's point, from which pseudocosts learn. */
  readonly origin?: { readonly column: number; readonly step: number; readonly bound: number };
}

/** The root of a small tree, in which these columns are fixed. */
export function fixing(columns: readonly number[], valueAt: (column: number) => number): OpenNode {
  let limits: Limits | undefined;
  for (const column of columns) limits = { column, lower: valueAt(column), upper: valueAt(column), earlier: limits };
  return { bound: -Infinity, limits };
}

/** One search of a tree: the whole one, or a neighbourhood. */
export interface Pass {
  /** Nodes from this bound on are closed. */
  cutoff(): number;
  /** A dive goes on while its bound is within this share of the way from the least bound to the cutoff. */
  readonly diveReach: number;
  /** Rounds the largest fraction up, for a plan soon, and does not branch for the bound. */
  readonly roundsUp?: boolean;
  /** Handlers only screen whole points. */
  readonly isTrial?: boolean;
  /** Told the bound of each part that is closed. */
  close?(bound: number): void;
  /** Takes a point that the handlers let pass. Returns whether it is a plan. */
  offer(x: Float64Array, objective: number): boolean | Promise<boolean>;
}
