import { InputError } from "@chancebound/core";
import { looksNumeric, Spelling, standsForNumber } from "../cells/numbers.js";
import type { Sheet } from "../cells/sheet.js";
import { looksLikeDate } from "../dates/spellings.js";
import type { Warn } from "../format.js";
import { foldLabel } from "../labels.js";
import { leaveOut } from "./notes.js";

// Tables that stand one below the other in a sheet.

const [TELLING_COLUMNS, TELLING_ROWS, TITLE_ROWS] = [20, 5, 10];

/** A row that heads another table. */
interface Heading {
  readonly row: number;
  /** Where that table's title starts, or else the row itself. */
  readonly top: number;
  readonly isSame: boolean;
  readonly isApart: boolean;
}

function findHeadings(sheet: Sheet): Heading[] {
  const { header, rowCount } = sheet;
  if (rowCount < 3) return [];
  const columns = [...header.keys()].slice(0, TELLING_COLUMNS);
  const isNumber = (row: number, column: number) => row < rowCount && sheet.spelling(row, column) > Spelling.text;
  const firstRows = Array.from({ length: TELLING_ROWS }, (_, row) => row);
  const numeric = columns.filter(
    (column) => isNumber(0, column) || firstRows.filter((row) => isNumber(row, column)).length > 2,
  );
  const values = numeric.length > 1 ? numeric.filter((column) => column > 0) : numeric;
  const hasNumbers = (row: number) => values.some((column) => isNumber(row, column));
  const spacing = Math.min(sheet.line(1) - sheet.line(0), sheet.line(2) - sheet.line(1));
  const followsGap = (row: number) => sheet.line(row) - sheet.line(row - 1) > spacing;
  const isTitle = (row: number) =>
    columns.every((column) => sheet.spelling(row, column) === (column === 0 ? Spelling.text : Spelling.empty)) &&
    !looksLikeDate(sheet.text(row, 0)) &&
    !standsForNumber(sheet.text(row, 0));
  const word = columns.findLast((column) => header[column] !== "" && !looksNumeric(header[column]));
  const repeatsHeader = (row: number) =>
    (word === undefined ? sheet.spelling(row, 0) === Spelling.empty : sheet.spelling(row, word) === Spelling.text) &&
    (word === undefined || sheet.text(row, word).length === header[word].length) &&
    columns.every((column) => foldLabel(sheet.text(row, column)) === foldLabel(header[column]));
  // A header of years or hours shows only by the name above its labels.
  const isCorner = (row: number) => sheet.spelling(row, 0) === Spelling.text && sheet.text(row, 0) === header[0];
  const isWords = (row: number) =>
    !hasNumbers(row) &&
    values.some((column) => !standsForNumber(sheet.text(row, column))) &&
    !looksLikeDate(sheet.text(row, 0)) &&
    columns.some((column) => isNumber(row + 1, column));

  const headings: Heading[] = [];
  for (let row = 1; row + 1 < rowCount; row++) {
    if (sheet.isStamp(row, 0)) continue;
    const isSame = repeatsHeader(row);
    const hasCorner = word !== undefined && columns.length > 1 && isCorner(row);
    if (!isSame && !isWords(row) && !hasCorner) continue;
    let top = row;
    while (top > Math.max(1, row - TITLE_ROWS) && isTitle(top - 1)) top--;
    const isApart = top < row || followsGap(row);
    // Without a gap, words in every column are a header only where a date or a number belongs in the first.
    const leadsOddly = () =>
      columns.length > 1 &&
      columns.every((column) => sheet.spelling(row, column) === Spelling.text) &&
      (looksLikeDate(sheet.text(row - 1, 0)) || (isNumber(row - 1, 0) && values.length > 1));
    if (isSame || isApart || (hasCorner ? isWords(row) : leadsOddly())) headings.push({ row, top, isSame, isApart });
  }
  return headings;
}

const formOf = (sheet: Sheet, row: number) =>
  sheet.spelling(row, 0) === Spelling.text
    ? looksLikeDate(sheet.text(row, 0))
    : /^(19|20)\d\d$/.test(sheet.text(row, 0)) && "year";

/**
 * Cuts a sheet off where another table starts, and returns that line. A header that is only repeated, as in files that
 * were joined, is passed over. `choice` is what the model says with `table`.
 */
export function keepFirstTable(sheet: Sheet, choice: number | "all" | undefined, warn: Warn): number | undefined {
  const headings = findHeadings(sheet);
  const goesOn = ({ row, isSame, isApart }: Heading) =>
    isSame &&
    (choice === "all" || (choice === undefined && !isApart && formOf(sheet, row - 1) === formOf(sheet, row + 1)));
  const end = headings.find((heading) => !goesOn(heading));
  const repeated = headings.slice(0, end && headings.indexOf(end));
  if (repeated.length > 0 && choice === undefined) {
    const advice = `If a second table starts here, give "table: 1" or "table: 2".`;
    leaveOut(
      sheet,
      `${sheet.where(repeated[0].row)}: The header is repeated, and the rows below it were read too. ${advice}`,
      warn,
    );
  }
  if (end && typeof choice !== "number") {
    const remedy = end.isSame
      ? `the same header. Give "table: 1", "table: 2", or "table: all" to join them.`
      : `another header. Pick one with "table: 1" or "table: 2".`;
    throw new InputError(`${sheet.where(end.row)}: A second table starts here, with ${remedy}`);
  }
  if (end) sheet.leftOut.push(`The rows from ${sheet.where(end.top)} on belong to another table.`);
  const next = end && sheet.line(end.top);
  const passed = new Set(repeated.flatMap(({ top, row }) => Array.from({ length: row - top + 1 }, (_, k) => top + k)));
  if (headings.length > 0) sheet.dropRows((row) => passed.has(row) || row >= (end?.top ?? Infinity));
  return next;
}
