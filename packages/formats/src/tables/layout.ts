import { InputError } from "@chancebound/core";
import { entryCount } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, quote } from "../wording.js";
import { type Arrangement, labelsIn } from "./arrangement.js";
import type { Numbers } from "./decimal.js";
import { missingRow, RowEntries } from "./entries.js";
import { meansTotal } from "./footer.js";
import type { Sheet } from "./sheet.js";
import type { TableUse } from "./use.js";

export const SKIP_ADVICE = `Fill it in, or drop such scenarios with "missing: skip".`;

/** The name of each row's scenario. Where a scenario is one row, the row's number stands in for a missing name. */
function namesByRow(sheet: Sheet, { nameColumns, down }: Arrangement, { selection }: TableUse): string[] | undefined {
  if (nameColumns.length === 0) return undefined;
  const cells = (column: number) => Array.from({ length: sheet.rowCount }, (_, row) => sheet.text(row, column));
  const names = nameColumns
    .map((column) => (down.length > 0 ? labelsIn(sheet, column) : cells(column)))
    .reduce((joined, part) => joined.map((name, row) => `${name} ${part[row]}`.trim()))
    .map((name, row) => name || String(row + 1));
  const total = selection.totals === undefined ? names.findIndex(meansTotal) : -1;
  if (total < 0) return names;
  const remedy = `Leave it out with "totals: [${sheet.line(total)}]", or keep it with "totals: none".`;
  throw new InputError(`${sheet.where(total)}: This row is a total by its name, but does not add up. ${remedy}`);
}

/** Where each entry of a random quantity lies in a sheet, for each scenario. */
export class Layout {
  readonly count: number;
  readonly scenarioNames: string[] | undefined;
  /** The number of rows that a scenario takes. */
  private readonly height: number;
  /** For each scenario and each entry of the sets that run down, its row or -1. */
  private readonly rows: Int32Array;

  constructor(
    readonly sheet: Sheet,
    readonly arrangement: Arrangement,
    readonly numbers: Numbers,
    use: TableUse,
  ) {
    const { down } = arrangement;
    const names = namesByRow(sheet, arrangement, use);
    this.scenarioNames = names && down.length > 0 ? [...new Set(names)] : names;
    this.count = this.scenarioNames?.length ?? sheet.rowCount;
    this.height = entryCount(down);
    this.rows = down.length > 0 ? this.rowsByLabel(names, use) : new Int32Array(this.count).map((_, row) => row);
  }

  /** Copies a scenario's entries to `into`, from `at` on. Returns what is wrong, if one of them is no number. */
  copy(scenario: number, into: Float64Array, at: number): string | undefined {
    const { height, numbers, arrangement } = this;
    for (let entry = 0, next = at; entry < height; entry++) {
      const row = this.rows[scenario * height + entry];
      if (row < 0) {
        const within = ` in the scenario ${quote(this.scenarioNames?.[scenario])}`;
        return missingRow(this.sheet, arrangement.down, entry, within);
      }
      for (const column of arrangement.valueColumns) {
        const value = numbers.at(row, column);
        if (!Number.isFinite(value)) return numbers.fault(row, column);
        into[next++] = value;
      }
    }
    return undefined;
  }

  /** Names the cell of one entry. */
  where(scenario: number, entry: number): string {
    const { valueColumns } = this.arrangement;
    const row = this.rows[scenario * this.height + Math.floor(entry / valueColumns.length)];
    return this.sheet.where(row, valueColumns[entry % valueColumns.length]);
  }

  firstRow(scenario: number): number {
    return this.height === 1 ? Math.max(0, this.rows[scenario]) : (this.rowsOf(scenario)[0] ?? 0);
  }

  /** For each column that names the scenarios, its header and its cell for each scenario. */
  nameParts(): { header: string; cells: string[] }[] {
    const { sheet } = this;
    const rows = Array.from({ length: this.count }, (_, s) => this.firstRow(s));
    return this.arrangement.nameColumns.map((column) => ({
      header: sheet.header[column],
      cells: rows.map((row) => sheet.text(row, column)),
    }));
  }

  /** Each scenario's cell in the weight column, if there is one. With `skip`, NaN stands for a cell without a number. */
  weights(skip: boolean): { weights: Float64Array; where(scenario: number): string } | undefined {
    const { sheet, numbers } = this;
    const column = this.arrangement.weightColumn;
    if (column === undefined) return undefined;
    const weights = new Float64Array(this.count).map((_, s) => {
      const [first, ...others] = this.rowsOf(s).filter((row) => !Number.isNaN(numbers.at(row, column)));
      if (first === undefined) {
        if (skip) return NaN;
        throw new InputError(`${numbers.fault(this.firstRow(s), column)} ${SKIP_ADVICE}`);
      }
      const rival = others.find((row) => numbers.at(row, column) !== numbers.at(first, column));
      if (rival === undefined) return numbers.at(first, column);
      throw new InputError(`${sheet.where(rival, column)}: The rows of one scenario have different weights.`);
    });
    return { weights, where: (s) => sheet.where(this.firstRow(s), column) };
  }

  private rowsOf(scenario: number): Int32Array {
    return this.rows.subarray(scenario * this.height, (scenario + 1) * this.height).filter((row) => row >= 0);
  }

  private rowsByLabel(names: readonly string[] | undefined, { owner }: TableUse): Int32Array {
    const { sheet, count, height } = this;
    if (count * height > LIMITS.tableCells) {
      const needed = `${counted(count, "scenario")} of ${counted(height, "row")} each`;
      throw new InputError(`${sheet.name} has far too few rows for ${needed}.`);
    }
    const rows = new Int32Array(count * height).fill(-1);
    const scenarios = new Map(this.scenarioNames?.map((name, s) => [name, s]));
    const entries = new RowEntries(sheet, this.arrangement);
    entries.positions.forEach((position, row) => {
      if (Number.isNaN(position)) return;
      const slot = (scenarios.get(names?.[row] ?? "") ?? 0) * height + position;
      if (rows[slot] >= 0) {
        throw entries.repetition(row, rows[slot], ` If several columns name a scenario, list them under "scenario".`);
      }
      rows[slot] = row;
    });
    // With a row missing, an unknown label is likely to be its misspelling.
    const hasGaps = rows.includes(-1);
    entries.reportStrangers(() => hasGaps, owner.place.warn);
    return rows;
  }
}
