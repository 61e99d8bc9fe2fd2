import { foldLabel } from "../labels.js";
import { looksLikeDate } from "./dates.js";
import type { Row } from "./header.js";
import { looksNumeric, meansMissing } from "./numbers.js";

// A header of two rows: fields above tickers, say, or names above their units.

export interface Header {
  /** The first and the last row that it takes. */
  readonly first: number;
  readonly last: number;
  /** A name for each column. */
  readonly names: string[];
  /** The two levels, if it has two. A merged cell stands in each column that it spans. */
  readonly levels: readonly (readonly string[])[];
  /** Neither level tells the columns apart, so each name joins both. */
  readonly isJoined: boolean;
}

const textsOf = ({ cells }: Row) => cells.map((cell) => String(cell).normalize());
const filled = (texts: readonly string[]) => texts.filter((text) => text !== "");
const repeats = (texts: readonly string[]) => new Set(filled(texts)).size < filled(texts).length;
const isWord = (text: string) => !looksNumeric(text) && !meansMissing(text);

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
  const cells = filled(numeric.map((column) => lower[column])).filter((cell) => cell !== "-");
  const spans = repeats(unmerged(upper, lower));
  if (cells.length === 0 || looksLikeDate(lower[0]) || looksNumeric(lower[0])) return false;
  if (!cells.every(isWord)) {
    // Hours or years below each field.
    const rounds = new Set(numeric.map((column) => lower[column])).size;
    return spans && isPicked && cells.every((cell, k) => /^\d+$/.test(cell) && cell === cells[k % rounds]);
  }
  const isUnit = (text: string) => /^[[(].*[\])]$/.test(text) || !/^\W*\d/.test(text);
  const [next] = body.find((row) => row.some(looksNumeric)) ?? body[0];
  return spans || (cells.every(isUnit) && (lower[0] === "" || looksLikeDate(next) || looksNumeric(next)));
}

/** The header around the row at `position`. `expected` holds the folded names that the model looks for. */
export function stackedHeader(rows: readonly Row[], position: number, expected: ReadonlySet<string>): Header {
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
  const single = { first: position, last: position, names: own, levels: [], isJoined: false };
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
  for (const [column, name] of hasIndexRow ? index.slice(0, names.length).entries() : [])
    names[column] = name || names[column];
  return { first, last: first + (hasIndexRow ? 2 : 1), names, levels: [upper, lower], isJoined: !apart };
}
