import { about, choice, keys, label, labels, numbers, onOrOff, over, text } from "./shapes.js";
import * as z from "./zod.js";

const someLabels = (error: string) => z.union([label, z.array(label)], { error });
const count = (error: string) => z.int({ error }).check(z.positive({ error }));
const ROWS = "a number of rows, from 1";
const date = z.union([z.string(), z.number(), z.unknown().check(z.refine((given) => given instanceof Date))], {
  error: "a date such as 2024-01-31",
});

export const period = keys({
  from: z.optional(date),
  to: z.optional(date),
  first: z.optional(count(ROWS)),
  last: z.optional(count(ROWS)),
});

export const tableFileKeys = {
  file: text("a file's path").register(z.globalRegistry, {
    description: "A CSV, TSV, xlsx or Parquet file, relative to the model.",
  }),
  sheet: about(label, "The workbook's sheet, by name or position."),
  delimiter: about(
    z
      .string({ error: "one character" })
      .check(z.regex(/^([^"\r\n]|tab|\\t)$/, { error: `one character in quotes, or tab` })),
    "What separates the cells.",
  ),
  decimal: about(choice(".", ","), "The decimal mark."),
  encoding: about(text("an encoding's name"), "The text encoding, such as windows-1252."),
  table: about(
    z.union([z.int().check(z.positive({ error: "a number from 1, or all" })), z.literal("all")], {
      error: "a number from 1, or all",
    }),
    "Which of several tables, one below the other. all joins those with the same header.",
  ),
  totals: about(
    someLabels("none, or a list of labels and row numbers"),
    "The rows and columns to leave out as totals, or none. Found by arithmetic if left out.",
  ),
  header: about(labels, "The names of the columns, for a file that has none."),
};

const tableSelection = {
  over,
  ...tableFileKeys,
  transpose: about(onOrOff, "true if the scenarios run across the header. Under data, swaps rows and columns."),
  select: about(
    z.record(z.string(), z.nullable(someLabels("a value, or a list of them")), {
      error: "a map such as {Store: North}",
    }),
    "Only the rows with this value, or one of these values, in each of these columns.",
  ),
  column: about(label, "The one column that holds the values, or the part of a stacked header that does."),
  columns: about(labels, "The columns to use, when labels run across the header."),
  na: about(someLabels("a value, or a list of them"), "Values that stand for a missing cell, such as -999."),
};

export const dataFileKeys = {
  ...tableSelection,
  in: about(text("a set's name"), "The set whose labels the cells hold."),
  default: about(
    z.union([label, z.literal([Infinity, -Infinity])], { error: "a number or a label" }),
    "The value of the entries that the table leaves out.",
  ),
};

const pairing = {
  with: about(text("a random quantity's name"), "A quantity whose scenarios these are paired with, by name."),
  independent: about(onOrOff, "true confirms that another table with the same names or dates does not move with this."),
  missing: about(choice("error", "skip"), "skip drops the scenarios that lack a number or a partner."),
  sample: about(onOrOff, "true if the rows are independent draws from a larger whole, which the levels are about."),
};

export const scenarioFileKeys = {
  ...tableSelection,
  ...pairing,
  weights: about(numbers, "The scenarios' probabilities: a column's name, a list, or equal."),
  missing: about(
    choice("error", "skip", "zero"),
    "skip drops the scenarios that lack a number or a partner. zero takes 0 for it.",
  ),
  dates: about(choice("dmy", "mdy", "ymd"), "The order of day, month and year."),
  zone: about(text("a time zone such as Europe/Berlin"), "The time zone whose clock counts."),
  scenario: about(someLabels("a column's name, or a list of them"), "The columns that together name a scenario."),
  every: about(choice("hour", "day", "week", "month"), "Makes a row of each such period."),
  aggregate: about(
    choice("sum", "mean", "min", "max", "count", "last"),
    "Combines the rows that share a scenario and their labels.",
  ),
  period: about(period, "Only the rows between two dates, or so many of the first or the last."),
  transform: about(
    choice("returns", "log-returns", "changes", "none"),
    "Makes a scenario of each step from row to row.",
  ),
  span: about(count(ROWS), "The rows from the start of a step to its end."),
  window: about(text("a set's name"), "The set that has a label for each row of a run of consecutive rows."),
  stride: about(
    z.union([count(ROWS), z.enum(["day", "week"])], { error: `${ROWS}, or day or week` }),
    "The rows from the start of one run to that of the next, or the period that each run is.",
  ),
};

export const inlineScenarioKeys = {
  over,
  ...pairing,
  scenarios: numbers,
  weights: about(numbers, "The scenarios' probabilities."),
};

const records = z.unknown().check(
  z.refine((given) => typeof given === "object" && given !== null, {
    error: "a list of records, or a map of columns",
  }),
);

/** The same keys, for a table in memory. */
export const withRecords = <Keys extends { file: unknown }>({ file: _, ...others }: Keys) => ({ ...others, records });
