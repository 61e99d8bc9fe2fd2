import { looksNumeric, standsForNumber } from "../cells/numbers.js";
import { looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";

export interface Row {
  readonly cells: readonly (string | number)[];
  readonly line: number;
}

const filledCount = ({ cells }: Row) => cells.filter((cell) => cell !== "").length;
const isWords = ({ cells }: Row) => !cells.some(looksNumeric) && !cells.every((cell) => standsForNumber(String(cell)));

/** A row with one cell of words and nothing else. */
export function isTitle(row: Row): boolean {
  return filledCount(row) === 1 && isWords(row) && /\p{L}{2}/u.test(String(row.cells[0]));
}

/** Whether a row is a title or a note, given the rows below it. Taking a header for one would lose a row of data. */
function isPreamble(row: Row, below: readonly Row[]): boolean {
  const [next] = below;
  const width = Math.max(...below.map(filledCount));
  const [first, ...others] = row.cells;
  if (/^(#|\/\/)./.test(String(first)) && isWords(next)) return true;
  if (looksNumeric(first)) return false;
  const alone = first !== "" && others.every((cell) => cell === "");
  if (alone && width > 2) return true;
  // Names with their values, apart from a wider table, are details of the export.
  const wider = filledCount(row) === 2 && width === 3 ? below.findIndex((other) => filledCount(other) === width) : -1;
  if (wider >= 0 && isWords(below[wider]) && below[wider].line > (below[wider - 1] ?? row).line + 1) return true;
  const header = below.find((other) => filledCount(other) >= Math.max(1, width - 1) && other.cells.length >= width);
  if (!header) return false;
  if (alone && width === 2) return isWords(header) || header !== next || next.line > row.line + 1 || isCounting(header);
  if (filledCount(row) < width - 1) return isWords(header) || isCounting(header);
  return isWords(next) && (next.line > row.line + 1 || filledCount(row) < filledCount(next));
}

/** Labels such as 1, 2, 3, after at most two others. */
function isCounting({ cells }: Row): boolean {
  const start = cells.findIndex(looksNumeric);
  const numbers = cells.slice(start).filter((cell) => cell !== "");
  return start >= 0 && start <= 2 && Number(numbers[0]) <= 1 && areConsecutive(numbers);
}

export function areConsecutive(labels: readonly (string | number)[]): boolean {
  const first = Number(labels[0]);
  return Number.isInteger(first) && labels.every((label, k) => Number(label) === first + k);
}

const hasNumbers = ({ cells }: Row) => cells.some(looksNumeric);

/** The rows before the first gap that follows a header and its numbers. */
function firstBlock(rows: readonly Row[]): readonly Row[] {
  const gap = rows.findIndex(
    (row, k) => k > 1 && row.line > rows[k - 1].line + 1 && hasNumbers(rows[k - 1]) && !hasNumbers(row),
  );
  return gap < 0 ? rows : rows.slice(0, gap);
}

/** Whether rows that were passed over for a title hold a header of their own, with numbers below it. */
function holdsTable(rows: readonly Row[]): boolean {
  const isBody = (row: Row | undefined, head: Row) => row && hasNumbers(row) && filledCount(row) >= filledCount(head);
  return rows.some(
    (row, k) => isWords(row) && filledCount(row) > 1 && isBody(rows[k + 1], row) && isBody(rows[k + 2], row),
  );
}

function headerAmong(rows: readonly Row[], matches: readonly number[]): number {
  let header = 0;
  while (header + 2 < rows.length && isPreamble(rows[header], rows.slice(header + 1))) header++;
  if (matches[header] > 0) return header;
  const named = rows.findIndex((row, k) => matches[k] > 0 && isWords(row));
  return named >= 0 && named + 1 < rows.length ? named : header;
}

/**
 * Finds the header among a table's first rows, helped by the column names that the model expects. If `isPicked`, the
 * model has said that the table starts here. `followsTable` says that another table above it may be the one meant.
 */
export function findHeader(
  rows: readonly Row[],
  expected: ReadonlySet<string>,
  isPicked = false,
): { position: number; followsTable: boolean } {
  const matches = rows.map(({ cells }) => cells.filter((cell) => expected.has(foldLabel(String(cell)))).length);
  const block = firstBlock(rows);
  const [header, first] = [headerAmong(rows, matches), headerAmong(block, matches)];
  // A short table above a wider one is no title. Pairs of a name and a value are.
  const { cells } = block[block.length - 1];
  const isTable =
    holdsTable(block) && (filledCount(block[first]) > 2 || looksLikeDate(String(cells[0])) || looksNumeric(cells[0]));
  const isRival = matches[header] <= matches[first];
  if (isPicked || (header >= block.length && isTable && isRival)) return { position: first, followsTable: false };
  const above = rows.slice(0, header);
  const body = above.slice(above.findIndex((row) => isWords(row) && filledCount(row) > 1) + 1);
  const isAllNumbers = body.every((row) => hasNumbers(row) || isTitle(row));
  return { position: header, followsTable: isRival && holdsTable(above) && isAllNumbers };
}
