import * as z from "zod/mini";
import { about, choice, label, labels, numbers, over, text } from "./shapes.js";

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
};

const tableSelection = {
  over,
  ...tableFileKeys,
  column: about(label, "The one column that holds the values."),
  columns: about(labels, "The columns to use, when labels run across the header."),
};

export const dataFileKeys = tableSelection;

export const scenarioFileKeys = {
  ...tableSelection,
  weights: about(numbers, "The scenarios' probabilities: a column's name, or a list."),
  missing: about(choice("error", "skip"), "skip drops the scenarios that have an empty or non-numeric cell."),
};

export const inlineScenarioKeys = {
  over,
  scenarios: numbers,
  weights: about(numbers, "The scenarios' probabilities."),
};
