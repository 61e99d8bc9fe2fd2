import { InputError } from "@chancebound/core";
import {
  allColumns,
  areConsecutive,
  delimiterAdvice,
  evenlySpread,
  findColumn,
  hasNamingHeader,
  holdsCodes,
  holdsDates,
  holdsRemarks,
  holdsText,
  isRowIndex,
  isUnnamed,
  looksNumeric,
  requireColumn,
  type Sheet,
  tellApart,
  type Warn,
} from "@chancebound/tables/internal";
import { describeSet, LabelSet } from "../labels.js";
import type { Label } from "../model-values.js";
import { quote, quoteSome, suggest } from "../wording.js";
import type { Reader } from "./select.js";

const SAMPLED_LABELS = 500;

/** A set that a table runs over. It has no labels yet if this table is to supply them. */
export interface Axis {
  readonly name: string;
  readonly known?: LabelSet;
}

/** Hands out a sheet's columns to their roles: values, labels, or the names of scenarios. */
export class Roles {
  readonly sheet: Sheet;
  readonly warn: Warn;
  /** What heads each column. Of a stacked header, the level that the model has not picked from. */
  header: readonly string[];
  private readonly free: Set<number>;
  /** Whether the header holds a name that the model gives, which shows that it is a header. */
  private foundByName = false;

  constructor(private readonly reader: Reader) {
    this.sheet = reader.sheet;
    this.warn = reader.use.owner.place.warn;
    this.header = this.sheet.header;
    this.free = new Set(allColumns(this.sheet));
  }

  /** The columns that have no role so far, for this quantity or another one. */
  get open(): number[] {
    const { home, filters } = this.reader;
    const isOpen = (column: number) => !home.claimed.has(column) && !this.sheet.totalColumns.has(column);
    // A column that selects several values may hold a set's labels too.
    return [...this.free].filter((column) => isOpen(column) && filters.get(column) !== 1);
  }

  /** The open columns that hold numbers. */
  get numeric(): number[] {
    const { sheet } = this;
    const holdsOther = (column: number) =>
      holdsText(sheet, column) || holdsRemarks(sheet, column) || isRowIndex(sheet, column);
    return this.open.filter((column) => !holdsOther(column) && !this.reader.filters.has(column));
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
    return open[0] === 0 || open.some((column) => holdsText(sheet, column) && tellApart(sheet, [column]));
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
      (column, k, all) => !(k === 0 && isRowIndex(sheet, column) && all.length > spare + 1 && holdsText(sheet, all[1])),
    );
    if (open.length <= spare) {
      throw new InputError(
        `${sheet.name} needs a column with the labels of ${quote(name)}, before its values.${delimiterAdvice(sheet)}`,
      );
    }
    const rows = evenlySpread(sheet.rowCount, SAMPLED_LABELS);
    const fits = (column: number) =>
      known !== undefined &&
      (holdsText(sheet, column) ? rows : [0]).some((row) => known.find(sheet.text(row, column)) >= 0);
    const texts = open.filter((column) => holdsText(sheet, column));
    // Rows that are combined may repeat any column's labels, so no fault would show a wrong guess.
    const rivals = [texts.filter(fits), texts, open].find(({ length }) => length > 0) ?? [];
    if (this.reader.use.selection.aggregate && rivals.length > 1 + (rivals === open ? spare : 0)) {
      const headers = quoteSome(rivals.map((column) => sheet.header[column]));
      const remedy = `Name the set after its column, or list its labels under "sets".`;
      throw new InputError(`${sheet.where(-1)}: Any of ${headers} may hold the labels of ${quote(name)}. ${remedy}`);
    }
    const [first] = open;
    // Labels come first. Only where that column cannot hold them are the columns in another order.
    const leads = fits(first) || (!texts.some(fits) && (texts[0] === first || holdsCodes(sheet, first)));
    return this.take(
      leads ? first : (texts.find(fits) ?? texts[0] ?? open.find((column) => holdsCodes(sheet, column)) ?? first),
    );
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
    if (missing.length === 0) return columns;
    if (isSparse && missing.length < set.size) {
      const stranger = this.numeric.find((column) => candidates.includes(column));
      if (stranger === undefined) return columns;
      const cause = `This is no label of ${describeSet(set)}, and ${quoteSome(missing, 3)} has no column, so it may be misspelt.`;
      throw new InputError(
        `${sheet.where(-1, stranger)}: ${cause} If it is not, list the ones to read under "columns".`,
      );
    }

    const hint = suggest(
      missing[0],
      [...new Set([...candidates, ...this.open])].filter((k) => !columns.includes(k)).map((k) => this.header[k]),
    );
    const stacked =
      sheet.heading.isJoined && this.header === sheet.header ? ` Pick a part of its two-row header with "column".` : "";
    throw new InputError(
      `${sheet.where(-1)}: There is no column for ${quoteSome(missing)} of ${describeSet(set)}.${stacked || hint}${delimiterAdvice(sheet)}`,
    );
  }

  /** Takes all the open columns that can hold values, which are labels if `ofLabels`. */
  rest(ofLabels: boolean): number[] {
    const { sheet } = this;
    const open = this.open.filter(
      (column) => !this.reader.filters.has(column) && (ofLabels || !holdsRemarks(sheet, column)),
    );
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
      this.foundByName ||
      sheet.line(-1) === 0 ||
      countsUp ||
      sheet.header.some((_, k) => hasNamingHeader(sheet, k)) ||
      isUnnamed(sheet, 0);
    if (!isHeader && headers.every(looksNumeric)) {
      const advice = `Add a header, or give "header". If these are labels, list them under "sets" or "columns".`;
      throw new InputError(`${sheet.where(-1)}: This row holds numbers, where a header belongs. ${advice}`);
    }
    const dated = open.find(
      (column) => holdsText(sheet, column) && holdsDates(sheet, column) && !Number.isNaN(sheet.value(0, column)),
    );
    if (dated !== undefined) {
      const remedy = `If it names the scenarios, list it under "scenario", and if it holds durations, give "columns".`;
      throw new InputError(`${sheet.where(-1, dated)}: This column holds times of day. ${remedy}`);
    }
  }

  /** The one column of values, or of labels if `ofLabels`, that is left. */
  single(quantity: string, ofLabels: boolean): number {
    const { sheet } = this;
    const open = ofLabels ? this.open.filter((column) => !isRowIndex(sheet, column)) : this.numeric;
    if (open.length !== 1) {
      const headers = quoteSome(sheet.header.filter((header) => header !== ""));
      throw new InputError(
        `Say with "column" where ${sheet.name} holds ${quote(quantity)}. It has ${headers}.${delimiterAdvice(sheet)}`,
      );
    }
    if (looksNumeric(sheet.header[open[0]])) {
      throw new InputError(
        `${sheet.where(-1)}: This row holds a number, where a header belongs. Add one, give "header", or name it with "column".`,
      );
    }
    return this.take(open[0]);
  }
}
