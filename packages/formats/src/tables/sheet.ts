import { InputError } from "@chancebound/core";
import { foldLabel, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, figure, quote } from "../wording.js";
import { findHeader, type Row } from "./header.js";
import { type Reading, readCell, Spelling } from "./numbers.js";

/** The corner of a sheet that is searched for its header. */
const [PREAMBLE_ROWS, TELLING_COLUMNS] = [30, 1000];
const BLOCK_CELLS = 1 << 16;

/** A table's header and cells. Numbers lie in blocks of typed arrays, and only text that they do not show is kept. */
export class Sheet {
  header: readonly string[] = [];
  /** The header, for look-ups. */
  columns = new LabelSet("header", []);
  /** What separates the cells. A workbook has none. */
  delimiter: string | undefined;
  private headerLine = 0;
  private readonly lines: number[] = [];
  private readonly values: Float64Array[] = [];
  private readonly spellings: Uint8Array[] = [];
  private readonly texts: string[][] = [];
  private textCount = 0;
  private mayHoldLabels: boolean[] = [];
  private preamble: Row[] | undefined = [];
  private readonly reading: Reading = { value: 0, spelling: Spelling.empty };

  /** `expected` holds folded names of columns that the model looks for, and `keys` those that hold labels. */
  constructor(
    readonly name: string,
    private readonly hints: { readonly expected: ReadonlySet<string>; readonly keys: ReadonlySet<string> },
    /** For a table whose header is known and not among its rows. */
    header?: readonly string[],
  ) {
    if (header) this.settleHeader([{ cells: header, line: 0 }]);
  }

  get rowCount(): number {
    return this.lines.length;
  }

  addRow(cells: Row["cells"], line: number): void {
    this.requireWithin(cells.length, LIMITS.tableColumns, "columns");
    if (cells.every((cell) => cell === "")) return;
    if (!this.preamble) this.store(cells, line);
    else if (this.preamble.push({ cells, line }) === PREAMBLE_ROWS) this.settleHeader(this.preamble);
  }

  dropLastRow(): void {
    this.lines.pop();
  }

  finish(): this {
    if (this.preamble?.length === 0) throw new InputError(`${this.name} is empty.`);
    if (this.preamble) this.settleHeader(this.preamble);
    if (this.rowCount === 0) throw new InputError(`${this.name} has a header, but no rows below it.`);
    return this;
  }

  value(row: number, column: number): number {
    const cell = row * this.header.length + column;
    return this.values[cell >>> 16][cell & 0xffff];
  }

  spelling(row: number, column: number): number {
    const cell = row * this.header.length + column;
    return this.spellings[cell >>> 16][cell & 0xffff];
  }

  text(row: number, column: number): string {
    const spelling = this.spelling(row, column);
    if (spelling === Spelling.empty) return "";
    const kept = this.texts[column]?.[row];
    if (kept !== undefined) return kept;
    const value = this.value(row, column);
    const digits = spelling >= Spelling.pointOrThousands ? value.toFixed(3) : String(value);
    return spelling === Spelling.comma || spelling === Spelling.commaOrThousands ? digits.replace(".", ",") : digits;
  }

  /** Names a row and perhaps a column as a spreadsheet would. Row -1 is the header. */
  where(row: number, column?: number): string {
    const place = `${this.name}, row ${row < 0 ? this.headerLine : this.lines[row]}`;
    return column === undefined ? place : `${place}, column ${this.columnName(column)}`;
  }

  columnName(column: number): string {
    return this.header[column] === "" ? String(column + 1) : quote(this.header[column]);
  }

  private settleHeader(rows: readonly Row[]): void {
    const position = findHeader(
      rows.map(({ cells, line }) => ({ cells: cells.slice(0, TELLING_COLUMNS), line })),
      this.hints.expected,
    );
    const body = rows.slice(position + 1);
    const header = rows[position].cells.map((cell) => String(cell).normalize());
    // R leaves out the header cell above its quoted row names.
    const hasRowName = ({ cells }: Row) => cells.length === header.length + 1 && cells[header.length] !== "";
    if (body.length > 1 && body.every(hasRowName) && body.every(({ cells }, k) => cells[0] === String(k + 1))) {
      header.unshift("");
    }
    this.header = header;
    this.columns = new LabelSet("header", header);
    this.headerLine = rows[position].line;
    this.mayHoldLabels = header.map((name, column) => column < 3 || this.hints.keys.has(foldLabel(name)));
    this.preamble = undefined;
    for (const { cells, line } of body) this.store(cells, line);
  }

  private store(cells: Row["cells"], line: number): void {
    const { header, reading } = this;
    const row = this.lines.push(line) - 1;
    if (cells.length > header.length && cells.slice(header.length).some((cell) => cell !== "")) {
      const sizes = `${counted(cells.length, "cell")}, but the header in row ${this.headerLine} has ${header.length}`;
      const advice = `If a number holds a comma, put it in quotes, or give the table's "delimiter" and "decimal".`;
      throw new InputError(`${this.where(row)}: This row has ${sizes}. ${advice}`);
    }
    this.requireWithin(row + 1, LIMITS.tableRows, "rows");
    this.requireWithin((row + 1) * header.length, LIMITS.tableCells, "cells");
    for (let column = 0, cell = row * header.length; column < header.length; column++, cell++) {
      if (cell % BLOCK_CELLS === 0) {
        this.values.push(new Float64Array(BLOCK_CELLS));
        this.spellings.push(new Uint8Array(BLOCK_CELLS));
      }
      const content = cells[column] ?? "";
      if (typeof content === "number") {
        reading.value = content;
        reading.spelling = Spelling.neutral;
      } else {
        readCell(content, reading);
        const looksLikeLabel = this.mayHoldLabels[column] && content !== "" && content !== String(reading.value);
        if (reading.spelling === Spelling.text || looksLikeLabel) this.keepText(row, column, content);
      }
      this.values[cell >>> 16][cell & 0xffff] = reading.value;
      this.spellings[cell >>> 16][cell & 0xffff] = reading.spelling;
    }
  }

  private keepText(row: number, column: number, text: string): void {
    this.requireWithin(++this.textCount, LIMITS.textCells, "cells of text");
    this.texts[column] ??= [];
    // A slice keeps the whole piece of the file alive that it was cut from. Joining and cutting again copies it.
    this.texts[column][row] = ` ${text}`.slice(1).normalize();
  }

  private requireWithin(count: number, limit: number, what: string): void {
    if (count > limit) throw new InputError(`${this.name} is past the limit of ${figure(limit)} ${what}.`);
  }
}
