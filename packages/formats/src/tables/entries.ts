import { InputError } from "@chancebound/core";
import { type Reading, readCell, requirePlausible, type Sheet, type Values } from "@chancebound/tables/internal";
import { describeSet, entryCount, entryLabels, type LabelSet } from "../labels.js";
import { plainNumber } from "../values/numbers.js";
import { quote, quoteSome, suggest } from "../wording.js";
import type { Arrangement } from "./arrangement.js";
import type { Reader } from "./select.js";
import { takesAllAsWritten } from "./use.js";

// Which entry of a quantity each row of a sheet is for. The cost follows the rows, not the product of the sets.

/** An entry of the model, with the roles of its sheet's columns. */
export interface Arranged extends Reader {
  readonly arrangement: Arrangement;
  /** Whether the model chose a set's labels, which is a reason to leave out the others. */
  isListed(set: LabelSet): boolean;
}

const COMPARED_STRANGERS = 20;

export class RowEntries {
  /** For each row, its position among the entries of the sets that run down. NaN if one of its labels is unknown. */
  readonly positions: Float64Array;
  /** For each of those sets, the position in it of each label that the sheet has, or -1. */
  private readonly found: Int32Array[];

  constructor(private readonly table: Arranged) {
    const { down, keys } = table.arrangement;
    const positions = new Float64Array(table.sheet.rowCount);
    this.found = down.map((set, d) => {
      const { ids, labels } = keys[d];
      const found = Int32Array.from(labels, (label) => set.find(label));
      for (let row = 0; row < positions.length; row++) {
        positions[row] = found[ids[row]] < 0 ? NaN : positions[row] * set.size + found[ids[row]];
      }
      return found;
    });
    this.positions = positions;
  }

  repetition(row: number, earlier: number, advice = ""): InputError {
    const { sheet, arrangement } = this.table;
    const own = quoteSome(arrangement.keys.map(({ labels, ids }) => labels[ids[row]]));
    return new InputError(`${sheet.where(row)}: ${own} has a row already, at ${sheet.where(earlier)}.${advice}`);
  }

  /**
   * Says which rows are left out because a listed set lacks their label, and refuses them if that may be a mistake.
   * `hasGaps` says that some entry has no row, which a label that is nearly right may be meant for.
   */
  strangers(hasGaps: boolean): string[] {
    const { sheet, arrangement, isListed } = this.table;
    return arrangement.down.flatMap((set, d) => {
      const { column, labels, firstRows } = arrangement.keys[d];
      const unknown = [...labels.keys()].filter((k) => this.found[d][k] < 0);
      if (unknown.length === 0) return [];
      const where = (k: number) => sheet.where(firstRows[k], column);
      const isNear = (k: number, others: readonly string[]) => isNearLabel(labels[k], others);
      const absent = this.absentLabels(d);
      const some = unknown.slice(0, COMPARED_STRANGERS);
      if (absent.length > 0) {
        const k = some.find((one) => isNear(one, absent)) ?? unknown[0];
        const hint = suggest(labels[k], absent);
        const cause = `${quote(labels[k])} is no label of ${describeSet(set)}.${hint.endsWith("?") ? hint : ""}`;
        const remedy = `If neither is misspelt, pick the rows to read with "select".`;
        throw new InputError(`${where(k)}: ${cause} There is no row for ${quoteSome(absent, 3)}. ${remedy}`);
      }
      const misspelt = hasGaps ? some.find((k) => isNear(k, set.labels)) : undefined;
      if (misspelt !== undefined) throw unknownLabel(where(misspelt), labels[misspelt], set);
      if (!isListed(set)) {
        const remedy = `Add it there, or leave it out here by listing the labels under "sets".`;
        throw new InputError(
          `${where(unknown[0])}: ${quote(labels[unknown[0]])} is no label of ${describeSet(set)}. ${remedy}`,
        );
      }
      const names = quoteSome(unknown.map((k) => labels[k]));
      return `The rows for ${names} in ${sheet.name} are not used: ${quote(set.name)} has no such labels.`;
    });
  }

  /** The labels of a set that no row has, selected or not. */
  private absentLabels(d: number): string[] {
    const { home, homeRows, arrangement } = this.table;
    const set = arrangement.down[d];
    const { column } = arrangement.keys[d];
    const present = new Set(this.found[d]);
    const hasAll = () => set.labels.every((_, k) => present.has(k));
    if (homeRows && column >= 0 && !hasAll()) {
      for (const row of home.sheet.distinct([column]).firstRows) present.add(set.find(home.sheet.text(row, column)));
    }
    return set.labels.filter((_, k) => !present.has(k));
  }
}

export function unknownLabel(where: string, label: string, set: LabelSet): InputError {
  return new InputError(`${where}: ${quote(label)} is no label of ${describeSet(set)}.${suggest(label, set.labels)}`);
}

/** One label differs from another by a slip of the pen, and not just by its number. */
function isNearLabel(label: string, labels: readonly string[]): boolean {
  const letters = (text: string) => text.replace(/\d+/g, "");
  const others = new Set(labels.map(letters));
  return !others.has(letters(label)) && suggest(letters(label), others).endsWith("?");
}

/** Visits the cells of a table of data in the order of their entries, and returns the rows that it read. */
export function eachEntry(table: Arranged, visit: (entry: number, row: number, column: number) => void): Int32Array {
  const { sheet, use } = table;
  const { down, valueColumns } = table.arrangement;
  const hasDefault = use.selection.default !== undefined;
  if (down.length === 0 && sheet.rowCount > 1) {
    throw new InputError(
      `${sheet.name} has ${sheet.rowCount} rows for one number. Say with "over" which set it runs over.`,
    );
  }
  const entries = new RowEntries(table);
  const { positions } = entries;
  const rows = [...positions.keys()].filter((row) => positions[row] >= 0).sort((a, b) => positions[a] - positions[b]);
  sheet.requireCertain(rows);
  const twice = rows.findIndex((row, k) => k > 0 && positions[row] === positions[rows[k - 1]]);
  if (twice >= 0) throw entries.repetition(rows[twice], rows[twice - 1]);
  const hasGaps = rows.length < entryCount(down);
  entries.strangers(hasGaps).forEach(use.owner.place.warn);
  if (hasGaps && !hasDefault) {
    const gap = rows.findIndex((row, k) => positions[row] !== k);
    throw new InputError(`${missingRow(sheet, down, gap < 0 ? rows.length : gap)} Add it, or give a "default".`);
  }
  for (const row of rows) {
    valueColumns.forEach((column, k) => {
      if (column >= 0) visit(positions[row] * valueColumns.length + k, row, column);
    });
  }
  return Int32Array.from(rows);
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
export function listedNumbers(table: Arranged, numbers: Values): { entries: Float64Array; values: Float64Array } {
  const { sheet, arrangement, use } = table;
  const hasDefault = use.selection.default !== undefined;
  const [entries, values] = [0, 1].map(() => new Float64Array(sheet.rowCount * arrangement.valueColumns.length));
  let count = 0;
  const rows = eachEntry(table, (entry, row, column) => {
    const value = numbers.at(row, column);
    if (Number.isNaN(value)) {
      const isMissing = numbers.lack(row, column) === "none";
      if (isMissing && hasDefault) return;
      throw new InputError(`${numbers.fault(row, column)}${isMissing ? ` Fill it in, or give a "default".` : ""}`);
    }
    entries[count] = entry;
    values[count++] = value;
  });
  const columns = arrangement.valueColumns.filter((column) => column >= 0);
  if (!takesAllAsWritten(use.selection)) requirePlausible(numbers, rows, columns, true);
  return { entries: entries.subarray(0, count), values: values.subarray(0, count) };
}
