import { InputError } from "@chancebound/core";
import { requireEntries, type Sets, setNames } from "../compile/sets.js";
import { describeSet, entryCount, entryLabels, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Label, ScenarioFile } from "../model.js";
import { counted, quote, quoteSome, suggest } from "../wording.js";
import { findColumn } from "./columns.js";
import type { Numbers } from "./decimal.js";
import { meansTotal } from "./footer.js";
import { type Axis, Roles } from "./roles.js";
import type { Sheet } from "./sheet.js";

export interface LayoutRequest {
  readonly kind: "data" | "scenarios" | "matrix";
  readonly name: string;
  readonly selection: ScenarioFile;
  /** The columns that any quantity of the model picks from this sheet by name. */
  readonly claimed: ReadonlySet<number>;
  warn(note: string): void;
}

export function weightColumnName({ weights }: ScenarioFile): Label | undefined {
  return typeof weights === "object" ? undefined : weights;
}

/**
 * Where a quantity's entries lie in a sheet. The last set runs across the header, unless one column holds all values.
 * Every other set has a column of labels, and so do the scenarios if each takes several rows.
 */
export class Layout {
  readonly over: LabelSet[] = [];
  /** The number of scenarios, or 1 for data. */
  readonly count: number;
  readonly scenarioNames: string[] | undefined;
  readonly valueColumns: number[];
  readonly weightColumn: number | undefined;
  /** The columns that this quantity has no use for, though it reads the header as labels. */
  readonly leftOver: number[];
  /** Set once the decimal mark is settled, which takes every quantity of the sheet. */
  numbers!: Numbers;
  /** For each scenario and each entry of the sets that run down, its row or -1. */
  private readonly rows: Int32Array;
  private readonly down: LabelSet[];

  constructor(
    readonly sheet: Sheet,
    private readonly sets: Sets,
    private readonly request: LayoutRequest,
  ) {
    const { kind, name, selection, claimed, warn } = request;
    const roles = new Roles(sheet, claimed, warn);
    const axes = setNames(selection.over).map((set): Axis => ({ name: set, known: sets.find(set) }));
    if (kind === "matrix" && axes.length !== 1)
      throw new InputError('A matrix in a file needs exactly one set in "over".');
    const inOneColumn = selection.column !== undefined || axes.length === 0 || (kind === "data" && axes.length === 1);
    if (inOneColumn && selection.columns)
      throw new InputError(`"columns" picks labels across the header. Here one "column" holds the values.`);
    const across = inOneColumn ? undefined : axes.at(-1);
    const downAxes = across && kind !== "matrix" ? axes.slice(0, -1) : axes;

    const weights = weightColumnName(selection);
    this.weightColumn = weights === undefined ? undefined : roles.named(weights);
    const picked = selection.column ?? (inOneColumn && findColumn(sheet, name) >= 0 ? name : undefined);
    let values = (picked === undefined ? selection.columns : [picked])?.map((header) => roles.named(header));
    const headed = downAxes.map((axis) => roles.headedBy(axis));
    if (across && kind !== "matrix" && headed.includes(undefined) && findColumn(sheet, across.name) >= 0) {
      throw new InputError(
        `${sheet.name} has ${quote(across.name)} down a column, but the last set of "over" runs across the header. Swap the sets, or give "column".`,
      );
    }
    // Labels down the side may be numbers under a header that is a label too, so the first column is not on offer yet.
    if (across?.known && downAxes.length === 0) values = roles.across(across.known, values);

    const spare = values ? 0 : 1;
    const isLong = kind === "scenarios" && downAxes.length > 0;
    let nameColumn = isLong
      ? roles.scenarioKey(headed.filter((column) => column === undefined).length + spare)
      : undefined;
    const keyColumns = downAxes.map((axis, d) => headed[d] ?? roles.labels(axis, spare));
    if (kind === "scenarios" && !isLong) nameColumn = roles.scenarioName(spare);
    this.down = downAxes.map((axis, d) => axis.known ?? this.adopt(axis, [...new Set(this.texts(keyColumns[d]))]));

    const acrossSet = across && sets.find(across.name);
    if (acrossSet && downAxes.length > 0) values = roles.across(acrossSet, values);
    this.valueColumns = values ?? (across ? roles.rest() : [roles.single(name)]);
    this.leftOver = across && !selection.columns ? roles.open : [];
    this.over.push(...this.down);
    if (across)
      this.over.push(
        acrossSet ??
          this.adopt(
            across,
            this.valueColumns.map((column) => sheet.header[column]),
          ),
      );
    requireEntries(this.over);

    const names = nameColumn === undefined ? undefined : this.texts(nameColumn, { required: isLong });
    const total = names?.findIndex(meansTotal) ?? -1;
    if (total >= 0)
      throw new InputError(`${sheet.where(total)}: This row is a total, not a scenario. Remove or rename it.`);
    this.scenarioNames = isLong ? [...new Set(names)] : names;
    this.count = kind === "scenarios" ? (this.scenarioNames?.length ?? sheet.rowCount) : 1;
    this.rows = this.placeRows(keyColumns, isLong ? names : undefined);
  }

  /** Copies a scenario's entries to `into`, from `at` on. Returns what is wrong, if one of them is no number. */
  copy(scenario: number, into: Float64Array, at: number): string | undefined {
    const height = entryCount(this.down);
    for (let entry = 0, next = at; entry < height; entry++) {
      const row = this.rows[scenario * height + entry];
      if (row < 0) {
        const within = this.scenarioNames ? ` in the scenario ${quote(this.scenarioNames[scenario])}` : "";
        const source = this.down.find(({ origin }) => origin && origin !== this.sheet.name)?.origin;
        return `${this.sheet.name} has no row for ${quoteSome(entryLabels(this.down, entry))}${within}${source ? `, though ${source} has` : ""}.`;
      }
      for (const column of this.valueColumns) {
        const value = this.numbers.at(row, column);
        if (Number.isNaN(value)) return this.numbers.fault(row, column);
        into[next++] = value;
      }
    }
    return undefined;
  }

  /** Each scenario's cell in the weight column, which its rows must agree on. */
  weights(skip: boolean): { weights: Float64Array; where(scenario: number): string } {
    const { sheet, numbers, weightColumn: column = 0 } = this;
    const height = entryCount(this.down);
    const rowsOf = (s: number) => this.rows.subarray(s * height, (s + 1) * height).filter((row) => row >= 0);
    const weights = new Float64Array(this.count).map((_, s) => {
      const rows = rowsOf(s);
      const [first, ...others] = rows.filter((row) => !Number.isNaN(numbers.at(row, column)));
      if (first === undefined && !skip)
        throw new InputError(
          `${numbers.fault(rows[0] ?? 0, column)} Fill it in, or drop such scenarios with "missing: skip".`,
        );
      const rival = others.find((row) => numbers.at(row, column) !== numbers.at(first, column));
      if (rival !== undefined)
        throw new InputError(`${sheet.where(rival, column)}: The rows of one scenario have different weights.`);
      return first === undefined ? NaN : numbers.at(first, column);
    });
    return { weights, where: (s) => sheet.where(rowsOf(s)[0], column) };
  }

  private adopt({ name }: Axis, labels: readonly string[]): LabelSet {
    return this.sets.define(name, labels, this.sheet.name);
  }

  private texts(column: number, { required = true } = {}): string[] {
    const { sheet } = this;
    return Array.from({ length: sheet.rowCount }, (_, row) => {
      const text = sheet.text(row, column);
      if (text === "" && required)
        throw new InputError(`${sheet.where(row, column)}: The cell is empty, where a label belongs.`);
      return text || String(row + 1);
    });
  }

  private placeRows(keyColumns: readonly number[], scenarioOfRow: readonly string[] | undefined): Int32Array {
    const { sheet, down, count } = this;
    if (down.length === 0) {
      if (sheet.rowCount > count)
        throw new InputError(
          `${sheet.name} has ${counted(sheet.rowCount, "row")} for one number. Say with "over" which set it runs over.`,
        );
      return new Int32Array(count).map((_, row) => row);
    }
    const height = entryCount(down);
    if (count * height > LIMITS.tableCells)
      throw new InputError(
        `${sheet.name} has far too few rows for ${counted(count, "scenario")} of ${counted(height, "row")} each.`,
      );
    const rows = new Int32Array(count * height).fill(-1);
    const scenarios = new Map(this.scenarioNames?.map((name, s) => [name, s]));
    const keys = keyColumns.map((column) => this.texts(column));
    const strangers = down.map(() => new Set<string>());
    for (let row = 0; row < sheet.rowCount; row++) {
      const slot = down.reduce(
        (outer, set, d) => {
          const k = set.find(keys[d][row]);
          if (k < 0) strangers[d].add(keys[d][row]);
          return k < 0 ? NaN : outer * set.size + k;
        },
        scenarios.get(scenarioOfRow?.[row] ?? "") ?? 0,
      );
      if (rows[slot] >= 0) {
        throw new InputError(
          `${sheet.where(row)}: ${quoteSome(keys.map((labels) => labels[row]))} has a row already, at ${sheet.where(rows[slot])}.`,
        );
      }
      if (slot >= 0) rows[slot] = row;
    }
    down.forEach((set, d) => {
      const [first] = strangers[d];
      if (first === undefined) return;
      const spot = sheet.where(keys[d].indexOf(first), keyColumns[d]);
      if (rows.includes(-1))
        throw new InputError(
          `${spot}: ${quote(first)} is no label of ${describeSet(set)}.${suggest(first, set.labels)}`,
        );
      this.request.warn(
        `The rows for ${quoteSome([...strangers[d]])} in ${sheet.name} are not used, as ${quote(set.name)} has no such labels.`,
      );
    });
    return rows;
  }
}
