import { holdsText } from "../cells/columns.js";
import type { Sheet } from "../cells/sheet.js";
import { looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";
import type { Source } from "../sources/source.js";

const MOST_LABEL_COLUMNS = 6;

export interface Turning {
  /** A first cell with one of these names heads the labels that then run across. */
  readonly across: readonly string[];
  /** The columns with these names stay columns, so that rows can be selected by them. */
  readonly kept: readonly string[];
}

/** The header with both of its levels, as a year above each month. */
function fullHeader({ header, heading: { levels } }: Sheet): readonly string[] {
  return levels ? header.map((_, k) => [...new Set(levels.map((level) => level[k]))].join(" ").trim()) : header;
}

/** Each column becomes a row, below a header that is made of the first column. */
function flipped(sheet: Sheet, across: readonly string[]): Source {
  const names = fullHeader(sheet);
  const rows = Array.from({ length: sheet.rowCount }, (_, row) => row);
  const corner = across.map(foldLabel).includes(foldLabel(names[0])) ? "" : names[0];
  return {
    name: sheet.name,
    header: [corner, ...rows.map((row) => sheet.text(row, 0))],
    isMerged: (line, column) => sheet.origin.isMerged?.(sheet.line(column - 1), line - 1) ?? false,
    where(line, column) {
      if (line === 0) return sheet.where((column ?? 0) - 1, 0);
      return column === undefined
        ? `${sheet.name}, column ${sheet.columnName(line - 1)}`
        : sheet.where(column - 1, line - 1);
    },
    async read(sink) {
      for (let k = 1; k < names.length; k++) sink([names[k], ...rows.map((row) => sheet.cell(row, k))], k + 1);
    },
  };
}

/** Each value gets a row, with its column's name and its row's labels. */
function melted(sheet: Sheet, labelCount: number): Source {
  const names = fullHeader(sheet);
  const labels = [...names.keys()].slice(0, labelCount);
  const { rowCount } = sheet;
  const cellAt = (line: number) => [(line - 1) % rowCount, labelCount + Math.floor((line - 1) / rowCount)] as const;
  return {
    name: sheet.name,
    header: ["scenario", ...sheet.header.slice(0, labelCount), "value"],
    isMerged: (line) => sheet.origin.isMerged?.(sheet.line(cellAt(line)[0]), cellAt(line)[1]) ?? false,
    where(line, column = 0) {
      const [row, own] = cellAt(line);
      return line === 0 ? sheet.where(-1) : sheet.where(row, column > 0 && column <= labelCount ? column - 1 : own);
    },
    async read(sink) {
      for (let line = 1; line <= rowCount * (names.length - labelCount); line++) {
        const [row, column] = cellAt(line);
        sink([names[column], ...labels.map((k) => sheet.cell(row, k)), sheet.cell(row, column)], line);
      }
    },
  };
}

/** A sheet whose scenarios run across its header, with them running down. */
export function turned(sheet: Sheet, { across, kept }: Turning): Source {
  const isLabelColumn = (name: string, column: number) =>
    [...across, ...kept].map(foldLabel).includes(foldLabel(name)) || (!looksLikeDate(name) && holdsText(sheet, column));
  const labelCount = sheet.header.slice(0, -1).slice(0, MOST_LABEL_COLUMNS).findLastIndex(isLabelColumn) + 1;
  const selectsLabels = kept.some((name) => sheet.columns.find(name) === 0) && holdsText(sheet, 0);
  return {
    delimiter: sheet.origin.delimiter,
    ...(labelCount > 1 || selectsLabels ? melted(sheet, labelCount) : flipped(sheet, across)),
  };
}
