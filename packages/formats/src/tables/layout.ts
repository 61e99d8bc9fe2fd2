import { InputError } from "@chancebound/core";
import { describeSet, entryCount, entryLabels, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, quote, quoteSome, suggest } from "../wording.js";
import { type Arrangement, labelsIn, type TableRequest } from "./arrangement.js";
import type { Numbers } from "./decimal.js";
import { meansTotal } from "./footer.js";
import type { Sheet } from "./sheet.js";

export const SKIP_ADVICE = `Fill it in, or drop such scenarios with "missing: skip".`;

/** The name of each row's scenario. Where a scenario is one row, the row's number stands in for a missing name. */
function namesByRow(sheet: Sheet, { nameColumn, down }: Arrangement): string[] | undefined {
  if (nameColumn === undefined) return undefined;
  const names =
    down.length > 0
      ? labelsIn(sheet, nameColumn)
      : Array.from({ length: sheet.rowCount }, (_, row) => sheet.text(row, nameColumn) || String(row + 1));
  const total = names.findIndex(meansTotal);
  if (total < 0) return names;
  throw new InputError(`${sheet.where(total)}: This row is a total, not a scenario. Remove or rename it.`);
}

/** Where each entry of a quantity lies in a sheet, for each scenario. */
export class Layout {
  readonly over: readonly LabelSet[];
  /** The number of scenarios, or 1 for data. */
  readonly count: number;
  readonly scenarioNames: string[] | undefined;
  /** The number of rows that a scenario takes. */
  private readonly height: number;
  /** For each scenario and each entry of the sets that run down, its row or -1. */
  private readonly rows: Int32Array;

  constructor(
    readonly sheet: Sheet,
    private readonly arrangement: Arrangement,
    private readonly numbers: Numbers,
    { kind, warn }: Pick<TableRequest, "kind" | "warn">,
  ) {
    const { over, down } = arrangement;
    const names = namesByRow(sheet, arrangement);
    this.over = over;
    this.scenarioNames = names && down.length > 0 ? [...new Set(names)] : names;
    this.count = kind === "scenarios" ? (this.scenarioNames?.length ?? sheet.rowCount) : 1;
    this.height = entryCount(down);
    this.rows = down.length > 0 ? this.rowsByLabel(names, warn) : this.rowsInOrder();
  }

  /** Copies a scenario's entries to `into`, from `at` on. Returns what is wrong, if one of them is no number. */
  copy(scenario: number, into: Float64Array, at: number): string | undefined {
    const { height, numbers, arrangement } = this;
    for (let entry = 0, next = at; entry < height; entry++) {
      const row = this.rows[scenario * height + entry];
      if (row < 0) return this.missingRow(scenario, entry);
      for (const column of arrangement.valueColumns) {
        const value = numbers.at(row, column);
        if (Number.isNaN(value)) return numbers.fault(row, column);
        into[next++] = value;
      }
    }
    return undefined;
  }

  /** Each scenario's cell in the weight column, if there is one. With `skip`, NaN stands for a cell without a number. */
  weights(skip: boolean): { weights: Float64Array; where(scenario: number): string } | undefined {
    const { sheet, numbers, height } = this;
    const column = this.arrangement.weightColumn;
    if (column === undefined) return undefined;
    const rowsOf = (s: number) => this.rows.subarray(s * height, (s + 1) * height).filter((row) => row >= 0);
    const weights = new Float64Array(this.count).map((_, s) => {
      const rows = rowsOf(s);
      const [first, ...others] = rows.filter((row) => !Number.isNaN(numbers.at(row, column)));
      if (first === undefined) {
        if (skip) return NaN;
        throw new InputError(`${numbers.fault(rows[0] ?? 0, column)} ${SKIP_ADVICE}`);
      }
      const rival = others.find((row) => numbers.at(row, column) !== numbers.at(first, column));
      if (rival === undefined) return numbers.at(first, column);
      throw new InputError(`${sheet.where(rival, column)}: The rows of one scenario have different weights.`);
    });
    return { weights, where: (s) => sheet.where(rowsOf(s)[0], column) };
  }

  private missingRow(scenario: number, entry: number): string {
    const { name } = this.sheet;
    const { down } = this.arrangement;
    const within = this.scenarioNames ? ` in the scenario ${quote(this.scenarioNames[scenario])}` : "";
    const source = down.find(({ origin }) => origin && origin !== name)?.origin;
    return `${name} has no row for ${quoteSome(entryLabels(down, entry))}${within}${source ? `, though ${source} has` : ""}.`;
  }

  private rowsInOrder(): Int32Array {
    const { name, rowCount } = this.sheet;
    if (rowCount === this.count) return new Int32Array(rowCount).map((_, row) => row);
    throw new InputError(
      `${name} has ${counted(rowCount, "row")} for one number. Say with "over" which set it runs over.`,
    );
  }

  private rowsByLabel(names: readonly string[] | undefined, warn: TableRequest["warn"]): Int32Array {
    const { sheet, count, height } = this;
    const { down, keys } = this.arrangement;
    if (count * height > LIMITS.tableCells) {
      const needed = `${counted(count, "scenario")} of ${counted(height, "row")} each`;
      throw new InputError(`${sheet.name} has far too few rows for ${needed}.`);
    }
    const rows = new Int32Array(count * height).fill(-1);
    const scenarios = new Map(this.scenarioNames?.map((name, s) => [name, s]));
    const strangers = down.map(() => new Set<string>());
    for (let row = 0; row < sheet.rowCount; row++) {
      let slot = scenarios.get(names?.[row] ?? "") ?? 0;
      for (const [d, set] of down.entries()) {
        const k = set.find(keys[d].labels[row]);
        if (k < 0) strangers[d].add(keys[d].labels[row]);
        slot = k < 0 ? NaN : slot * set.size + k;
      }
      if (Number.isNaN(slot)) continue;
      if (rows[slot] >= 0) {
        const own = quoteSome(keys.map(({ labels }) => labels[row]));
        throw new InputError(`${sheet.where(row)}: ${own} has a row already, at ${sheet.where(rows[slot])}.`);
      }
      rows[slot] = row;
    }
    for (const [d, set] of down.entries()) {
      const unknown = [...strangers[d]];
      if (unknown.length === 0) continue;
      // With a row missing, an unknown label is likely to be its misspelling.
      if (rows.includes(-1)) {
        const spot = sheet.where(keys[d].labels.indexOf(unknown[0]), keys[d].column);
        const hint = suggest(unknown[0], set.labels);
        throw new InputError(`${spot}: ${quote(unknown[0])} is no label of ${describeSet(set)}.${hint}`);
      }
      warn(`The rows for ${quoteSome(unknown)} in ${sheet.name} are not used: ${quote(set.name)} has no such labels.`);
    }
    return rows;
  }
}
