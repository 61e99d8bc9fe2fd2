import { looksNumeric, standsForNumber } from "../cells/numbers.js";
import type { Header } from "../cells/sheet.js";
import { looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";
import type { Row } from "./header.js";

// A header of two rows: fields above tickers, say, or names above their units.

const textsOf = ({ cells }: Row) => cells.map((cell) => String(cell).normalize());
const filled = (texts: readonly string[]) => texts.filter((text) => text !== "");
const repeats = (texts: readonly string[]) => new Set(filled(texts)).size < filled(texts).length;
const isDash = (text: string) => /^:?[-–—]+:?$/.test(text);
const isWord = (text: string) => !looksNumeric(text) && !standsForNumber(text);

/** The upper level, with each merged cell repeated above the lower cells that it spans. */
function unmerged(upper: readonly string[], lower: readonly string[]): string[] {
  let spanning = "";
  return Array.from({ length: Math.max(upper.length, lower.length) }, (_, column) => {
    const own = upper[column] ?? "";
    if (own !== "") spanning = lower[column] ? own : "";
    return own || (lower[column] ? spanning : "");
  });
}

/** Whether a row below the header belongs to it, and is not a first row of data with spoilt cells. */
function isLowerLevel(upper: string[], lower: string[], body: readonly string[][], isPicked: boolean): boolean {
  const numeric = [...lower.keys()].filter((k) => k > 0 && body.some((cells) => looksNumeric(cells[k] ?? "")));
  const cells = filled(numeric.map((column) => lower[column])).filter((cell) => !isDash(cell));
  const spans = repeats(unmerged(upper, lower));
  const [next] = body.find((row) => row.some(looksNumeric)) ?? body[0];
  // A row with neither a date nor a number, above rows that have both, holds units or formats.
  const dated = body[0].findIndex(looksLikeDate);
  const hasUnits = numeric.some((column) => isWord(lower[column]) || (dated === 0 && isDash(lower[column])));
  if (dated >= 0 && hasUnits && !looksLikeDate(lower[dated] ?? "") && !lower.some(looksNumeric)) return true;
  // A dash stands for no unit, or rules off the header. A row of missing values would have a name, as the next one has.
  if (cells.length === 0) {
    return !looksNumeric(next) && next !== "" && lower.every((text) => text === "" || isDash(text));
  }
  if (looksLikeDate(lower[0]) || looksNumeric(lower[0])) return false;
  if (!cells.every(isWord)) {
    // Hours or years below each field.
    const rounds = new Set(numeric.map((column) => lower[column])).size;
    return spans && isPicked && cells.every((cell, k) => /^\d+$/.test(cell) && cell === cells[k % rounds]);
  }
  const isUnit = (text: string) => /^[[(].*[\])]$/.test(text) || !/^\W*\d/.test(text);
  const isUnnamed = lower[0] === "" || lower[0] === upper[0] || isDash(lower[0]);
  return spans || (cells.every(isUnit) && (isUnnamed || looksLikeDate(next) || looksNumeric(next)));
}

/** The header around the row at `position`, and the `last` row that it takes. `expected` holds the folded names that the model looks for. */
export function stackedHeader(
  rows: readonly Row[],
  position: number,
  expected: ReadonlySet<string>,
): Header & { last: number } {
  const texts = rows.map(textsOf);
  const own = texts[position];
  const expects = (names: readonly string[]) => names.filter((name) => expected.has(foldLabel(name))).length;
  const above = texts[position - 1];
  const isBelow =
    position + 2 < rows.length &&
    isLowerLevel(own, texts[position + 1], texts.slice(position + 2), expects(own.slice(1)) > 0);
  const isAbove =
    !isBelow &&
    above !== undefined &&
    filled(above.slice(1)).length > 0 &&
    (repeats(own) || (expects(above.slice(1)) > 0 && expects(own.slice(1)) === 0));
  const first = isAbove ? position - 1 : position;
  const single = { line: rows[position].line, last: position, names: own };
  if (!isAbove && !isBelow) return single;

  const upper = unmerged(texts[first], texts[first + 1]);
  const lower = upper.map((_, column) => texts[first + 1][column] ?? "");
  const either = (level: string[], other: string[]) => level.map((name, column) => name || other[column]);
  const [apart] = [either(upper, lower), either(lower, upper)]
    .filter((names) => !repeats(names))
    .sort((a, b) => expects(b) - expects(a));
  const names = apart ?? upper.map((name, column) => [...new Set(filled([name, lower[column]]))].join(" "));
  if (repeats(names)) return single;
  // Data frames write the names of their index in a row of its own.
  const [index = [], next = []] = texts.slice(first + 2);
  const isIndexName = (name: string, column: number) =>
    name === "" || (isWord(name) && !looksLikeDate(name) && (column === 0 || !looksNumeric(next[column] ?? "")));
  const hasIndexRow = next.length > 0 && index.every(isIndexName) && filled(index).length < lower.length;
  for (const [column, name] of hasIndexRow ? index.slice(0, names.length).entries() : []) {
    names[column] = name || names[column];
  }
  return {
    line: rows[first].line,
    last: first + (hasIndexRow ? 2 : 1),
    names,
    levels: [upper, lower],
    isJoined: !apart,
  };
}
