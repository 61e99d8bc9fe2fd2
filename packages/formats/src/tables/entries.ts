import { InputError } from "@chancebound/core";
import { plainNumber } from "../compile/numbers.js";
import { describeSet, entryCount, entryLabels, type LabelSet } from "../labels.js";
import { quote, quoteSome, suggest } from "../wording.js";
import type { Arrangement } from "./arrangement.js";
import type { Numbers } from "./decimal.js";
import { type Reading, readCell } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import type { Warn } from "./use.js";

// Which entry of a quantity each row of a sheet is for. The cost follows the rows, not the product of the sets.

export class RowEntries {
  /** For each row, its position among the entries of the sets that run down. NaN if one of its labels is unknown. */
  readonly positions: Float64Array;
  /** For each of those sets, the labels that it lacks, each with its first row. */
  private readonly strangers: Map<string, number>[];

  constructor(
    private readonly sheet: Sheet,
    private readonly arrangement: Arrangement,
  ) {
    const { down, keys } = arrangement;
    this.positions = new Float64Array(sheet.rowCount);
    this.strangers = down.map((set, d) => {
      const strangers = new Map<string, number>();
      keys[d].labels.forEach((label, row) => {
        const k = set.find(label);
        if (k < 0 && !strangers.has(label)) strangers.set(label, row);
        this.positions[row] = k < 0 ? NaN : this.positions[row] * set.size + k;
      });
      return strangers;
    });
  }

  repetition(row: number, earlier: number, advice = ""): InputError {
    const { sheet, arrangement } = this;
    const own = quoteSome(arrangement.keys.map(({ labels }) => labels[row]));
    return new InputError(`${sheet.where(row)}: ${own} has a row already, at ${sheet.where(earlier)}.${advice}`);
  }

  /** Notes the rows with unknown labels, or refuses one whose label is likely to be misspelt. */
  reportStrangers(isMisspelt: (label: string, set: LabelSet) => boolean, warn: Warn): void {
    const { sheet, arrangement } = this;
    for (const [d, set] of arrangement.down.entries()) {
      const unknown = [...this.strangers[d]];
      const misspelt = unknown.slice(0, 20).find(([label]) => isMisspelt(label, set));
      if (misspelt) throw unknownLabel(sheet.where(misspelt[1], arrangement.keys[d].column), misspelt[0], set);
      if (unknown.length === 0) continue;
      const labels = quoteSome(unknown.map(([label]) => label));
      warn(`The rows for ${labels} in ${sheet.name} are not used: ${quote(set.name)} has no such labels.`);
    }
  }
}

export function unknownLabel(where: string, label: string, set: LabelSet): InputError {
  return new InputError(`${where}: ${quote(label)} is no label of ${describeSet(set)}.${suggest(label, set.labels)}`);
}

/** One label differs from another by a slip of the pen, and not just by its number. */
function isNearLabel(label: string, set: LabelSet): boolean {
  const letters = (text: string) => text.replace(/\d+/g, "");
  const others = new Set(set.labels.map(letters));
  return !others.has(letters(label)) && suggest(letters(label), others).endsWith("?");
}

/** Visits the cells of a table of data in the order of their entries. Only with a default may entries be left out. */
export function eachEntry(
  sheet: Sheet,
  arrangement: Arrangement,
  hasDefault: boolean,
  warn: Warn,
  visit: (entry: number, row: number, column: number) => void,
): void {
  const { down, valueColumns } = arrangement;
  if (down.length === 0 && sheet.rowCount > 1) {
    throw new InputError(
      `${sheet.name} has ${sheet.rowCount} rows for one number. Say with "over" which set it runs over.`,
    );
  }
  const entries = new RowEntries(sheet, arrangement);
  const { positions } = entries;
  const rows = [...positions.keys()].filter((row) => positions[row] >= 0).sort((a, b) => positions[a] - positions[b]);
  const twice = rows.findIndex((row, k) => k > 0 && positions[row] === positions[rows[k - 1]]);
  if (twice >= 0) throw entries.repetition(rows[twice], rows[twice - 1]);
  const hasGaps = rows.length < entryCount(down);
  // With a row missing, an unknown label is likely to be its misspelling.
  entries.reportStrangers((label, set) => hasGaps && (!hasDefault || isNearLabel(label, set)), warn);
  if (hasGaps && !hasDefault) {
    const gap = rows.findIndex((row, k) => positions[row] !== k);
    throw new InputError(`${missingRow(sheet, down, gap < 0 ? rows.length : gap)} Add it, or give a "default".`);
  }
  for (const row of rows) {
    valueColumns.forEach((column, k) => {
      if (column >= 0) visit(positions[row] * valueColumns.length + k, row, column);
    });
  }
}

export function missingRow({ name }: Sheet, down: readonly LabelSet[], entry: number, within = ""): string {
  const source = down.find(({ origin }) => origin && origin !== name)?.origin;
  return `${name} has no row for ${quoteSome(entryLabels(down, entry))}${within}${source ? `, though ${source} has` : ""}.`;
}

export function defaultNumber(given: string | number): number {
  const reading: Reading = { value: NaN, spelling: 0 };
  readCell(String(given), reading);
  const value = plainNumber(given) ?? reading.value;
  if (Number.isNaN(value)) throw new InputError(`Expected a number, but found ${quote(given)}.`);
  return value;
}

/** The numbers of a table of data with their entries, in order. With a default, missing cells are left out. */
export function listedNumbers(
  sheet: Sheet,
  arrangement: Arrangement,
  numbers: Numbers,
  hasDefault: boolean,
  warn: Warn,
): { entries: Float64Array; values: Float64Array } {
  const [entries, values] = [0, 1].map(() => new Float64Array(sheet.rowCount * arrangement.valueColumns.length));
  let count = 0;
  eachEntry(sheet, arrangement, hasDefault, warn, (entry, row, column) => {
    const value = numbers.at(row, column);
    if (Number.isNaN(value)) {
      const isMissing = numbers.isMissing(row, column);
      if (isMissing && hasDefault) return;
      throw new InputError(`${numbers.fault(row, column)}${isMissing ? ` Fill it in, or give a "default".` : ""}`);
    }
    entries[count] = entry;
    values[count++] = value;
  });
  return { entries: entries.subarray(0, count), values: values.subarray(0, count) };
}
