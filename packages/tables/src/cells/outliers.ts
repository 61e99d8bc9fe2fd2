import { InputError } from "@chancebound/core";
import type { Values } from "./values.js";

// Cells that read as numbers, but perhaps not as the ones meant.

/** What instruments and databases write for no value: runs of 9, 8 or 7, and the ends of machine integers. */
const CODE =
  /^-?(9{2,}(\.9+)?|9\.9{2,}|8{4,}|7{4,}|999\.25|3276[78]|65535|214748364[78]|[\d.]+e\+(2[1-9]|3\d)|10{20})$|^-[19]$/;
/** A share among percentages that is this many times the largest of them has lost its sign. */
const BARE_PERCENTAGE = 10;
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

/** The least and the largest number of each column. */
function extremesOf(values: Values, rows: Int32Array, columns: readonly number[]): [Float64Array, Float64Array] {
  const low = new Float64Array(columns.length).fill(Infinity);
  const high = new Float64Array(columns.length).fill(-Infinity);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < columns.length; k++) {
      const value = values.at(rows[i], columns[k]);
      if (value < low[k]) low[k] = value;
      if (value > high[k] && value < Infinity) high[k] = value;
    }
  }
  return [low, high];
}

function requireOneUnit(values: Values, rows: Int32Array, column: number): void {
  const { sheet } = values;
  const fault = (row: number, cause: string) =>
    new InputError(`${sheet.where(row, column)}: ${cause}, or confirm it with "na: []".`);
  const marked = rows.filter((row) => sheet.unit(row, column) !== undefined);
  if (marked.length === 0) return;
  const unit = sheet.unit(marked[0], column);
  const other = marked.find((row) => sheet.unit(row, column) !== unit);
  if (other !== undefined) {
    throw fault(other, `This number is in ${sheet.unit(other, column)}, but others are in ${unit}. Convert it`);
  }
  const size = (row: number) => Math.abs(values.at(row, column));
  const limit = marked.reduce((most, row) => Math.max(most, BARE_PERCENTAGE * size(row) || 0), 1);
  const bare = unit === "%" ? rows.find((row) => size(row) > limit && size(row) < Infinity) : undefined;
  if (bare !== undefined) {
    throw fault(bare, `${values.at(bare, column)} has no % sign, but others in its column have one. Add it`);
  }
}

/** The one of the `extremes` that is written like a code, and lies far from the column's other values. */
function findCode(values: Values, rows: Int32Array, column: number, extremes: number[], signed: boolean) {
  let suspects = extremes.filter(isCode);
  let least = Infinity;
  let most = -Infinity;
  let ordinary = 0;
  for (let k = 0; k < rows.length && suspects.length > 0; k++) {
    const value = values.at(rows[k], column);
    if (suspects.includes(value)) continue;
    if (value >= least && value <= most) ordinary++;
    else if (Number.isFinite(value) && !(Math.abs(value) > 90 && isCode(value))) {
      least = Math.min(least, value);
      most = Math.max(most, value);
      ordinary++;
      suspects = suspects.filter((code) => isFar(code, least, most, signed));
    }
  }
  return suspects.find((code) => ordinary >= FEWEST_ORDINARY || code <= -999);
}

/**
 * Refuses what looks like a code for a missing value, a percentage without its sign, and a second currency. With
 * `allowsNines`, a large run of nines is a value, as it is for a prohibitive cost.
 */
export function requirePlausible(
  values: Values,
  rows: Int32Array,
  columns: readonly number[],
  allowsNines: boolean,
): void {
  const [low, high] = extremesOf(values, rows, columns);
  const signed = low.some((value) => value < 0 && !isCode(value));
  for (const [k, column] of columns.entries()) {
    if (values.sheet.hasUnits) requireOneUnit(values, rows, column);
    const code = findCode(values, rows, column, allowsNines ? [low[k]] : [low[k], high[k]], signed);
    if (code === undefined) continue;
    const where = values.sheet.where(rows.find((row) => values.at(row, column) === code) ?? 0, column);
    const remedy = `If it stands for a missing value, give "na: ${code}", and if not, "na: []".`;
    throw new InputError(`${where}: ${code} is far from the other values. ${remedy}`);
  }
}
