import { InputError } from "@chancebound/core";
import { describeSet, foldLabel, LabelSet } from "../labels.js";
import type { Label } from "../model-values.js";
import { quote, quoteSome, suggest } from "../wording.js";
import {
  allColumns,
  counts,
  delimiterAdvice,
  findColumn,
  hasNamingHeader,
  holdsCalendar,
  holdsCodes,
  holdsDates,
  holdsRemarks,
  holdsText,
  isNamingColumn,
  isUnnamed,
  keepsTime,
  meansScenario,
  requireColumn,
  TOO_MANY_FOR_CHANCE,
} from "./columns.js";
import { areConsecutive } from "./header.js";
import { looksNumeric } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import type { Warn } from "./use.js";

const RARELY_A_LABEL = /^(prob|probability|probabilities|weights?)$/;
/** Columns of hours or years stand among the first. */
const LEADING_COLUMNS = 5;

/** A set that a table runs over. It has no labels yet if this table is to supply them. */
export interface Axis {
  readonly name: string;
  readonly known?: LabelSet;
}

/** Hands out a sheet's columns to their roles: values, labels, or the names of scenarios. */
export class Roles {
  /** What heads each column. Of a stacked header, the level that the model has not picked from. */
  header: readonly string[];
  private readonly free: Set<number>;
  /** Whether the header holds a name that the model gives, which shows that it is a header. */
  private foundByName = false;

  /** The model gives the `claimed` columns a role by name, for this quantity or another one. */
  constructor(
    private readonly sheet: Sheet,
    private readonly claimed: ReadonlySet<number>,
    private readonly warn: Warn,
  ) {
    this.header = sheet.header;
    this.free = new Set(allColumns(sheet));
  }

  /** The columns that have no role so far. */
  get open(): number[] {
    return [...this.free].filter((column) => !this.claimed.has(column) && !this.sheet.totalColumns.has(column));
  }

  take(column: number): number {
    this.free.delete(column);
    return column;
  }

  named(name: string | number): number {
    this.foundByName = true;
    return this.take(requireColumn(this.sheet, name));
  }

  /** Takes the columns below one name of a stacked header, or those of them that `wanted` lists. */
  picked(
    { columns, header }: { readonly columns: readonly number[]; readonly header: readonly string[] },
    wanted: readonly Label[] | undefined,
    isSingle: boolean,
  ): readonly number[] {
    const { sheet } = this;
    const labels = columns.map((column) => header[column]);
    if (isSingle && columns.length > 1) {
      const remedy = `Give "over", or name one column, as ${quote(sheet.header[columns[0]])}.`;
      throw new InputError(`${sheet.where(-1)}: This name stands above ${quoteSome(labels)}. ${remedy}`);
    }
    this.header = header;
    const values = wanted ? this.across(new LabelSet("columns", wanted.map(String)), columns) : columns;
    // The other fields hold neither labels nor values.
    for (const column of this.free) if (labels.includes(header[column])) this.take(column);
    return values;
  }

  /** Whether a column can name the rows of a list: it leads, or holds a different word in each row. */
  hasRowNames(): boolean {
    const { sheet, open } = this;
    return open[0] === 0 || open.some((column) => holdsText(sheet, column) && this.tellApart([column]));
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

  /**
   * The columns that tell scenarios apart, when each has several rows. One does, unless rows would then repeat.
   * `headed` has the column of each set that has one so far, and `spare` more must be left for values.
   */
  scenarioKeys(headed: readonly (number | undefined)[], spare: number): number[] {
    const { sheet } = this;
    const labels = headed.filter((column) => column !== undefined);
    const later = headed.length - labels.length + spare;
    const open = this.open.filter((column, k, all) => !(k === 0 && all.length > later + 1 && this.isRowIndex(column)));
    if (open.length <= later) {
      throw new InputError(
        `${sheet.name} needs a first column that names each row's scenario.${delimiterAdvice(sheet)}`,
      );
    }
    const keys = [open.find((column) => meansScenario(sheet, column)) ?? open[0]];
    const isTime = (column: number) =>
      hasNamingHeader(sheet, column) || holdsDates(sheet, column) || keepsTime(sheet, column, 1);
    const others = open.length > later + 1 ? open.slice(0, LEADING_COLUMNS).filter((column) => column !== keys[0]) : [];
    const times = others.filter(isTime);
    labels.push(...others.filter((column) => !times.includes(column)).slice(0, headed.length - labels.length));
    for (const column of labels.length < headed.length ? [] : times) {
      if (this.tellApart([...keys, ...labels])) break;
      keys.push(column);
    }
    const guessed = keys.slice(1).find((column) => !hasNamingHeader(sheet, column) && !holdsDates(sheet, column));
    if (guessed !== undefined) {
      const names = quoteSome(keys.map((column) => sheet.header[column]));
      this.warn(`The columns ${names} of ${sheet.name} together name the scenarios. To confirm, give "scenario".`);
    }
    return keys.sort((a, b) => a - b).map((column) => this.take(column));
  }

  /**
   * Takes the columns that describe a scenario and hold none of its values. Returns those that name it: the `given`
   * ones, or the best one, or all where that one repeats.
   */
  scenarioNames(spare: number, given: readonly number[]): number[] {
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
    const isNameless = found.length + given.length === 0;
    if (isNameless && open.length > spare && this.numbersRows(open[0], spare)) found.push(open[0]);
    const name = found.find((column) => holdsText(sheet, column)) ?? found.at(-1);
    // Other text may be spoilt values. It stays open, to be refused or noted.
    const isSettled = (column: number) => column === name || isUnnamed(sheet, column) || hasNamingHeader(sheet, column);
    const settled = found.filter(isSettled).map((column) => this.take(column));
    if (given.length > 0 || name === undefined) return [...given];
    const parts = found.filter(
      (column) => !this.isRowIndex(column) && (settled.includes(column) || holdsDates(sheet, column)),
    );
    return parts.length > 1 && !this.tellApart([name]) ? parts.map((column) => this.take(column)) : [name];
  }

  /** The column of each label. If `isSparse`, a label may have none, which is -1. */
  across(set: LabelSet, candidates: readonly number[] = [...this.free], isSparse = false): number[] {
    const { sheet } = this;
    const columns = new Array<number>(set.size).fill(-1);
    for (const column of candidates) {
      const k = set.find(this.header[column]);
      if (k < 0) continue;
      if (columns[k] >= 0) {
        throw new InputError(`${sheet.where(-1)}: More than one column is headed ${quote(set.labels[k])}.`);
      }
      columns[k] = this.take(column);
    }
    const missing = set.labels.filter((_, k) => columns[k] < 0);
    if (missing.length === 0 || (isSparse && missing.length < set.size)) return columns;

    const hint = suggest(
      missing[0],
      [...new Set([...candidates, ...this.open])].filter((k) => !columns.includes(k)).map((k) => this.header[k]),
    );
    const stacked =
      sheet.isJoined && this.header === sheet.header ? ` Pick a part of its two-row header with "column".` : "";
    throw new InputError(
      `${sheet.where(-1)}: There is no column for ${quoteSome(missing)} of ${describeSet(set)}.${stacked || hint}${delimiterAdvice(sheet)}`,
    );
  }

  /** Takes all the open columns that can hold values, which are labels if `ofLabels`. */
  rest(ofLabels: boolean): number[] {
    const { sheet } = this;
    const open = this.open.filter((column) => ofLabels || !holdsRemarks(sheet, column));
    if (open.length === 0) throw new InputError(`${sheet.name} has no column of values.${delimiterAdvice(sheet)}`);
    return open.map((column) => this.take(column));
  }

  /** Checks that the headers of these columns can be a set's labels. */
  requireHeaders(open: readonly number[]): void {
    const { sheet } = this;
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
        `The column ${sheet.columnName(odd)} of ${sheet.name} was read as values. If it is not, give "weights", "scenario" or "columns".`,
      );
    }
  }

  /** Notes a column of hours or years among those that hold a scenario's values. */
  noteClock(columns: readonly number[]): void {
    const { sheet } = this;
    if (columns.length < 2) return;
    const clock = [...columns.slice(0, LEADING_COLUMNS), columns[columns.length - 1]].find(
      (column) => !hasNamingHeader(sheet, column) && (keepsTime(sheet, column, 4) || holdsCalendar(sheet, column)),
    );
    if (clock === undefined) return;
    const remedy = `If it names the scenarios, list it under "scenario", and if not, give "columns".`;
    this.warn(
      `The column ${sheet.columnName(clock)} of ${sheet.name} counts like hours or days, but was read as values. ${remedy}`,
    );
  }

  /** The one column of values, or of labels if `ofLabels`, that is left. */
  single(quantity: string, ofLabels: boolean): number {
    const { sheet } = this;
    const open = this.open.filter(
      (column) => (ofLabels || !(holdsText(sheet, column) || holdsRemarks(sheet, column))) && !this.isRowIndex(column),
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

  /** Whether no two rows agree in all of these columns. */
  private tellApart(columns: readonly number[]): boolean {
    const { sheet } = this;
    const seen = new Set<string>();
    for (let row = 0; row < sheet.rowCount; row++) {
      if (seen.add(columns.map((column) => sheet.text(row, column)).join("\n")).size <= row) return false;
    }
    return true;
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
