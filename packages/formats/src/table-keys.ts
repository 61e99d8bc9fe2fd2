import type { Records, TableFormat } from "@chancebound/tables/internal";
import type { Label, Numbers, Over } from "./model-values.js";

export interface TableFile extends TableFormat {
  readonly file: string;
}

export interface TableSelection extends TableFormat {
  readonly file?: string;
  /** A table in memory, in place of `file`. Quantities that are given the same object move together. */
  readonly records?: Records;
  readonly over?: Over;
  /** The scenarios run across the header. Under `data`, rows and columns are swapped. */
  readonly transpose?: boolean;
  /** Only the rows with this value, or one of these values, in each of these columns. */
  readonly select?: Readonly<Record<string, Label | boolean | readonly Label[]>>;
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
export type Aggregate = "sum" | "mean" | "min" | "max" | "count" | "last";

/** The rows between two dates, with both ends, or so many of the first or the last. */
export interface Period {
  readonly from?: Label | Date;
  readonly to?: Label | Date;
  readonly first?: number;
  readonly last?: number;
}

/** What all tables of scenarios take, in a file or not. */
export interface Pairing {
  /** Another quantity, whose scenarios these are paired with by name. */
  readonly with?: string;
  /** Confirms that these scenarios are independent of another table's, though they have the same names. */
  readonly independent?: boolean;
  readonly missing?: "error" | "skip" | "zero";
  /** The rows are independent draws from a larger whole, and the levels are about that. */
  readonly sample?: boolean;
}

/** What makes scenarios of a history, in the order in which it applies. */
export interface History {
  /** Makes a row of each such period. */
  readonly every?: "hour" | "day" | "week" | "month";
  /** Combines the rows that share a scenario and their labels. */
  readonly aggregate?: Aggregate;
  readonly period?: Period;
  /** Makes a scenario of each step from one row to a later one. `none` confirms that the values are meant as they are. */
  readonly transform?: Transform | "none";
  /** The rows from the start of a step to its end. */
  readonly span?: number;
  /** The set that has a label for each row of a run of consecutive rows. */
  readonly window?: string;
  /** The rows from the start of one run to that of the next, or the period that each run is. */
  readonly stride?: number | "day" | "week";
}

export interface ScenarioFile extends TableSelection, Pairing, History {
  /** A list, the name of a column, or `equal`. */
  readonly weights?: Label | ArrayLike<number | string>;
  /** The columns that together name a scenario. */
  readonly scenario?: Label | readonly Label[];
}

export interface InlineScenarios extends Pairing {
  readonly over?: Over;
  /** A list of scenarios, a map of them by name, or one typed array with scenario after scenario. */
  readonly scenarios: Exclude<Numbers, number | string>;
  readonly weights?: Numbers;
}
