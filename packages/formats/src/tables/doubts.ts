import { foldLabel } from "../labels.js";
import { quote } from "../wording.js";
import { allColumns } from "./columns.js";
import type { Numbers } from "./decimal.js";
import type { Layout } from "./layout.js";
import type { Sheet } from "./sheet.js";
import type { TableUse } from "./use.js";

// Warnings about tables that read without fault, but perhaps not as their author meant.

/** What instruments and databases write for no value: runs of 9, 8 or 7, and the ends of machine integers. */
const CODE =
  /^-?(9{2,}(\.9+)?|9\.9{2,}|8{4,}|7{4,}|999\.25|3276[78]|65535|214748364[78]|[\d.]+e\+(2[1-9]|3\d)|10{20})$|^-[19]$/;
const PROBABILITY_HEADER =
  /^(p|pr|probs?|probabilit\p{L}+|probabilidade?|likelihood|weights?|wahrscheinlichkeit)(\(%\)|%)?$/u;
/** How far rounded probabilities may sum from 1. */
const ROUNDED_SUM = 0.011;
const FEWEST_ORDINARY = 4;

const isCode = (value: number) => (value < 0 || value > 99.5) && CODE.test(String(value));

/** Whether a code lies far from ordinary values that run from `least` to `most`. `signed` tables have negative ones. */
function isFar(code: number, least: number, most: number, signed: boolean): boolean {
  const range = most - least;
  if (code > 0) return code - most > 2 * range;
  const standsApart = least - code > Math.max(5, range / 3);
  // -1 and -9 are ordinary values too, wherever the others come near them.
  if (code >= -9) return least > 0 && standsApart;
  return least >= 0 ? standsApart || !signed : least - code > range;
}

/** The row of a cell that is written like a code, and lies far from the column's other values. */
function findCode(
  sheet: Sheet,
  numbers: Numbers,
  column: number,
  [low, high]: number[],
  signed: boolean,
): number | undefined {
  let suspects = [low, high].filter(isCode);
  let [least, most, ordinary] = [Infinity, -Infinity, 0];
  const firstRows = new Map<number, number>();
  for (let row = sheet.rowCount - 1; row >= 0 && suspects.length > 0; row--) {
    const value = numbers.at(row, column);
    if (suspects.includes(value)) firstRows.set(value, row);
    else if (value >= least && value <= most) ordinary++;
    else if (Number.isFinite(value) && !(Math.abs(value) > 90 && isCode(value))) {
      [least, most, ordinary] = [Math.min(least, value), Math.max(most, value), ordinary + 1];
      suspects = suspects.filter((code) => isFar(code, least, most, signed));
    }
  }
  return firstRows.get(suspects.find((code) => ordinary >= FEWEST_ORDINARY || code <= -999) ?? NaN);
}

export function noteCodes(sheet: Sheet, valueColumns: readonly number[], numbers: Numbers, use: TableUse): void {
  const { kind, owner, selection } = use;
  if (selection.na !== undefined && [selection.na].flat().length === 0) return;
  const columns = valueColumns.filter((column) => column >= 0);
  const [low, high] = [Infinity, -Infinity].map((start) => new Float64Array(columns.length).fill(start));
  for (let row = 0; row < sheet.rowCount; row++) {
    for (let k = 0; k < columns.length; k++) {
      const value = numbers.at(row, columns[k]);
      if (value < low[k]) low[k] = value;
      if (value > high[k]) high[k] = value;
    }
  }
  const signed = low.some((value) => value < 0 && !isCode(value));
  for (const [k, column] of columns.entries()) {
    // Among data, a run of nines is the usual way to write a prohibitive cost or no limit.
    const row = findCode(sheet, numbers, column, [low[k], kind === "data" ? 0 : high[k]], signed);
    if (row === undefined) continue;
    const code = numbers.at(row, column);
    const remedy = `If it stands for a missing value, give "na: ${code}", and if not, "na: []".`;
    owner.place.warn(
      `${sheet.where(row, column)}: ${code} is far from the other values, but was read as one. ${remedy}`,
    );
    return;
  }
}

/** Notes a column that looks like the scenarios' probabilities, in a table that is read as equally likely. */
export function noteProbabilities(layout: Layout, named: ReadonlySet<number>, { owner }: TableUse): void {
  const { sheet, count, arrangement } = layout;
  const keys = [...arrangement.nameColumns, ...arrangement.keys.map(({ column }) => column)];
  const values = new Set(arrangement.valueColumns);
  const isProbability = (column: number) => {
    const cell = (scenario: number) => layout.numbers.at(layout.firstRow(scenario), column);
    const isHeaded = PROBABILITY_HEADER.test(foldLabel(sheet.header[column]));
    let [sum, varies] = [0, false];
    for (let s = 0; s < count; s++) {
      sum += cell(s);
      varies ||= cell(s) !== cell(0);
      if (!(cell(s) >= 0) || (!isHeaded && sum > 101)) return false;
    }
    if (!varies) return false;
    // A column of real values sums to 100 often enough, and "p" may be a price.
    const isWhole = (whole: number) => Math.abs(sum / whole - 1) <= (isHeaded ? ROUNDED_SUM : ROUNDED_SUM / 10);
    return (
      isWhole(1) || (isWhole(100) && (isHeaded || !values.has(column))) || (isHeaded && sheet.header[column].length > 2)
    );
  };
  const column = allColumns(sheet).find((one) => !named.has(one) && !keys.includes(one) && isProbability(one));
  if (column === undefined || (values.has(column) && values.size === 1)) return;
  const fate = values.has(column) ? "was read as values" : "is not used";
  owner.place.warn(
    `The column ${sheet.columnName(column)} of ${sheet.name} looks like each scenario's probability, but ${fate}, ` +
      `and all are equally likely. To use it, give weights: ${quote(sheet.header[column])}.`,
  );
}
