import type { Problem, TableSource } from "./problem.js";

/** Where a table's scenarios lie in time. */
export interface History {
  /** The scenarios from the earliest to the latest. */
  readonly order: Int32Array;
  /** Whether two scenarios, the earlier one first, are made of some of the same rows. */
  overlap(earlier: number, later: number): boolean;
  /** Refuses a model that has a label which the rows of these scenarios do not tell of. */
  requireLabelsIn(scenarios: readonly number[]): void;
}

/**
 * Gives the rows to use of the table at this position among the sources. One that was read from a file or from records
 * has a `history`, which throws if its rows have no certain order.
 */
export type RowChoice = (table: TableSource, position: number, history?: () => History) => TableSource;

/** The model that a problem was compiled from. */
export interface Origin {
  /** Returns a way to read it again on some rows of its tables, so that means and the like come from those alone. */
  onRows(): (choice: RowChoice) => Promise<Problem>;
  /** Reads it again with further values set. */
  withSet(set: Readonly<Record<string, unknown>>): Promise<Problem>;
}

/** Kept apart because problems are plain data, which workers copy and users change. */
export const origins = new WeakMap<Problem, Origin>();
