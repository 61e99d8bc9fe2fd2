import { InputError } from "@chancebound/core";
import { everyRow, hasNamingHeader, keepsTime } from "../cells/columns.js";
import { Spelling } from "../cells/numbers.js";
import type { Sheet } from "../cells/sheet.js";
import { quote } from "../wording.js";

// Rows whose cells do not stand where the header says, or are left to the rows above.

const MOST_LABEL_LEVELS = 4;
/** If a smaller share of the labels is empty, they may just have been forgotten. */
const FEWEST_GAPS = 0.2;

/** A pivot table writes an outer label only in the first row of its group. This repeats it in the others. */
export function repeatOuterLabels(sheet: Sheet): void {
  const isEmpty = (row: number, column: number) => sheet.spelling(row, column) === Spelling.empty;
  let gaps = 0;
  for (let row = 0; row < sheet.rowCount; row++) gaps += Number(isEmpty(row, 0));
  if (gaps <= FEWEST_GAPS * sheet.rowCount) return;
  const holdsLabels = (column: number) =>
    !isEmpty(0, column) &&
    (sheet.spelling(0, column) === Spelling.text || hasNamingHeader(sheet, column) || keepsTime(sheet, column, 4));
  const levels: number[] = [];
  while (levels.length < Math.min(MOST_LABEL_LEVELS, sheet.header.length) && holdsLabels(levels.length)) {
    levels.push(levels.length);
  }
  const isWrittenOnce = (row: number) => row === 0 || isEmpty(row, 0) || sheet.text(row, 0) !== sheet.text(row - 1, 0);
  if (levels.length < 2 || !everyRow(sheet, isWrittenOnce)) return;
  for (let row = 1; row < sheet.rowCount; row++) {
    const outer = levels.findIndex((column) => !isEmpty(row, column));
    for (let column = 0; column < outer; column++) sheet.repeatAbove(row, column);
  }
}

/** Refuses numbers such as 1,133 that lack their quotes, and so reach into a column that other rows leave out. */
export function requireUnsplit(sheet: Sheet): void {
  const rows = Array.from({ length: sheet.rowCount }, (_, row) => row);
  const isDigits = (row: number, column: number) => sheet.value(row, column) >= 0 && sheet.value(row, column) < 1000;
  for (let column = sheet.header.length - 1; column > 0; column--) {
    const isNumber = (row: number, k: number) => sheet.spelling(row, k) > Spelling.text;
    const split = rows.filter((row) => isNumber(row, column) && isNumber(row, column - 1));
    const whole = rows.filter((row) => !isNumber(row, column) && isNumber(row, column - 1));
    const fits = (row: number) => isDigits(row, column) && Number.isInteger(sheet.value(row, column - 1));
    if (split.length === 0 || whole.length === 0 || !split.every(fits)) continue;
    const size = (row: number) => Math.abs(sheet.value(row, column - 1));
    const usual = whole.map(size).sort((a, b) => a - b)[whole.length >> 1];
    const hasWords = whole.some((row) => /\p{L}{4}/u.test(sheet.text(row, column)));
    if (!hasWords && !split.every((row) => 10 * size(row) < usual)) continue;
    const [row] = split;
    const text = quote(`${sheet.text(row, column - 1)},${sheet.text(row, column)}`);
    const remedy = `If it is one number, put it in quotes, and if not, give delimiter: ",".`;
    throw new InputError(
      `${sheet.where(row, column - 1)}: ${text} may be one number with a comma, or two cells. ${remedy}`,
    );
  }
}
