import { InputError } from "@chancebound/core";
import { foldLabel } from "../labels.js";
import { counted, quote, quoteSome } from "../wording.js";
import { allColumns, counts, findColumn, hasNamingHeader, holdsText, isUnnamed } from "./columns.js";
import { isCompactDate, looksLikeDate } from "./dates.js";
import { type CellNumber, likelyNumbers } from "./decimal.js";
import { dropFooter, meansStatistic, mentionsTotal } from "./footer.js";
import type { TableFormat } from "./keys.js";
import { looksNumeric, Spelling } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import { evenlySpread, findSums, Mark } from "./sums.js";
import { listed, type Warn } from "./use.js";

// Leaves out the totals among a sheet's rows and columns, and says so.

const [LABEL_COLUMNS, COMPARED_COLUMNS, COMPARED_ROWS, SAMPLED_LABELS, MOST_RECURRING_LABELS] = [4, 8, 60, 200, 1000];
const LONGEST_FORM = 60;
const KEEP_ADVICE = `To read every row and column as data, give "totals: none".`;

type IsLabel = (text: string) => boolean;

/** Judges a label by the form that most of the labels share, if they share one. */
function labelMarks(count: number, label: (line: number) => string): (line: number) => number {
  const sample = evenlySpread(count, SAMPLED_LABELS).map((line) => label(line).slice(0, LONGEST_FORM));
  const isMost = (some: readonly string[]) => some.length >= 2 && some.length > sample.length / 2;
  const areDates = isMost(sample.filter(looksLikeDate));
  const formOf = (text: string) => (areDates ? text.replace(/\p{L}+\.?/gu, "a") : text).replace(/\d+/g, "9");
  const forms = sample.map(formOf);
  const usual = [...new Set(forms)].find((form) => form.includes("9") && isMost(forms.filter((one) => one === form)));
  const parts = (usual ?? "").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = new RegExp(
    `^${(areDates ? parts.replaceAll("a", "\\p{L}+\\.?") : parts).replaceAll("9", "\\d+")}$`,
    "u",
  );
  const isFilled = isMost(sample.filter((text) => text !== ""));
  return (line) => {
    const text = label(line);
    if (text === "") return isFilled ? Mark.empty : Mark.plain;
    if (mentionsTotal(text)) return Mark.totalWord;
    if (usual === undefined) return Mark.plain;
    if (pattern.test(text)) return Mark.regular;
    return areDates || usual === "9" ? Mark.foreign : Mark.unlikeOthers;
  };
}

function holdsLabels(sheet: Sheet, column: number): boolean {
  if (holdsText(sheet, column) || hasNamingHeader(sheet, column)) return true;
  const middle = sheet.text(sheet.rowCount >> 1, column);
  return column === 0 && sheet.rowCount > 3 && (counts(sheet, 0) || [sheet.text(1, 0), middle].every(isCompactDate));
}

class RowTotals {
  private readonly labelColumns: number[];
  private readonly valueColumns: number[];

  constructor(
    private readonly sheet: Sheet,
    private readonly number: CellNumber,
    private readonly isLabel: IsLabel,
    private readonly warn: Warn,
  ) {
    const columns = allColumns(sheet);
    const isIndex = (column: number) => column === 0 && columns.length > 1 && isUnnamed(sheet, 0);
    const leading = columns.slice(0, LABEL_COLUMNS).filter((column) => holdsLabels(sheet, column));
    // A data frame numbers an appended total like any other row.
    this.labelColumns = leading.filter((column) => !(isIndex(column) && counts(sheet, column)));
    const others = columns.filter((column) => !leading.includes(column) && !isIndex(column));
    this.valueColumns = evenlySpread(others.length, COMPARED_COLUMNS).map((k) => others[k]);
  }

  /** In a long table, a label whose rows sum up those of the other labels, wherever they stand. */
  dropLabels(): void {
    const { sheet, valueColumns, number, isLabel } = this;
    for (const column of this.labelColumns) {
      const rowsOf = this.recurringLabels(column);
      const [labels, rows] = [[...rowsOf.keys()], [...rowsOf.values()]];
      const depth = Math.min(...rows.map(({ length }) => length));
      if (labels.length < 3 || depth < 2) continue;
      const mark = labelMarks(labels.length, (line) => labels[line]);
      const { totals } = findSums({
        count: labels.length,
        width: Math.min(COMPARED_ROWS, depth * valueColumns.length),
        quorum: 1,
        at: (line, k) => number(rows[line][k % depth], valueColumns[Math.floor(k / depth)]),
        mark: (line) => (isLabel(labels[line]) ? Mark.regular : mark(line)),
      });
      if (totals.length === 0) continue;
      const found = totals.map((line) => labels[line]);
      this.warn(`The rows for ${quoteSome(found)} in ${sheet.name} were left out, as totals. ${KEEP_ADVICE}`);
      sheet.dropRows((row) => found.includes(sheet.text(row, column)));
    }
  }

  dropRows(): void {
    const { sheet, valueColumns, number, warn } = this;
    const marks = this.marks();
    const { totals, doubts } = findSums({
      count: sheet.rowCount,
      width: valueColumns.length,
      quorum: 0.5,
      at: (row, k) => number(row, valueColumns[k]),
      mark: (row) => marks[row],
    });
    const dropped = new Set(totals);
    const remedy = (row: number) =>
      `If it is a total, give "totals: [${sheet.line(row)}]", and if not, "totals: none".`;
    const [doubt] = doubts.filter((row) => !this.isListed(row));
    const last = sheet.rowCount - 1;
    const stranger = marks.findIndex(
      (mark, row) =>
        !dropped.has(row) &&
        (mark === Mark.totalWord || (row === last && mark >= Mark.foreign && !meansStatistic(sheet.text(row, 0)))),
    );
    if (doubt !== undefined) {
      warn(`${this.describe(doubt)} equals the sum of rows above it, but was read as data. ${remedy(doubt)}`);
    } else if (stranger >= 0 && valueColumns.some((column) => !Number.isNaN(number(stranger, column)))) {
      warn(`${this.describe(stranger)} is not named like the others, but was read as data. ${remedy(stranger)}`);
    }
    if (totals.length === 0) return;
    const lines = totals.slice(1, 6).map((row) => sheet.line(row));
    const more = `, as ${lines.length > 1 ? "were" : "was"} ${counted(totals.length - 1, "more row")} (${lines.join(", ")}${totals.length > 6 ? ", …" : ""})`;
    warn(`${this.describe(totals[0])} was left out as a total${totals.length > 1 ? more : ""}. ${KEEP_ADVICE}`);
    sheet.dropRows((row) => dropped.has(row));
  }

  private recurringLabels(column: number): Map<string, number[]> {
    const { sheet } = this;
    const rowsOf = new Map<string, number[]>();
    for (let row = 0; row < sheet.rowCount; row++) {
      const text = sheet.text(row, column);
      const rows = rowsOf.get(text);
      if (rows && rows.length < COMPARED_ROWS) rows.push(row);
      if (!rows && text !== "" && rowsOf.set(text, [row]).size > MOST_RECURRING_LABELS) return new Map();
    }
    return rowsOf;
  }

  private isListed(row: number): boolean {
    const { sheet, labelColumns } = this;
    return labelColumns.length > 0 && labelColumns.every((column) => this.isLabel(sheet.text(row, column)));
  }

  private marks(): Int8Array {
    const { sheet, labelColumns } = this;
    const judges = labelColumns.map((column) => labelMarks(sheet.rowCount, (row) => sheet.text(row, column)));
    return new Int8Array(sheet.rowCount).map((_, row) => {
      if (this.isListed(row)) return Mark.regular;
      // Without labels, a total shows by a word or a gap in the first column.
      const lead = sheet.spelling(row, 0);
      if (judges.length === 0 && lead === Spelling.text) {
        return mentionsTotal(sheet.text(row, 0)) ? Mark.totalWord : Mark.foreign;
      }
      if (judges.length === 0) return lead === Spelling.empty ? Mark.unlikeOthers : Mark.plain;
      const [first, ...others] = judges.map((judge) => judge(row));
      // Later columns may hold any labels, such as the ends of arcs, so their form says nothing.
      return Math.max(first, ...others.map((mark) => (mark === Mark.totalWord ? mark : Math.min(mark, Mark.plain))));
    });
  }

  private describe(row: number): string {
    const { sheet } = this;
    const labels = [...new Set([0, ...this.labelColumns])]
      .filter((column) => this.labelColumns.includes(column) || sheet.spelling(row, column) === Spelling.text)
      .map((column) => sheet.text(row, column));
    const name = labels.join(" ").trim();
    return `${sheet.where(row)}: ${name === "" ? "This row" : quote(name)}`;
  }
}

/** Leaves out what the key `totals` names: columns by header, and rows by label or by number. */
function dropNamed(sheet: Sheet, names: readonly string[]): void {
  const columns = [...sheet.header.keys()].slice(0, LABEL_COLUMNS);
  const rows = Array.from({ length: sheet.rowCount }, (_, row) => row);
  const dropped = new Set<number>();
  for (const name of names) {
    const isNamed = (row: number, column: number) =>
      sheet.spelling(row, column) === Spelling.text && foldLabel(sheet.text(row, column)) === foldLabel(name);
    const found = rows.filter((row) => String(sheet.line(row)) === name || columns.some((k) => isNamed(row, k)));
    const column = found.length > 0 && looksNumeric(name) ? -1 : findColumn(sheet, name);
    if (column >= 0) sheet.totalColumns.add(column);
    else if (found.length === 0) {
      throw new InputError(`"totals" names ${quote(name)}, but ${sheet.name} has no such row or column.`);
    }
    for (const row of found) dropped.add(row);
  }
  if (dropped.size === sheet.rowCount) throw new InputError(`"totals" leaves no row of ${sheet.name}.`);
  sheet.dropRows((row) => dropped.has(row));
}

/** Drops footnotes, and the rows that are totals: those that the model names, or else those that add up. */
export function dropTotals(sheet: Sheet, { totals, decimal }: TableFormat, isLabel: IsLabel, warn: Warn): void {
  if (totals !== undefined) {
    if (totals !== "none") dropNamed(sheet, listed(totals));
    dropFooter(sheet, isLabel, warn, { notesOnly: true });
    return;
  }
  const rows = new RowTotals(sheet, likelyNumbers(sheet, decimal), isLabel, warn);
  rows.dropLabels();
  dropFooter(sheet, isLabel, warn);
  rows.dropRows();
}

/** Of the columns whose headers are to become labels, those that are no totals. */
export function withoutTotals(
  sheet: Sheet,
  columns: readonly number[],
  { totals: named, decimal }: TableFormat,
  warn: Warn,
): readonly number[] {
  if (named !== undefined || columns.length < 2) return columns;
  const number = likelyNumbers(sheet, decimal);
  const rows = evenlySpread(sheet.rowCount, COMPARED_ROWS);
  const header = (line: number) => sheet.header[columns[line]];
  const marks = columns.map((_, line) => line).map(labelMarks(columns.length, header));
  const { totals, doubts } = findSums({
    count: columns.length,
    width: rows.length,
    quorum: 1,
    at: (line, k) => number(rows[k], columns[line]),
    mark: (line) => marks[line],
  });
  for (const line of totals) sheet.totalColumns.add(columns[line]);
  const names = (lines: readonly number[]) => lines.map((line) => sheet.columnName(columns[line])).join(", ");
  if (totals.length > 0) {
    const [noun, verb] =
      totals.length > 1 ? ["columns", "were left out as totals"] : ["column", "was left out as a total"];
    warn(`The ${noun} ${names(totals)} of ${sheet.name} ${verb}. ${KEEP_ADVICE}`);
  }
  const doubt = doubts[0] ?? marks.findIndex((mark, line) => mark === Mark.totalWord && !totals.includes(line));
  if (doubt >= 0) {
    const remedy = `If it is, name it under "totals", and if not, give "totals: none".`;
    warn(`The column ${names([doubt])} of ${sheet.name} may be a total, but was read as values. ${remedy}`);
  }
  return columns.filter((column) => !sheet.totalColumns.has(column));
}
