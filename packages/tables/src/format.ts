export type DecimalMark = "." | ",";

/** The order of day, month and year. */
export type DateOrder = "dmy" | "mdy" | "ymd";

type Name = string | number;

/** Takes a note on how a table was read. */
export type Warn = (note: string) => void;

/** How a table is written. Each is settled from the table if left out. */
export interface TableFormat {
  readonly sheet?: Name;
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  /** Which of several tables, one below the other, counting from 1. `all` joins those with the same header. */
  readonly table?: number | "all";
  /** The rows and columns to leave out as totals, by label or row number, or `none`. */
  readonly totals?: Name | readonly Name[];
  /** The names of the columns, for a file that has none. */
  readonly header?: readonly Name[];
  /** The order of day, month and year. */
  readonly dates?: DateOrder;
  /** The time zone whose clock counts. Times without an offset are in it, and the others are converted to it. */
  readonly zone?: string;
}

/** The texts of a key that takes one name or a list of them. */
export function listed(given: Name | readonly Name[] | undefined): string[] {
  return [given ?? []].flat().map((name) => String(name).normalize());
}
