import { InputError } from "@chancebound/core";
import { allColumns, holdsRemarks, holdsText } from "../cells/columns.js";
import type { Sheet } from "../cells/sheet.js";
import { looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";
import type { Source } from "../sources/source.js";

export interface Turning {
  /** A column with one of these names holds the labels that then run across. */
  readonly across: readonly string[];
  /** The columns with these names stay columns, so that rows can be selected by them. */
  readonly kept: readonly string[];
}

/** The header with both of its levels, as a year above each month. */
function fullHeader({ header, heading: { levels } }: Sheet): readonly string[] {
  return levels ? header.map((_, k) => [...new Set(levels.map((level) => level[k]))].join(" ").trim()) : header;
}

/** Each column of values becomes a row, below a header that is made of the column of labels. */
function flipped(sheet: Sheet, label: number, values: readonly number[], corner: string): Source {
  const names = fullHeader(sheet);
  const rows = Array.from({ length: sheet.rowCount }, (_, row) => row);
  return {
    name: sheet.name,
    header: [corner, ...rows.map((row) => sheet.text(row, label))],
    isMerged: (line, column) => sheet.isMerged(column - 1, line - 1),
    where(line, column) {
      if (line === 0) return sheet.where((column ?? 0) - 1, label);
      if (column === undefined) return `${sheet.name}, column ${sheet.columnName(line - 1)}`;
      return sheet.where(column - 1, line - 1);
    },
    async read(sink) {
      for (const k of values) sink([names[k], ...rows.map((row) => sheet.cell(row, k))], k + 1);
    },
  };
}

/** Each value gets a row, with its column's name and its row's labels. */
function melted(sheet: Sheet, labels: readonly number[], values: readonly number[]): Source {
  const names = fullHeader(sheet);
  const { rowCount } = sheet;
  const cellAt = (line: number) => [(line - 1) % rowCount, values[Math.floor((line - 1) / rowCount)]] as const;
  return {
    name: sheet.name,
    header: ["scenario", ...labels.map((column) => sheet.header[column]), "value"],
    isMerged: (line) => sheet.isMerged(...cellAt(line)),
    where(line, column = 0) {
      const [row, own] = cellAt(line);
      return line === 0 ? sheet.where(-1) : sheet.where(row, labels[column - 1] ?? own);
    },
    async read(sink) {
      for (let line = 1; line <= rowCount * values.length; line++) {
        const [row, column] = cellAt(line);
        sink([names[column], ...labels.map((k) => sheet.cell(row, k)), sheet.cell(row, column)], line);
      }
    },
  };
}

/** A sheet whose scenarios run across its header, with them running down. */
export function turned(sheet: Sheet, { across, kept }: Turning): Source {
  const { header, origin } = sheet;
  const isAmong = (names: readonly string[], column: number) =>
    names.map(foldLabel).includes(foldLabel(header[column]));
  const holdsWords = (column: number) => holdsText(sheet, column) || holdsRemarks(sheet, column);
  const isLabel = (column: number) =>
    isAmong([...across, ...kept], column) || (!looksLikeDate(header[column]) && (column === 0 || holdsWords(column)));
  const columns = allColumns(sheet);
  const labels = columns.filter(isLabel);
  const values = columns.filter((column) => !labels.includes(column));
  if (labels.length === 0 && sheet.rowCount > 1) {
    throw new InputError(`${sheet.name} needs a first column that says what each row holds.`);
  }
  const [label] = labels;
  const flips = labels.length === 1 && !(isAmong(kept, label) && holdsWords(label));
  const source = flips
    ? flipped(sheet, label, values, isAmong(across, label) ? "" : header[label])
    : melted(sheet, labels, values);
  return { delimiter: origin.delimiter, ...source };
}
