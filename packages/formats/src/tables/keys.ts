import type { Label, Numbers, Over } from "../model-values.js";

/** How a table is written. Each is detected if left out. */
export interface TableFormat {
  readonly sheet?: Label;
  readonly delimiter?: string;
  readonly decimal?: "." | ",";
  readonly encoding?: string;
  /** Which of several tables, one below the other, counting from 1. `all` joins those with the same header. */
  readonly table?: number | "all";
  /** The rows and columns to leave out as totals, by label or row number, or `none`. */
  readonly totals?: Label | readonly Label[];
}

export interface TableFile extends TableFormat {
  readonly file: string;
}

export interface TableSelection extends TableFile {
  readonly over?: Over;
  /** The one column that holds the values, or the part of a stacked header that does. */
  readonly column?: Label;
  /** The columns that hold values, when the last set runs across the header. */
  readonly columns?: readonly Label[];
  /** Values that stand for a missing cell. */
  readonly na?: Label | readonly Label[];
}

export interface DataFile extends TableSelection {
  /** The set whose labels the cells hold, in place of numbers. */
  readonly in?: string;
  /** The value of the entries that the table leaves out. */
  readonly default?: Label;
}

export type Transform = "returns" | "log-returns" | "changes";

/** What all tables of scenarios take, in a file or not. */
export interface Pairing {
  /** Another quantity, whose scenarios these are paired with by name. */
  readonly with?: string;
  readonly missing?: "error" | "skip";
  /** The rows are independent draws from a larger whole, and the levels are about that. */
  readonly sample?: boolean;
}

export interface ScenarioFile extends TableSelection, Pairing {
  /** A list, or the name of a column. */
  readonly weights?: Label | ArrayLike<number | string>;
  /** The columns that together name a scenario. */
  readonly scenario?: Label | readonly Label[];
  /** Makes a scenario of each step from one row to the next. */
  readonly transform?: Transform;
}

export interface InlineScenarios extends Pairing {
  readonly over?: Over;
  /** A list of scenarios, a map of them by name, or one typed array with scenario after scenario. */
  readonly scenarios: Exclude<Numbers, number | string>;
  readonly weights?: Numbers;
}
