import { InputError } from "@chancebound/core";
import { describeSet, foldLabel, type LabelSet } from "../labels.js";
import { quote, quoteSome, suggest } from "../wording.js";
import {
  allColumns,
  counts,
  delimiterAdvice,
  findColumn,
  hasNamingHeader,
  holdsCodes,
  holdsDates,
  holdsRemarks,
  holdsText,
  isNamingColumn,
  isUnnamed,
  meansScenario,
  requireColumn,
  TOO_MANY_FOR_CHANCE,
} from "./columns.js";
import { areConsecutive } from "./header.js";
import { looksNumeric } from "./numbers.js";
import type { Sheet } from "./sheet.js";

const RARELY_A_LABEL = /^(prob|probability|probabilities|weights?|total|sum)$/;

/** A set that a table runs over. It has no labels yet if this table is to supply them. */
export interface Axis {
  readonly name: string;
  readonly known?: LabelSet;
}

/** Hands out a sheet's columns to their roles: values, labels, or the names of scenarios. */
export class Roles {
  private readonly free: Set<number>;
  /** Whether the header holds a name that the model gives, which shows that it is a header. */
  private foundByName = false;

  /** The model gives the `claimed` columns a role by name, for this quantity or another one. */
  constructor(
    private readonly sheet: Sheet,
    private readonly claimed: ReadonlySet<number>,
    private readonly warn: (note: string) => void,
  ) {
    this.free = new Set(allColumns(sheet));
  }

  /** The columns that have no role so far. */
  get open(): number[] {
    return [...this.free].filter((column) => !this.claimed.has(column));
  }

  take(column: number): number {
    this.free.delete(column);
    return column;
  }

  named(name: string | number): number {
    this.foundByName = true;
    return this.take(requireColumn(this.sheet, name));
  }

  /** The column that is headed by a set's name, if any. */
  headedBy({ name }: Axis): number | undefined {
    const column = findColumn(this.sheet, name);
    this.foundByName ||= column >= 0;
    return this.free.has(column) ? this.take(column) : undefined;
  }

  /** The column that holds a set's labels, when no header says so. `spare` columns must be left for values. */
  labels({ name, known }: Axis, spare: number): number {
    const { sheet } = this;
    const open = this.open.filter(
      (column, k, all) => !(k === 0 && this.isRowIndex(column) && all.length > spare + 1 && holdsText(sheet, all[1])),
    );
    if (open.length <= spare) {
      throw new InputError(
        `${sheet.name} needs a column with the labels of ${quote(name)}, before its values.${delimiterAdvice(sheet)}`,
      );
    }
    const fits = (column: number) => known !== undefined && known.find(sheet.text(0, column)) >= 0;
    const texts = open.filter((column) => holdsText(sheet, column));
    const [first] = open;
    // Labels come first. Only where that column cannot hold them are the columns in another order.
    const leads = fits(first) || (!texts.some(fits) && (texts[0] === first || holdsCodes(sheet, first)));
    return this.take(
      leads ? first : (texts.find(fits) ?? texts[0] ?? open.find((column) => holdsCodes(sheet, column)) ?? first),
    );
  }

  /** The column that tells scenarios apart, when each has several rows. `later` columns must be left for labels. */
  scenarioKey(later: number): number {
    const { sheet } = this;
    const open = this.open.filter((column, k, all) => !(k === 0 && all.length > later + 1 && this.isRowIndex(column)));
    if (open.length <= later) {
      throw new InputError(
        `${sheet.name} needs a first column that names each row's scenario.${delimiterAdvice(sheet)}`,
      );
    }
    return this.take(open.find((column) => meansScenario(sheet, column)) ?? open[0]);
  }

  /** Takes the columns that describe a scenario and hold none of its values. Returns the best to name it by. */
  scenarioName(spare: number): number | undefined {
    const { sheet, open } = this;
    const found: number[] = [];
    const describes = (column: number, k: number) => {
      if (isUnnamed(sheet, column)) return k === 0;
      if (holdsDates(sheet, column)) return true;
      const leads = k === 0 || (k === 1 && isUnnamed(sheet, open[0]));
      if (holdsText(sheet, column)) return leads || spare === 0 || isNamingColumn(sheet, column);
      return isNamingColumn(sheet, column) && (k === found.length || counts(sheet, column));
    };
    for (const [k, column] of open.entries()) {
      if (found.length < open.length - spare && describes(column, k)) found.push(column);
    }
    if (found.length === 0 && open.length > spare && this.numbersRows(open[0], spare)) found.push(open[0]);
    const name = found.find((column) => holdsText(sheet, column)) ?? found.at(-1);
    // Other text may be spoilt values. It stays open, to be refused or noted.
    const isSettled = (column: number) => column === name || isUnnamed(sheet, column) || hasNamingHeader(sheet, column);
    for (const column of found.filter(isSettled)) this.take(column);
    return name;
  }

  /** The column of each label. */
  across(set: LabelSet, candidates: readonly number[] = [...this.free]): number[] {
    const { sheet } = this;
    const columns = new Array<number>(set.size).fill(-1);
    for (const column of candidates) {
      const k = set.find(sheet.header[column]);
      if (k < 0) continue;
      if (columns[k] >= 0) {
        throw new InputError(`${sheet.where(-1)}: More than one column is headed ${quote(set.labels[k])}.`);
      }
      columns[k] = this.take(column);
    }
    const missing = set.labels.filter((_, k) => columns[k] < 0);
    if (missing.length === 0) return columns;

    const hint = suggest(
      missing[0],
      this.open.map((column) => sheet.header[column]),
    );
    throw new InputError(
      `${sheet.where(-1)}: There is no column for ${quoteSome(missing)} of ${describeSet(set)}.${hint}${delimiterAdvice(sheet)}`,
    );
  }

  /** All the open columns, whose headers become a set's labels. */
  rest(): number[] {
    const { sheet } = this;
    const open = this.open.filter((column) => !holdsRemarks(sheet, column));
    if (open.length === 0) throw new InputError(`${sheet.name} has no column of values.${delimiterAdvice(sheet)}`);
    const unnamed = open.find((column) => sheet.header[column] === "");
    if (unnamed !== undefined) {
      throw new InputError(`${sheet.where(-1, unnamed)}: This column has values but no header.`);
    }
    const headers = open.map((column) => sheet.header[column]);
    const countsUp = areConsecutive(headers) && headers.length > (Number(headers[0]) <= 1 ? 1 : 2);
    const isHeader =
      this.foundByName || countsUp || sheet.header.some((_, k) => hasNamingHeader(sheet, k)) || isUnnamed(sheet, 0);
    if (!isHeader && headers.every(looksNumeric)) {
      const advice = `Add a header. If these are labels, list them under "sets" or "columns".`;
      throw new InputError(`${sheet.where(-1)}: This row holds numbers, where a header belongs. ${advice}`);
    }
    const odd = open.find(
      (column) => hasNamingHeader(sheet, column) || RARELY_A_LABEL.test(foldLabel(sheet.header[column])),
    );
    if (odd !== undefined) {
      this.warn(
        `The column ${sheet.columnName(odd)} of ${sheet.name} was read as values. If it is not, give "weights" or "columns".`,
      );
    }
    return open.map((column) => this.take(column));
  }

  /** The one column of values: that with the quantity's name, or the only one left. */
  single(quantity: string): number {
    const { sheet } = this;
    const open = this.open.filter(
      (column) => !holdsText(sheet, column) && !holdsRemarks(sheet, column) && !this.isRowIndex(column),
    );
    if (open.length !== 1) {
      const headers = quoteSome(sheet.header.filter((header) => header !== ""));
      throw new InputError(
        `Say with "column" where ${sheet.name} holds ${quote(quantity)}. It has ${headers}.${delimiterAdvice(sheet)}`,
      );
    }
    if (looksNumeric(sheet.header[open[0]])) {
      throw new InputError(
        `${sheet.where(-1)}: This row holds a number, where a header belongs. Add one, or name it with "column".`,
      );
    }
    return this.take(open[0]);
  }

  private isRowIndex(column: number): boolean {
    return isUnnamed(this.sheet, column) && counts(this.sheet, column);
  }

  /** A first column that counts the rows under some other header. A few rows could do that by chance. */
  private numbersRows(column: number, spare: number): boolean {
    const { sheet } = this;
    if (column !== 0 || !counts(sheet, column)) return false;
    if (spare === 0) return true;
    const rowsNeeded = sheet.value(0, 0) > 1 ? TOO_MANY_FOR_CHANCE : 3;
    if (looksNumeric(sheet.header[0]) || sheet.rowCount < rowsNeeded) return false;
    this.warn(
      `The column ${sheet.columnName(0)} of ${sheet.name} was read as row numbers. If it holds values, give "columns".`,
    );
    return true;
  }
}
