import { InputError } from "@chancebound/core";
import { LabelList } from "../labels.js";
import { quote } from "../wording.js";
import type { Cell } from "./cell.js";
import { Spelling } from "./numbers.js";
import type { CellStore } from "./store.js";

/** What a source says of its table, besides the cells. */
export interface Origin {
  /** Names the table in messages. */
  readonly name: string;
  /** What separates the cells. Only text files have one. */
  readonly delimiter?: string;
  /** The time zone that the source names for its times. */
  readonly zone?: string;
  /** Whether a merged cell of a workbook covers this one. */
  isMerged?(line: number, column: number): boolean;
  /** Names a cell of a table that was turned, by its place in the file. */
  where?(line: number, column?: number): string;
}

export interface Header {
  /** A name for each column. */
  readonly names: readonly string[];
  /** The header's row in the file, or 0 if it is not from there. */
  readonly line: number;
  /** The two levels, if it has two. A merged cell stands in each column that it spans. */
  readonly levels?: readonly (readonly string[])[];
  /** Neither level tells the columns apart, so each name joins both. */
  readonly isJoined?: boolean;
}

/** For each row, which of the different texts, or combinations of texts, it holds. They count in order of appearance. */
export interface Distinct {
  readonly ids: Int32Array;
  readonly firstRows: readonly number[];
}

/** A table's header, and some of its rows. */
export class Sheet {
  readonly name: string;
  readonly header: readonly string[];
  /** The header, for look-ups. */
  readonly columns: LabelList;
  /** The columns that are left out as totals. */
  totalColumns = new Set<number>();
  /** What was left out, and why, in a sentence each. */
  leftOut: string[] = [];
  /** Why a stored row is refused if it is read. */
  private doubts = new Map<number, string>();
  private readonly width: number;

  /**
   * `lines` has each stored row's number in the file. The sheet has these `rows` of them, without a `margin` of columns
   * at their left.
   */
  constructor(
    readonly origin: Origin,
    readonly heading: Header,
    private readonly cells: CellStore,
    private readonly lines: readonly number[],
    private rows: Int32Array = new Int32Array(lines.length).map((_, row) => row),
    private readonly margin = 0,
  ) {
    this.name = origin.name;
    this.header = heading.names;
    this.columns = new LabelList(heading.names);
    this.width = margin + heading.names.length;
  }

  get rowCount(): number {
    return this.rows.length;
  }

  /** A sheet with only these rows. */
  subset(rows: Int32Array): Sheet {
    const stored = rows.map((row) => this.rows[row]);
    const subset = new Sheet(this.origin, this.heading, this.cells, this.lines, stored, this.margin);
    return Object.assign(subset, { totalColumns: this.totalColumns, leftOut: this.leftOut, doubts: this.doubts });
  }

  /** The sheet without the empty columns at its left, where a spreadsheet's table often has some. */
  withoutMargin(): Sheet {
    const isEmpty = (name: string, column: number) =>
      name === "" && this.rows.every((_, row) => this.spelling(row, column) === Spelling.empty);
    const margin = this.header.findIndex((name, column) => !isEmpty(name, column));
    if (margin <= 0) return this;
    const { names, levels } = this.heading;
    const heading = {
      ...this.heading,
      names: names.slice(margin),
      levels: levels?.map((level) => level.slice(margin)),
    };
    return new Sheet(this.origin, heading, this.cells, this.lines, this.rows, this.margin + margin);
  }

  dropRows(isDropped: (row: number) => boolean): void {
    this.rows = this.rows.filter((_, row) => !isDropped(row));
  }

  /** Gives a cell the contents of the one above it. */
  repeatAbove(row: number, column: number): void {
    this.cells.copy(this.at(row - 1, column), this.at(row, column));
  }

  /** Has this row refused if it is read. One that the model leaves out anyway does no harm. */
  doubt(row: number, fault: string): void {
    if (!this.doubts.has(this.rows[row])) this.doubts.set(this.rows[row], fault);
  }

  requireCertain(rows: Iterable<number>): void {
    for (const row of this.doubts.size > 0 ? rows : []) {
      const fault = this.doubts.get(this.rows[row]);
      if (fault !== undefined) throw new InputError(fault);
    }
  }

  value(row: number, column: number): number {
    return this.cells.value(this.at(row, column));
  }

  spelling(row: number, column: number): number {
    return this.cells.spelling(this.at(row, column));
  }

  text(row: number, column: number): string {
    return this.cells.text(this.at(row, column));
  }

  cell(row: number, column: number): Cell {
    return this.cells.cell(this.at(row, column));
  }

  /** Whether a merged cell of a workbook covers this one. */
  isMerged(row: number, column: number): boolean {
    return this.origin.isMerged?.(this.line(row), this.margin + column) ?? false;
  }

  /** Whether the cell is known to hold a date. Other text may hold one too. */
  isStamp(row: number, column: number): boolean {
    return this.cells.isStamp(this.at(row, column));
  }

  get hasUnits(): boolean {
    return this.cells.hasUnits;
  }

  /** The % or the currency of a number. */
  unit(row: number, column: number): string | undefined {
    return this.cells.unit(this.at(row, column));
  }

  distinct(columns: readonly number[]): Distinct {
    const ids = new Int32Array(this.rowCount);
    const firstRows: number[] = [];
    const known = new Map<string, number>();
    for (let row = 0; row < ids.length; row++) {
      let key = this.text(row, columns[0]);
      for (let k = 1; k < columns.length; k++) key += `\n${this.text(row, columns[k])}`;
      let id = known.get(key);
      if (id === undefined) {
        id = firstRows.push(row) - 1;
        known.set(key, id);
      }
      ids[row] = id;
    }
    return { ids, firstRows };
  }

  /** A row's number in the file. Row -1 is the header. */
  line(row: number): number {
    return row < 0 ? this.heading.line : this.lines[this.rows[row]];
  }

  /** Names a row and perhaps a column as a spreadsheet would. Row -1 is the header. */
  where(row: number, column = -1): string {
    const line = this.line(row);
    if (this.origin.where) return this.origin.where(line, column < 0 ? undefined : column);
    const place = line > 0 ? `${this.name}, row ${line}` : this.name;
    return column < 0 ? place : `${place}, column ${this.columnName(column)}`;
  }

  columnName(column: number): string {
    return this.header[column] === "" ? String(this.margin + column + 1) : quote(this.header[column]);
  }

  private at(row: number, column: number): number {
    return this.rows[row] * this.width + this.margin + column;
  }
}
