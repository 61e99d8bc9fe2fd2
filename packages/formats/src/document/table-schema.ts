import { about, choice, label, labels, numbers, onOrOff, over, text } from "./shapes.js";
import * as z from "./zod.js";

const someLabels = (error: string) => z.union([label, z.array(label)], { error });

export const tableFileKeys = {
  file: text("a file's path").register(z.globalRegistry, {
    description: "A CSV, TSV or xlsx file, relative to the model.",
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
};

const tableSelection = {
  over,
  ...tableFileKeys,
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
  missing: about(choice("error", "skip"), "skip drops the scenarios that lack a number or a partner."),
  sample: about(onOrOff, "true if the rows are independent draws from a larger whole, which the levels are about."),
};

export const scenarioFileKeys = {
  ...tableSelection,
  ...pairing,
  weights: about(numbers, "The scenarios' probabilities: a column's name, or a list."),
  scenario: about(someLabels("a column's name, or a list of them"), "The columns that together name a scenario."),
  transform: about(choice("returns", "log-returns", "changes"), "Makes a scenario of each step from row to row."),
};

export const inlineScenarioKeys = {
  over,
  ...pairing,
  scenarios: numbers,
  weights: about(numbers, "The scenarios' probabilities."),
};
