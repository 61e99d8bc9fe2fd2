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

interface Range {
  low: number;
  high: number;
  /** The size of the largest percentage, and of the largest other number. */
  percent: number;
  bare: number;
  unit?: string;
}

function rangesOf(values: Values, rows: Int32Array, columns: readonly number[]): Range[] {
  const ranges = columns.map((): Range => ({ low: Infinity, high: -Infinity, percent: 0, bare: 0 }));
  for (const row of rows) {
    for (let k = 0; k < columns.length; k++) {
      const value = values.at(row, columns[k]);
      const range = ranges[k];
      if (!Number.isFinite(value)) continue;
      if (value < range.low) range.low = value;
      if (value > range.high) range.high = value;
      const unit = values.sheet.unit(row, columns[k]);
      if (unit === "%") range.percent = Math.max(range.percent, Math.abs(value));
      else range.bare = Math.max(range.bare, Math.abs(value));
      if (unit === undefined) continue;
      range.unit ??= unit;
      if (unit === range.unit) continue;
      const cause = `This number is in ${unit}, but others in its column are in ${range.unit}.`;
      throw new InputError(`${values.sheet.where(row, columns[k])}: ${cause} Convert it, or confirm with "na: []".`);
    }
  }
  return ranges;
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
  const ranges = rangesOf(values, rows, columns);
  const signed = ranges.some(({ low }) => low < 0 && !isCode(low));
  for (const [k, { low, high, percent, bare }] of ranges.entries()) {
    const column = columns[k];
    const where = (isFound: (value: number) => boolean) =>
      values.sheet.where(rows.find((row) => isFound(values.at(row, column))) ?? 0, column);
    const code = findCode(values, rows, column, allowsNines ? [low] : [low, high], signed);
    if (code !== undefined) {
      const remedy = `If it stands for a missing value, give "na: ${code}", and if not, "na: []".`;
      throw new InputError(`${where((value) => value === code)}: ${code} is far from the other values. ${remedy}`);
    }
    if (percent > 0 && bare > Math.max(1, BARE_PERCENTAGE * percent)) {
      const cause = `${bare} has no % sign, but other cells of the column have one. Add it, or confirm with "na: []".`;
      throw new InputError(`${where((value) => Math.abs(value) === bare)}: ${cause}`);
    }
  }
}
