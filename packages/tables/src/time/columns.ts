import { isTimeName } from "@chancebound/core/internal";
import { evenlySpread, everyRow, fitsCalendar, holdsCalendar, holdsDates, movesOneWay } from "../cells/columns.js";
import type { Sheet } from "../cells/sheet.js";
import { splitTime } from "../dates/spellings.js";
import { isHourHeader, isTimeOfDay } from "./timeline.js";

/** The first column has whole numbers that only rise or only fall. */
const countsRows = (sheet: Sheet) =>
  sheet.rowCount > 3 && movesOneWay(sheet, 0) && everyRow(sheet, (row) => Number.isInteger(sheet.value(row, 0)));

/** Of these columns, those that together give each row's time. `rivals` are further columns with dates. */
export function timeColumns(sheet: Sheet, columns: readonly number[]): { times: number[]; rivals: number[] } {
  const dated = columns.filter((column) => holdsDates(sheet, column));
  const clocks = dated.filter((column) => isTimeOfDay(sheet.text(0, column)));
  const [date, ...rivals] = dated.filter((column) => !clocks.includes(column));
  const hours = clocks.length > 0 ? [clocks[0]] : columns.filter((column) => isHourHeader(sheet.header[column]));
  if (date !== undefined) return { times: [date, ...hours], rivals };
  const isPart = (column: number) =>
    isTimeName(sheet.header[column]) || (column === 0 && (holdsCalendar(sheet, 0) || countsRows(sheet)));
  return { times: columns.filter((column) => isPart(column) || hours.includes(column)), rivals };
}

/** The columns that spell out a date, as "Year", "Month" and "Day" do. Alone, such a header may stand above values. */
export function dateParts(sheet: Sheet, columns: readonly number[]): number[] {
  const parts = columns.filter((column) => fitsCalendar(sheet, column));
  const hasYear = parts.some((column) => sheet.value(0, column) > 1000);
  const hasMonth = columns.some((column) => /^(month|week|quarter)$/i.test(sheet.header[column]));
  return hasYear && hasMonth ? parts : [];
}

/** Whether the rows have times within their days. */
export function tellsHours(sheet: Sheet): boolean {
  const { times } = timeColumns(sheet, [...sheet.header.keys()]);
  const hasTime = (column: number) =>
    evenlySpread(sheet.rowCount, 9).some((row) => splitTime(sheet.text(row, column)).time);
  return times.some((column) => isHourHeader(sheet.header[column]) || hasTime(column));
}
