import { InputError } from "@chancebound/core";
import { foldLabel, type Sheet, type Warn } from "@chancebound/tables/internal";
import { quote } from "../wording.js";

/** The labels that some rows have for one set. */
export interface LabelColumn {
  /** -1 where the rows' order gives the labels. */
  readonly column: number;
  /** The different labels in order of appearance, and the first row of each. */
  readonly labels: readonly string[];
  readonly firstRows: readonly number[];
  /** For each row, the position of its label among those. */
  readonly ids: Int32Array;
}

export function labelColumn(sheet: Sheet, column: number): LabelColumn {
  const { ids, firstRows } = sheet.distinct([column]);
  const labels = firstRows.map((row) => sheet.text(row, column));
  const empty = labels.indexOf("");
  if (empty >= 0) {
    throw new InputError(`${sheet.where(firstRows[empty], column)}: The cell is empty, where a label belongs.`);
  }
  return { column, labels, firstRows, ids };
}

/** A label for each row, in their order. */
export function numberedRows(labels: readonly string[]): LabelColumn {
  return { column: -1, labels, firstRows: [...labels.keys()], ids: Int32Array.from(labels.keys()) };
}

/** Where no missing row would show it, "Paris" beside "paris" is one label. Codes of a letter or two may differ by case. */
export function withoutRespellings(labels: readonly string[], origin: string, warn: Warn): string[] {
  const first = new Map<string, string>();
  const again = labels.filter((label) => {
    const key = label.length > 2 ? foldLabel(label) : label;
    return first.has(key) || !first.set(key, label);
  });
  if (again.length > 0) {
    const pair = `${quote(again[0])} was read as ${quote(first.get(foldLabel(again[0])))}`;
    warn(`In ${origin}, ${pair}. To tell such labels apart, list them under "sets".`);
  }
  return [...first.values()];
}
