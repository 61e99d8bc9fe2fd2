import { InputError } from "@chancebound/core";
import {
  allColumns,
  counts,
  evenlySpread,
  findColumn,
  hasNamingHeader,
  holdsText,
  isUnnamed,
} from "../cells/columns.js";
import { likelyMark } from "../cells/decimal.js";
import { looksNumeric, Spelling } from "../cells/numbers.js";
import type { Sheet } from "../cells/sheet.js";
import { Values } from "../cells/values.js";
import { isCompactDate } from "../dates/spellings.js";
import { listed, type TableFormat, type Warn } from "../format.js";
import { foldLabel } from "../labels.js";
import { leaveOut } from "../structure/notes.js";
import { counted, quote, quoteSome } from "../wording.js";
import { isDate, isLikeTotal, isStatisticOf, labelJudge, meansTotal, mentionsTotal, statisticNamed } from "./labels.js";
import { findSums, LONG_TABLE, Mark } from "./sums.js";

// Leaves out the rows that are totals beyond doubt. One that may be a total is refused if it is read.

export const COMPARED_ROWS = 60;
export const KEEP_ADVICE = `To read every row and column as data, give "totals: none".`;
const LABEL_COLUMNS = 4;
const COMPARED_COLUMNS = 8;
const MOST_RECURRING_LABELS = 1000;
const MOST_JUDGED_LABELS = 100_000;
const FOOTER_ROWS = 20;
/** Below so few rows with ordinary names, "average" or "max" is one more scenario. */
const FEW_ROWS = 3;

type IsLabel = (text: string) => boolean;

function holdsLabels(sheet: Sheet, column: number): boolean {
  if (holdsText(sheet, column) || hasNamingHeader(sheet, column)) return true;
  const middle = sheet.text(sheet.rowCount >> 1, column);
  return column === 0 && sheet.rowCount > 3 && (counts(sheet, 0) || [sheet.text(1, 0), middle].every(isCompactDate));
}

class RowTotals {
  private readonly labelColumns: number[];
  private readonly valueColumns: number[];
  /** Whether the rows are named by dates, among which a word cannot be one more of them. */
  private readonly isDated: boolean;

  constructor(
    private readonly sheet: Sheet,
    private readonly values: Values,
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
    this.isDated = this.labelColumns.length > 0 && this.judge(this.labelColumns[0]).areDates;
  }

  /** In a long table, a label whose rows sum up those of the other labels, wherever they stand. */
  dropLabels(): void {
    const { sheet, valueColumns, values, isLabel } = this;
    for (const column of this.labelColumns) {
      const rowsOf = this.recurringLabels(column);
      const labels = [...rowsOf.keys()];
      const rows = [...rowsOf.values()];
      const depth = Math.min(...rows.map(({ length }) => length));
      if (labels.length < 3 || depth < 2) continue;
      const { mark } = labelJudge(labels.length, (line) => labels[line]);
      const { totals } = findSums({
        count: labels.length,
        width: Math.min(COMPARED_ROWS, depth * valueColumns.length),
        quorum: 1,
        at: (line, k) => values.at(rows[line][k % depth], valueColumns[Math.floor(k / depth)]),
        mark: (line) => (isLabel(labels[line]) ? Mark.regular : mark(labels[line])),
      });
      if (totals.length === 0) continue;
      const found = totals.map((line) => labels[line]);
      const note = `The rows for ${quoteSome(found)} in ${sheet.name} were left out, as totals. ${KEEP_ADVICE}`;
      leaveOut(sheet, note, this.warn);
      sheet.dropRows((row) => found.includes(sheet.text(row, column)));
    }
  }

  /** The last rows, if they are named "Mean", "Max" or the like. One that is so vouches for the others. */
  dropSummaries(): void {
    const { sheet, valueColumns, values } = this;
    const { nameOf } = this;
    const isSummary = (row: number) =>
      (statisticNamed(nameOf(row)) || meansTotal(nameOf(row))) && !this.isLabel(nameOf(row));
    let top = sheet.rowCount;
    while (top > Math.max(1, sheet.rowCount - FOOTER_ROWS) && isSummary(top - 1)) top--;
    const footer = Array.from({ length: sheet.rowCount - top }, (_, k) => top + k);
    const statistics = footer.filter((row) => statisticNamed(nameOf(row)));
    if (footer.length === 0 || (!this.isDated && (statistics.length === 0 || top <= FEW_ROWS))) return;
    const above = Array.from({ length: top }, (_, row) => row);
    // In a long table, such a name may be one of the labels that recur.
    if (above.some((row) => !sheet.isStamp(row, 0) && statistics.some((own) => nameOf(own) === nameOf(row)))) return;
    const isTrue = (row: number) => {
      const statistic = statisticNamed(nameOf(row));
      const filled = valueColumns.filter((column) => !Number.isNaN(values.at(row, column)));
      const partsIn = (column: number) => above.map((part) => values.at(part, column));
      return statistic && filled.every((column) => isStatisticOf(statistic, values.at(row, column), partsIn(column)));
    };
    if (this.isDated || statistics.some(isTrue)) this.drop(footer, "a total or summary of the rows above it");
    else for (const row of statistics) this.doubt(row, "is named like a summary of the rows above it, but is none");
  }

  dropRows(): void {
    const { sheet, valueColumns, values } = this;
    const { marks, areInOrder } = this.marks();
    if (valueColumns.length === 0 || (sheet.rowCount > LONG_TABLE && areInOrder)) return;
    const { totals, doubts } = findSums({
      count: sheet.rowCount,
      width: valueColumns.length,
      quorum: 0.5,
      at: (row, k) => values.at(row, valueColumns[k]),
      mark: (row) => marks[row],
    });
    // One line with a date and ordinary labels may match the sum of the others by chance.
    const isOrdinary = (row: number) =>
      marks[row] < Mark.foreign && this.labelColumns.some((column) => isDate(sheet.text(row, column)));
    for (const row of doubts.filter((one) => !isOrdinary(one))) this.doubt(row, "equals the sum of rows above it");
    marks.forEach((mark, row) => {
      const cause = mark === Mark.regular ? undefined : this.suspicion(row, mark);
      if (cause && valueColumns.some((column) => !Number.isNaN(values.at(row, column)))) this.doubt(row, cause);
    });
    if (totals.length > 1 || !totals.every(isOrdinary)) this.drop(totals, "a total");
  }

  private drop(rows: readonly number[], kind: string): void {
    const { sheet } = this;
    const lines = rows.slice(1, 6).map((row) => sheet.line(row));
    const more = `, as ${lines.length > 1 ? "were" : "was"} ${counted(rows.length - 1, "more row")} (${lines.join(", ")}${rows.length > 6 ? ", …" : ""})`;
    const note = `${this.describe(rows[0])} was left out as ${kind}${rows.length > 1 ? more : ""}. ${KEEP_ADVICE}`;
    leaveOut(sheet, note, this.warn);
    const dropped = new Set(rows);
    sheet.dropRows((row) => dropped.has(row));
  }

  private doubt(row: number, cause: string): void {
    const remedy = `Leave it out with "totals: [${this.sheet.line(row)}]", or keep it with "totals: none".`;
    this.sheet.doubt(row, `${this.describe(row)} ${cause}. ${remedy}`);
  }

  /** Why a row that does not add up may be a total all the same, as one that is out of date is. */
  private suspicion(row: number, mark: number): string | undefined {
    const { sheet, values, valueColumns, nameOf } = this;
    const isLast = row === sheet.rowCount - 1;
    if (mark === Mark.totalWord) return "is a total by its name, but does not add up";
    if (mark >= Mark.unlikeOthers && statisticNamed(nameOf(row))) return "is named like a summary of the other rows";
    if (this.isDated && (mark === Mark.foreign || (isLast && mark > Mark.foreign))) {
      return "is not named like the others";
    }
    if (!isLast || row <= FEW_ROWS) return undefined;
    const isLargest = (column: number) => {
      const value = values.at(row, column);
      const parts = evenlySpread(row, LONG_TABLE).map((above) => values.at(above, column));
      return (
        isLikeTotal(nameOf(row), value, parts) || (mark >= Mark.foreign && !parts.some((part) => 2 * part >= value))
      );
    };
    return valueColumns.every(isLargest) ? "stands apart from the other rows, and is far larger" : undefined;
  }

  private readonly nameOf = (row: number) => this.sheet.text(row, this.labelColumns[0] ?? 0);

  private judge(column: number) {
    return labelJudge(this.sheet.rowCount, (row) => this.sheet.text(row, column));
  }

  private recurringLabels(column: number): Map<string, number[]> {
    const { sheet } = this;
    const rowsOf = new Map<string, number[]>();
    for (let row = 0; row < Math.min(sheet.rowCount, MOST_RECURRING_LABELS * COMPARED_ROWS); row++) {
      const text = sheet.text(row, column);
      const rows = rowsOf.get(text);
      if (rows && rows.length < COMPARED_ROWS) rows.push(row);
      if (!rows && text !== "" && rowsOf.set(text, [row]).size > MOST_RECURRING_LABELS) return new Map();
    }
    return rowsOf;
  }

  /** The mark of each cell in a column of labels. */
  private marker(column: number, isFirst: boolean): (row: number) => number {
    const { sheet, isLabel } = this;
    const { mark, areDates } = this.judge(column);
    const judged = new Map<string, number>();
    let rowsOf: Map<string, number[]> | undefined;
    const recurs = (text: string) => {
      rowsOf ??= this.recurringLabels(column);
      return (rowsOf.get(text)?.length ?? 0) > FEW_ROWS;
    };
    const judge = (text: string) => {
      if (mark(text) === Mark.regular || isLabel(text)) return Mark.regular;
      // Later columns may hold any labels, such as the ends of arcs, and a product may be called "Total Care".
      if (meansTotal(text) || (isFirst && !(mentionsTotal(text) && recurs(text)))) return mark(text);
      return mentionsTotal(text) ? Mark.unlikeOthers : Mark.plain;
    };
    return (row) => {
      if (areDates && sheet.isStamp(row, column)) return Mark.regular;
      const text = sheet.text(row, column);
      const known = judged.get(text);
      if (known !== undefined) return known;
      if (judged.size === MOST_JUDGED_LABELS) judged.clear();
      const own = judge(text);
      judged.set(text, own);
      return own;
    };
  }

  /** Each row's mark. They `areInOrder` if every first label goes on like the others, and no label means a total. */
  private marks(): { marks: Int8Array; areInOrder: boolean } {
    const { sheet, labelColumns } = this;
    const [first, ...others] = labelColumns.map((column, k) => this.marker(column, k === 0));
    // Without labels, a total shows by a word or an empty cell in the first column, or by a blank row above it.
    const unlabelled = (row: number) => {
      const lead = sheet.spelling(row, 0);
      if (lead === Spelling.text) return mentionsTotal(sheet.text(row, 0)) ? Mark.totalWord : Mark.foreign;
      const standsApart =
        row > 1 && row === sheet.rowCount - 1 && sheet.line(row) - sheet.line(row - 1) > sheet.line(1) - sheet.line(0);
      return standsApart ? Mark.foreign : lead === Spelling.empty ? Mark.unlikeOthers : Mark.plain;
    };
    const marks = new Int8Array(sheet.rowCount);
    let areInOrder = true;
    for (let row = 0; row < marks.length; row++) {
      const lead = (first ?? unlabelled)(row);
      let mark = lead;
      for (const other of others) mark = Math.max(mark, other(row));
      marks[row] = mark;
      areInOrder &&= lead === Mark.regular && mark < Mark.foreign;
    }
    return { marks, areInOrder };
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
  if (names.length > 0) sheet.leftOut.push(`"totals" leaves out ${quoteSome(names)}.`);
  sheet.dropRows((row) => dropped.has(row));
}

/** Drops the rows that are totals: those that the model names, or else those that the evidence shows. */
export function dropTotals(sheet: Sheet, { totals, decimal }: TableFormat, isLabel: IsLabel, warn: Warn): void {
  if (totals === "none") return;
  if (totals !== undefined) {
    dropNamed(sheet, listed(totals));
    return;
  }
  const rows = new RowTotals(sheet, new Values(sheet, decimal ?? likelyMark(sheet)), isLabel, warn);
  rows.dropLabels();
  rows.dropSummaries();
  rows.dropRows();
}
