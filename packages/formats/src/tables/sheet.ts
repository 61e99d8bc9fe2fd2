import { InputError } from "@chancebound/core";
import { foldLabel, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, figure, quote } from "../wording.js";
import { areConsecutive, findHeader, holdsTable, type Row } from "./header.js";
import { looksNumeric, type Reading, readCell, Spelling } from "./numbers.js";
import { stackedHeader } from "./stacked.js";

/** The corner of a sheet that is searched for its header. */
const [PREAMBLE_ROWS, TELLING_COLUMNS] = [30, 1000];
const BLOCK_CELLS = 1 << 16;

/** What the model lets a reader expect of a sheet. */
export interface Hints {
  /** Folded names of the columns that the model looks for. */
  readonly expected: ReadonlySet<string>;
  /** Folded names of the columns that hold labels. */
  readonly keys: ReadonlySet<string>;
  /** The model has picked this table, so its header is not to be sought further down. */
  readonly isPicked?: boolean;
  /** The set of a square matrix, which may come without a header. */
  readonly matrixOver?: LabelSet;
}

/** A first row of numbers that are not the set's labels is the matrix's own. */
function isBareMatrix([{ cells }]: readonly Row[], set: LabelSet): boolean {
  const filled = cells.filter((cell) => cell !== "");
  const areLabels =
    filled.length >= set.size && (areConsecutive(filled) || filled.every((cell) => set.find(String(cell)) >= 0));
  return cells[0] !== "" && filled.every(looksNumeric) && !areLabels;
}

/** A table's header and cells. Numbers lie in blocks of typed arrays, and only text that they do not show is kept. */
export class Sheet {
  header: readonly string[] = [];
  /** The header, for look-ups. */
  columns = new LabelSet("header", []);
  /** What separates the cells. A workbook has none. */
  delimiter: string | undefined;
  /** The two rows of a stacked header, and whether `header` joins them for want of one that tells columns apart. */
  levels: readonly (readonly string[])[] = [];
  isJoined = false;
  /** Above the header stands what looks like another table. */
  followsTable = false;
  /** The columns that are left out as totals. */
  readonly totalColumns = new Set<number>();
  private headerLine = 0;
  /** The first row that is wider than the header. It is a fault unless it proves to be in another table. */
  private overflow: { readonly line: number; readonly cells: number } | undefined;
  private readonly lines: number[] = [];
  private readonly values: Float64Array[] = [];
  private readonly spellings: Uint8Array[] = [];
  private readonly texts: string[][] = [];
  private textCount = 0;
  private mayHoldLabels: boolean[] = [];
  private preamble: Row[] | undefined = [];
  private readonly reading: Reading = { value: 0, spelling: Spelling.empty };

  constructor(
    readonly name: string,
    private readonly hints: Hints,
    /** For a table whose header is known and not among its rows. */
    header?: readonly string[],
  ) {
    if (header) this.setHeader(header, 0);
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

  dropRows(isDropped: (row: number) => boolean): void {
    const { lines, texts, header } = this;
    const kept = [...lines.keys()].filter((row) => !isDropped(row));
    for (const [row, source] of kept.entries()) {
      if (row === source) continue;
      lines[row] = lines[source];
      for (let column = 0, cell = row * header.length; column < header.length; column++, cell++) {
        this.values[cell >>> 16][cell & 0xffff] = this.value(source, column);
        this.spellings[cell >>> 16][cell & 0xffff] = this.spelling(source, column);
        if (texts[column]) texts[column][row] = texts[column][source];
      }
    }
    lines.length = kept.length;
  }

  /** Refuses a row before the line `end` that has more cells than the header. */
  requireFit(end = Infinity): this {
    const { overflow, header } = this;
    if (!overflow || overflow.line >= end) return this;
    const sizes = `${counted(overflow.cells, "cell")}, but the header in row ${this.headerLine} has ${header.length}`;
    const advice = `If a number holds a comma, put it in quotes, or give the table's "delimiter" and "decimal".`;
    throw new InputError(`${this.name}, row ${overflow.line}: This row has ${sizes}. ${advice}`);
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

  /** A row's number in the file. Row -1 is the header. */
  line(row: number): number {
    return row < 0 ? this.headerLine : this.lines[row];
  }

  /** Names a row and perhaps a column as a spreadsheet would. Row -1 is the header. */
  where(row: number, column?: number): string {
    const place = `${this.name}, row ${this.line(row)}`;
    return column === undefined || column < 0 ? place : `${place}, column ${this.columnName(column)}`;
  }

  columnName(column: number): string {
    return this.header[column] === "" ? String(column + 1) : quote(this.header[column]);
  }

  private settleHeader(rows: readonly Row[]): void {
    const { expected, isPicked, matrixOver } = this.hints;
    let body = rows;
    if (matrixOver && isBareMatrix(rows, matrixOver)) this.setHeader(matrixOver.labels, rows[0].line);
    else {
      const corner = rows.map(({ cells, line }) => ({ cells: cells.slice(0, TELLING_COLUMNS), line }));
      const position = findHeader(corner, expected, isPicked);
      const { first, last, names, levels, isJoined } = stackedHeader(rows, position, expected);
      body = rows.slice(last + 1);
      // R leaves out the header cell above its row names, which are numbers or, in a matrix, the header's own.
      const hasRowName = ({ cells }: Row, k: number) =>
        cells.length === names.length + 1 &&
        cells[names.length] !== "" &&
        (cells[0] === String(k + 1) || cells[0] === names[k]);
      if (body.length > 1 && levels.length === 0 && body.every(hasRowName)) names.unshift("");
      [this.levels, this.isJoined, this.followsTable] = [levels, isJoined, holdsTable(corner.slice(0, first))];
      this.setHeader(names, rows[first].line);
    }
    for (const { cells, line } of body) this.store(cells, line);
  }

  private setHeader(header: readonly string[], line: number): void {
    this.header = header;
    this.columns = new LabelSet("header", header);
    this.headerLine = line;
    this.mayHoldLabels = header.map((name, column) => column < 3 || this.hints.keys.has(foldLabel(name)));
    this.preamble = undefined;
  }

  private store(cells: Row["cells"], line: number): void {
    const { header, reading } = this;
    const row = this.lines.push(line) - 1;
    if (cells.length > header.length && cells.slice(header.length).some((cell) => cell !== "")) {
      this.overflow ??= { line, cells: cells.length };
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
