import type { Label, Numbers, Over } from "../model-values.js";

/** How a table is written. Each is detected if left out. */
export interface TableFormat {
  readonly sheet?: Label;
  readonly delimiter?: string;
  readonly decimal?: "." | ",";
  readonly encoding?: string;
}

export interface TableFile extends TableFormat {
  readonly file: string;
}

export interface TableSelection extends TableFile {
  readonly over?: Over;
  /** The one column that holds the values. Every set then has a column of labels. */
  readonly column?: Label;
  /** The columns that hold values, when the last set runs across the header. */
  readonly columns?: readonly Label[];
}

export type DataFile = TableSelection;

export interface ScenarioFile extends TableSelection {
  /** A list, or the name of a column. */
  readonly weights?: Label | ArrayLike<number | string>;
  readonly missing?: "error" | "skip";
}

export interface InlineScenarios {
  readonly over?: Over;
  /** A list of scenarios, a map of them by name, or one typed array with scenario after scenario. */
  readonly scenarios: Exclude<Numbers, number | string>;
  readonly weights?: Numbers;
}
