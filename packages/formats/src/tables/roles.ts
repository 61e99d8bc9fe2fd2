import { InputError } from "@chancebound/core";
import { describeSet, foldLabel, LabelSet } from "../labels.js";
import type { Label } from "../model-values.js";
import { quote, quoteSome, suggest } from "../wording.js";
import {
  allColumns,
  delimiterAdvice,
  findColumn,
  hasNamingHeader,
  holdsCodes,
  holdsRemarks,
  holdsText,
  isRowIndex,
  isUnnamed,
  requireColumn,
  tellApart,
} from "./columns.js";
import { areConsecutive } from "./header.js";
import { looksNumeric } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import type { Warn } from "./use.js";

const RARELY_A_LABEL = /^(prob|probability|probabilities|weights?)$/;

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
    readonly sheet: Sheet,
    private readonly claimed: ReadonlySet<number>,
    readonly warn: Warn,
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
    const fits = (column: number) => known !== undefined && known.find(sheet.text(0, column)) >= 0;
    const texts = open.filter((column) => holdsText(sheet, column));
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

  /** The one column of values, or of labels if `ofLabels`, that is left. */
  single(quantity: string, ofLabels: boolean): number {
    const { sheet } = this;
    const open = this.open.filter(
      (column) =>
        (ofLabels || !(holdsText(sheet, column) || holdsRemarks(sheet, column))) && !isRowIndex(sheet, column),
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
}
