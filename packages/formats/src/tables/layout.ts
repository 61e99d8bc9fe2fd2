import { InputError } from "@chancebound/core";
import { evenlySpread, holdsDates, requirePlausible, type Values } from "@chancebound/tables/internal";
import { entryCount } from "../labels.js";
import type { Aggregate } from "../table-keys.js";
import { quote } from "../wording.js";
import { requireCommonLabels, requireOneRowEach, requireOneSeries } from "./doubts.js";
import { type Arranged, missingRow, RowEntries } from "./entries.js";
import { datedColumns, type Grouping, groupRows, rowTimes } from "./grouping.js";
import { takesAllAsWritten } from "./use.js";

const add = (a: number, b: number) => a + b;
const COMBINE: Partial<Record<Aggregate, (a: number, b: number) => number>> = { min: Math.min, max: Math.max };
const SAMPLED_STEPS = 1000;

/** Where each entry of a random quantity lies in a sheet, for each scenario. */
export class Layout {
  readonly grouping: Grouping;
  /** What was left out of the sheet, and why. */
  readonly leftOut: readonly string[];
  /** The number of entries of the sets that run down. A scenario has a slot for each. */
  readonly height: number;
  /** Each slot's first row, and the row that follows each row in its slot. Both are -1 where there is none. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private readonly entries: RowEntries;
  private timeOrder: { compare(a: number, b: number): number; rises: boolean } | undefined;
  /** What the last entry that came out as NaN lacks. */
  private gap = "";

  constructor(
    readonly table: Arranged,
    readonly values: Values,
    unused: readonly string[],
  ) {
    const { sheet, use } = table;
    this.grouping = groupRows(table);
    this.height = entryCount(table.arrangement.down);
    this.entries = new RowEntries(table);
    this.first = new Int32Array(this.grouping.count * this.height).fill(-1);
    this.next = new Int32Array(sheet.rowCount).fill(-1);
    for (let row = sheet.rowCount - 1; row >= 0; row--) {
      const slot = this.slotOf(row);
      if (!(slot >= 0)) continue;
      this.next[row] = this.first[slot];
      this.first[slot] = row;
    }
    const { aggregate, missing } = use.selection;
    const strangers = this.entries.strangers(!aggregate && missing !== "zero" && this.first.includes(-1));
    strangers.forEach(use.owner.place.warn);
    this.leftOut = [...sheet.leftOut, ...unused, ...table.leftOut, ...strangers, ...this.grouping.leftOut];
  }

  /** How to mend a scenario that lacks a number. */
  get advice(): string {
    const { aggregate } = this.table.use.selection;
    const other = aggregate === "sum" || aggregate === "count" ? `Count it as 0 with "missing: zero"` : "Fill it in";
    return `${other}, or drop such scenarios with "missing: skip".`;
  }

  /** Refuses whatever is doubtful in these scenarios. The others do not reach the model, so they may hold anything. */
  requireCertain(scenarios: Int32Array): void {
    const { sheet, use, arrangement } = this.table;
    const { count, scenarioOf } = this.grouping;
    const isRead = new Uint8Array(count);
    for (const s of scenarios) isRead[s] = 1;
    const all = new Int32Array(scenarioOf.length);
    let size = 0;
    for (let row = 0; row < all.length; row++) if (this.slotOf(row) >= 0 && isRead[scenarioOf[row]]) all[size++] = row;
    const rows = all.subarray(0, size);
    sheet.requireCertain(rows);
    if (!use.selection.aggregate) {
      const repeated = rows.find((row) => this.next[row] >= 0);
      const advice = ` If several columns name a scenario, list them under "scenario". To combine such rows, give "aggregate".`;
      if (repeated !== undefined) throw this.entries.repetition(this.next[repeated], repeated, advice);
      if (arrangement.down.length === 0) {
        requireOneRowEach(this, rows);
        requireOneSeries(this.table, rows);
      }
    }
    if (!takesAllAsWritten(use.selection)) {
      requirePlausible(this.values, rows, arrangement.valueColumns, use.selection.na !== undefined);
    }
    if (use.selection.missing === "skip") requireCommonLabels(this, scenarios);
  }

  /** Copies a scenario's entries to `into`, from `at` on. Returns what is wrong, if one of them is missing. */
  copy(scenario: number, into: Float64Array, at: number): string | undefined {
    const { valueColumns } = this.table.arrangement;
    const { aggregate, missing } = this.table.use.selection;
    const width = Math.max(1, valueColumns.length);
    for (let entry = 0, to = at; entry < this.height; entry++) {
      const row = this.first[scenario * this.height + entry];
      if (row < 0 && missing !== "zero") return this.absence(scenario, entry);
      for (let k = 0; k < width; k++) {
        const column = valueColumns[k];
        const value = row < 0 ? 0 : aggregate ? this.combined(row, column, aggregate) : this.cell(row, column);
        if (Number.isNaN(value)) return this.gap;
        into[to++] = value;
      }
    }
    return undefined;
  }

  /** The first row of a scenario's entry of the sets that run down, or -1. */
  readonly rowOf = (scenario: number, entry: number): number => this.first[scenario * this.height + entry];

  /** Names the cell of one entry. */
  where(scenario: number, entry: number): string {
    const { sheet, arrangement } = this.table;
    const width = Math.max(1, arrangement.valueColumns.length);
    const row = this.rowOf(scenario, Math.floor(entry / width));
    if (row < 0) return `${sheet.name}, ${quote(this.grouping.names?.[scenario])}`;
    return sheet.where(row, arrangement.valueColumns[entry % width]);
  }

  rowsOf(scenario: number): number[] {
    const rows: number[] = [];
    for (let entry = 0; entry < this.height; entry++) {
      for (let row = this.rowOf(scenario, entry); row >= 0; row = this.next[row]) rows.push(row);
    }
    return rows;
  }

  /** Each scenario's cell in the weight column, if there is one. With `skip`, NaN stands for a cell without a number. */
  weights(skip: boolean): { weights: Float64Array; where(scenario: number): string } | undefined {
    const { values } = this;
    const { sheet, arrangement } = this.table;
    const column = arrangement.weightColumn;
    if (column === undefined) return undefined;
    const weights = new Float64Array(this.grouping.count).map((_, s) => {
      const rows = this.rowsOf(s);
      const [first, ...others] = rows.filter((row) => !Number.isNaN(values.at(row, column)));
      if (first === undefined) {
        if (skip && rows.every((row) => values.lack(row, column) !== "unreadable")) return NaN;
        throw new InputError(`${rows.length > 0 ? values.fault(rows[0], column) : this.absence(s, 0)} ${this.advice}`);
      }
      const rival = others.find((row) => values.at(row, column) !== values.at(first, column));
      if (rival === undefined) return values.at(first, column);
      throw new InputError(`${sheet.where(rival, column)}: The rows of one scenario have different weights.`);
    });
    return { weights, where: (s) => sheet.where(this.rowsOf(s)[0] ?? -1, column) };
  }

  /** Negative or NaN for a row that is left out. */
  private slotOf(row: number): number {
    return this.grouping.scenarioOf[row] * this.height + this.entries.positions[row];
  }

  private absence(scenario: number, entry: number): string {
    const { sheet, arrangement, use } = this.table;
    const name = `the ${use.selection.every ?? "scenario"} ${quote(this.grouping.names?.[scenario])}`;
    return arrangement.down.length > 0
      ? missingRow(sheet, arrangement.down, entry, ` in ${name}`)
      : `${sheet.name} has no row in ${name}.`;
  }

  /** NaN for a cell that may be skipped. A value that cannot be read is never skipped, as it may be the one that counts. */
  private cell(row: number, column: number): number {
    const value = this.values.at(row, column);
    if (Number.isFinite(value)) return value;
    const { use } = this.table;
    const lack = this.values.lack(row, column);
    if (lack === "none" && use.selection.missing === "zero") return 0;
    this.gap = this.values.fault(row, column);
    if (lack !== "unreadable" && use.selection.missing !== "zero") return NaN;
    const isShown = /^[^#]/.test(this.table.sheet.text(row, column));
    throw use.owner.place.fault(
      `${this.gap}${isShown ? ` Correct it, or list it under "na" if it stands for a missing value.` : ""}`,
    );
  }

  private combined(first: number, column: number, aggregate: Aggregate): number {
    if (aggregate === "last") return this.latest(first, column);
    const combine = COMBINE[aggregate] ?? add;
    const valueIn = (row: number) => (aggregate === "count" ? 1 : this.cell(row, column));
    let result = valueIn(first);
    let count = 1;
    for (let row = this.next[first]; row >= 0; row = this.next[row], count++) result = combine(result, valueIn(row));
    return aggregate === "mean" ? result / count : result;
  }

  /** The value in a slot's latest row. Rows of one time are taken as they stand, if the file runs forward in time. */
  private latest(first: number, column: number): number {
    this.timeOrder ??= this.table.use.owner.place.guard(() => this.orderInTime());
    const { compare, rises } = this.timeOrder;
    let latest = first;
    let rival = -1;
    for (let row = this.next[first]; row >= 0; row = this.next[row]) {
      const sign = compare(row, latest);
      if (sign > 0) rival = -1;
      else if (sign === 0 && !Object.is(this.values.at(row, column), this.values.at(latest, column))) rival = latest;
      if (sign >= 0) latest = row;
    }
    if (rival < 0 || rises) return this.cell(latest, column);
    const { sheet, use } = this.table;
    const remedy = `Sort the file from the oldest row, or list all the columns of the time under "scenario".`;
    throw use.owner.place.fault(
      `${sheet.where(latest)}: This row has the same time as ${sheet.where(rival)}, so the last is unknown. ${remedy}`,
    );
  }

  private orderInTime(): { compare(a: number, b: number): number; rises: boolean } {
    const { table } = this;
    const dated = datedColumns(table);
    const named = table.use.selection.every ? table.arrangement.nameColumns : [];
    const columns = named.every((column) => dated.includes(column)) ? dated : named;
    const times = rowTimes(table, table.sheet, columns);
    const isDated = times.readings.length > 0 || columns.some((column) => holdsDates(table.sheet, column));
    if (!isDated) return { compare: () => 0, rises: true };
    const compare = times.comparison(times.timeline("aggregate: last"));
    const rows = evenlySpread(table.sheet.rowCount, SAMPLED_STEPS);
    const signs = rows.slice(1).map((row, k) => compare(row, rows[k]));
    return { compare, rises: signs.filter((sign) => sign > 0).length >= 2 * signs.filter((sign) => sign < 0).length };
  }
}
