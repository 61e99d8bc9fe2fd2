import type { Box, Clock, LinearRow, SparseVector } from "@chancebound/core/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";

/** form · x reaches `floor` in any solution, and a scenario's height wherever that scenario holds. */
export interface MixingSet {
  readonly form: SparseVector;
  readonly floor: number;
  /** By falling height. A scenario is given up if one of its `switches` is 1. */
  readonly scenarios: readonly { readonly height: number; readonly switches: readonly number[] }[];
}

/** Why every solution meets a cut. */
export interface Reason {
  readonly rule: "definition" | "sum" | "rounding" | "quantile" | "mixing" | "cover" | "tangent" | "big-M";
  /** For a mixing inequality: the set that it comes from. */
  readonly set?: MixingSet;
  /** What it rests on beyond the model. A bound lists those of every cut that entered its LP. */
  readonly assumptions?: readonly string[];
}

/** An inequality that every solution below the cutoff meets. Only a permanent one may have an upper side. */
export interface Cut extends LinearRow {
  readonly reason: Reason;
  /** It holds only in the node's box. */
  readonly isLocal?: boolean;
  /** It enters the LP at once and never leaves, as a column's definition must. */
  readonly isPermanent?: boolean;
  /** It holds only where these columns are 0. It needs no big-M, and counts once a node has fixed them. */
  readonly guard?: readonly number[];
  /** How many roundings deep it is. */
  readonly rank?: number;
}

/** Too many valid cuts to list, of which the pool asks for the most violated at each point. */
export interface CutFamily {
  /** The operations that one call takes. */
  readonly work: number;
  cutAt(x: Float64Array): Cut | undefined;
}

export type Cuts = readonly (Cut | CutFamily)[];

/** A part of the feasible set, as a handler sees it. Its box covers all columns. */
export interface Node extends Box {
  readonly clock: Clock;
  /** The branch that leads here from the parent's point. The root has none. */
  readonly branch?: { readonly column: number; readonly isUp: boolean; readonly from: Float64Array };
  /** Only at the root: the LP there, in which cuts and bounds may rest on the cutoff. */
  readonly root?: Root;
}

export interface Prices {
  readonly reduced: Float64Array;
  /** For the program's rows. */
  readonly rows: Float64Array;
  readonly cuts: readonly { readonly cut: Cut; readonly price: number }[];
}

export interface Root {
  /** Floors under these forms, among the LP's points that are no worse than the best plan. */
  least(forms: readonly SparseVector[]): number[];
  tighten(column: number, lower: number, upper: number): void;
  /** The cuts on which the last bound rested. */
  bindingCuts(): readonly Cut[];
  /** After a solve: each variable's reduced cost, and the dual values of the rows and the binding cuts. */
  prices(): Prices;
}

/** What a handler says of a point whose integers are whole. */
export interface Enforcement {
  /** `holds` only lets the point go on to the recheck. `empty` says that no point of the node's box holds. */
  readonly verdict: "holds" | "fails" | "empty" | "undecided";
  readonly cuts?: Cuts;
  /** How far the point's true objective lies above the LP's, where the handler's columns estimate a cost. */
  readonly underrated?: number;
}

/** A column worth branching on, even at a whole value. The upper branch starts at `at`. */
export interface Candidate {
  readonly column: number;
  readonly at: number;
  /** Multiplies the column's pseudocost. */
  readonly weight: number;
  /** Stands in for the pseudocost until there is a plan. */
  readonly size: number;
}

/** How to go on where neither cuts nor candidates settle a point: a bound for the node, or a binary to branch on. */
export type Resolution =
  { readonly bound: number; readonly assumptions?: readonly string[] } | { readonly column: number };

/**
 * One constraint that is not a linear row, such as a chance entry or a later stage. It alone knows its columns. Only
 * `formulate` and `enforce` are needed for a right answer; the rest is for speed.
 */
export interface Handler {
  /** What its rows and verdicts rest on, beyond the model. */
  readonly assumptions?: readonly string[];
  /** Its cuts grow strong only as the box shrinks, so the tree goes depth first and separates at every node. */
  readonly hasLocalCuts?: boolean;
  /** Its columns estimate costs, each by cuts of its own, so a round passes all violated cuts to the LP. */
  readonly estimatesCosts?: boolean;
  /** Adds its columns, and the rows that are always in the LP. */
  formulate(model: ConvexBuilder): void;
  enforce(x: Float64Array, node: Node): Enforcement | Promise<Enforcement>;
  /** Cuts that x is likely to break. */
  separate?(x: Float64Array, node: Node): Cuts | Promise<Cuts>;
  /** Before a node's first LP: what follows from its box. */
  propagate?(node: Node): Cuts | "empty";
  candidates?(x: Float64Array, node: Node): Candidate[];
  resolve?(x: Float64Array, node: Node): Promise<Resolution>;
  /** A quick and partial `enforce`, on which a heuristic goes ahead until it has a point worth the full one. */
  screen?(x: Float64Array, node: Node): Promise<Enforcement>;
  /** Sets its own columns, in a point whose first columns are a plan. */
  extend?(x: Float64Array): void;
  /**
   * HiGHS takes no cuts while it branches. This adds the rows and columns that make all that was enforced so far hold,
   * and appends those columns' values to `start`.
   */
  writeOut?(model: ConvexBuilder, start?: number[]): void;
  /** Whether what it writes out implies one of its cuts, which would then only slow HiGHS down. */
  implies?(cut: Cut): boolean;
}

/** The search that the engine reports to, in the minimizing sense. */
export interface Host {
  readonly clock: Clock;
  readonly gap: number;
  /** Only better plans than this are of interest. */
  objective(): number;
  /** The best plan, with as many of the handlers' columns as are known. */
  point(): Float64Array | undefined;
  /** Takes a point that every handler lets pass. Returns false if the recheck refutes it. */
  offer(x: Float64Array, objective: number): boolean | Promise<boolean>;
  raiseBound(bound: number, assumptions: readonly string[]): void;
  /** Sees the root's optimum, and whole points that may fail. A heuristic may find a plan near them. */
  guide?(x: Float64Array, isWhole: boolean): void | Promise<void>;
  /** A chance for work that was put off. With `isLast`, none may be put off further. */
  catchUp?(isLast: boolean): Promise<unknown>;
}
