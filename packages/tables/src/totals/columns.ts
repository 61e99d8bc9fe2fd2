import { InputError } from "@chancebound/core";
import { evenlySpread, TOO_MANY_FOR_CHANCE } from "../cells/columns.js";
import { likelyMark } from "../cells/decimal.js";
import type { Sheet } from "../cells/sheet.js";
import { Values } from "../cells/values.js";
import type { TableFormat, Warn } from "../format.js";
import { leaveOut } from "../structure/notes.js";
import { isLikeTotal, isStatisticOf, labelJudge, mean, statisticNamed } from "./labels.js";
import { COMPARED_ROWS, KEEP_ADVICE } from "./rows.js";
import { findSums, Mark } from "./sums.js";

/** Among fewer columns, "min", "mean" and "max" are likely to be values of their own. */
const FEWEST_PARTS = 3;

/** Of the columns whose headers are to become labels, those that neither total nor summarize the others. */
export function withoutTotals(
  sheet: Sheet,
  columns: readonly number[],
  { totals: named, decimal }: TableFormat,
  warn: Warn,
): readonly number[] {
  if (named !== undefined || columns.length < 2) return columns;
  const values = new Values(sheet, decimal ?? likelyMark(sheet));
  const rows = evenlySpread(sheet.rowCount, COMPARED_ROWS);
  const judge = labelJudge(columns.length, (line) => sheet.header[columns[line]]);
  const markOf = (column: number) => judge.mark(sheet.header[column]);
  const statisticOf = (column: number) => statisticNamed(sheet.header[column]);

  const unnamed = columns.filter((column) => !statisticOf(column));
  const summaries = unnamed.length < 2 ? [] : columns.filter(statisticOf);
  const lines = summaries.length > 0 ? unnamed : columns;
  const marks = lines.map(markOf);
  const sums = findSums({
    count: lines.length,
    width: rows.length,
    quorum: 1,
    at: (line, k) => values.at(rows[k], lines[line]),
    mark: (line) => marks[line],
  });
  const found = sums.totals.map((line) => lines[line]);
  const parts = lines.filter((column) => !found.includes(column));
  const othersIn = (row: number, column: number) => parts.filter((k) => k !== column).map((k) => values.at(row, k));
  const summarizes = (column: number) =>
    rows.every((row) => {
      const value = values.at(row, column);
      return Number.isNaN(value) || isStatisticOf(statisticOf(column) ?? mean, value, othersIn(row, column));
    });
  // An average at either end shows by its arithmetic, whatever it is called.
  const isUnnamedMean = (column: number) => {
    const tells = (row: number) =>
      Number.isFinite(values.at(row, column)) && !othersIn(row, column).includes(values.at(row, column));
    const mayBe = parts.length > FEWEST_PARTS && markOf(column) !== Mark.regular;
    return mayBe && summarizes(column) && rows.filter(tells).length >= TOO_MANY_FOR_CHANCE;
  };
  found.push(...summaries.filter(summarizes), ...[parts[0], parts[parts.length - 1]].filter(isUnnamedMean));

  const doubts = [
    ...(unnamed.length < FEWEST_PARTS ? [] : summaries),
    ...[parts[0], parts[parts.length - 1]].filter((k) =>
      rows.every((row) => isLikeTotal(sheet.header[k], values.at(row, k), othersIn(row, k))),
    ),
    ...sums.doubts.map((line) => lines[line]),
    ...parts.filter((k) => markOf(k) === Mark.totalWord),
  ];
  const doubt = doubts.find((column) => !found.includes(column));
  if (doubt !== undefined) {
    const cause = `This column may be ${statisticOf(doubt) ? "a summary, such as the mean," : "the total"} of the others.`;
    const remedy = `If it is, name it under "totals", and if not, give "totals: none".`;
    throw new InputError(`${sheet.where(-1, doubt)}: ${cause} ${remedy}`);
  }
  if (found.length === 0) return columns;
  for (const column of found) sheet.totalColumns.add(column);
  const names = found.map((column) => sheet.columnName(column)).join(", ");
  leaveOut(sheet, `Left out of ${sheet.name}, as totals or summaries of other columns: ${names}. ${KEEP_ADVICE}`, warn);
  return columns.filter((column) => !found.includes(column));
}
