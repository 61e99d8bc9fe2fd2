import { InputError } from "@chancebound/core";
import type { Cell } from "../cells/cell.js";
import { isNamingHeader } from "../cells/columns.js";
import { looksNumeric } from "../cells/numbers.js";
import { type Header, type Origin, Sheet } from "../cells/sheet.js";
import { CellStore, requireWithin, shown } from "../cells/store.js";
import { foldLabel, type LabelList } from "../labels.js";
import { TABLE_LIMITS } from "../limits.js";
import { counted } from "../wording.js";
import { areConsecutive, findHeader, isTitle, type Row } from "./header.js";
import { stackedHeader } from "./stacked.js";

/** The corner of a sheet that is searched for its header. */
const PREAMBLE_ROWS = 60;
const TELLING_COLUMNS = 1000;
const LEADING_LABEL_COLUMNS = 3;
const MOST_OVERFLOWS = 1000;

/** What the model lets a reader expect of a sheet. */
export interface Hints {
  /** Folded names of the columns that the model looks for. */
  readonly expected?: ReadonlySet<string>;
  /** Folded names of the columns that hold labels. */
  readonly keys?: ReadonlySet<string>;
  /** The names of the columns, if they are not among the rows. */
  readonly header?: readonly string[];
  /** The model has picked this table, so its header is not to be sought further down. */
  readonly isPicked?: boolean;
  /** The labels of a square matrix, which may come without a header. */
  readonly matrixLabels?: LabelList;
}

/** A first row of numbers that are not the matrix's labels is its own. */
function isBareMatrix({ cells }: Row, labels: LabelList): boolean {
  const filled = cells.filter((cell) => cell !== "");
  const areLabels =
    filled.length >= labels.size && (areConsecutive(filled) || filled.every((cell) => labels.find(String(cell)) >= 0));
  return cells[0] !== "" && filled.every(looksNumeric) && !areLabels;
}

/** R leaves out the header cell above its row names. Numbers that a comma has split make rows one too long as well. */
function hasRowNames(names: readonly string[], body: readonly Row[], delimiter: string | undefined): boolean {
  const isOneLonger = ({ cells }: Row) => cells.length === names.length + 1 && cells[names.length] !== "";
  if (body.length < 2 || !body.every(isOneLonger)) return false;
  if (body.every(({ cells }, k) => cells[0] === String(k + 1) || cells[0] === names[k])) return true;
  const isUnsplit =
    delimiter !== "," || body.some(({ cells }) => /\.\d/.test(String(cells.at(-2))) && names.length > 1);
  return isUnsplit && !isNamingHeader(names[0]) && new Set(body.map(({ cells }) => cells[0])).size === body.length;
}

/** Takes a table's rows as they come, finds its header among the first, and stores the rest. */
export class SheetBuilder {
  /** Above the header stands another table. */
  followsTable = false;
  /** Some rows have more cells than others. */
  isRagged = false;
  private waiting: { readonly cells: readonly Cell[]; readonly line: number }[] = [];
  private table: { readonly heading: Header; readonly cells: CellStore } | undefined;
  private readonly lines: number[] = [];
  private firstWidth: number | undefined;
  /** For the first rows that are wider than the header, by line, the number of their cells. */
  private readonly overflows = new Map<number, number>();

  constructor(
    private readonly origin: Origin,
    private readonly hints: Hints,
  ) {}

  readonly addRow = (cells: readonly Cell[], line: number): void => {
    requireWithin(this.origin.name, cells.length, TABLE_LIMITS.columns, "columns");
    if (cells.every((cell) => cell === "")) return;
    if (this.table) this.store(this.table, cells, line);
    else if (this.waiting.push({ cells, line }) === PREAMBLE_ROWS) this.settleHeader();
  };

  finish(): Sheet {
    if (!this.table && this.waiting.length === 0) throw new InputError(`${this.origin.name} is empty.`);
    const { heading, cells } = this.table ?? this.settleHeader();
    return new Sheet(this.origin, heading, cells, this.lines).withoutMargin();
  }

  /** Refuses a row that is still in the sheet and has more cells than the header. */
  requireFit(sheet: Sheet): void {
    for (let row = 0; this.overflows.size > 0 && row < sheet.rowCount; row++) {
      const cells = this.overflows.get(sheet.line(row));
      if (cells === undefined) continue;
      const place = sheet.line(-1) > 0 ? ` in row ${sheet.line(-1)}` : "";
      const sizes = `${counted(cells, "cell")}, but the header${place} has ${sheet.header.length}`;
      const advice = `If a number holds a comma, put it in quotes, or give the table's "delimiter" and "decimal".`;
      throw new InputError(`${sheet.where(row)}: This row has ${sizes}. ${advice}`);
    }
  }

  private settleHeader(): { heading: Header; cells: CellStore } {
    const { heading, body } = this.headerAmong(
      this.waiting.map(({ cells, line }) => ({ cells: cells.map(shown), line })),
    );
    const firstNamed = heading.names.findIndex((name) => name !== "");
    const mayHoldLabels = heading.names.map(
      (name, column) =>
        column - Math.max(0, firstNamed - 1) < LEADING_LABEL_COLUMNS ||
        (this.hints.keys?.has(foldLabel(name)) ?? false),
    );
    this.table = { heading, cells: new CellStore(this.origin.name, mayHoldLabels) };
    for (const { cells, line } of this.waiting.slice(body)) this.store(this.table, cells, line);
    this.waiting = [];
    return this.table;
  }

  /** The header, and the position of the first row below it. */
  private headerAmong(rows: readonly Row[]): { heading: Header; body: number } {
    const { expected = new Set(), header, isPicked, matrixLabels } = this.hints;
    if (header) {
      const body = header.length > 1 ? rows.findIndex((row) => !isTitle(row)) : 0;
      return { heading: { names: header, line: 0 }, body: Math.max(0, body) };
    }
    if (matrixLabels && isBareMatrix(rows[0], matrixLabels)) {
      return { heading: { names: matrixLabels.labels, line: rows[0].line }, body: 0 };
    }
    // Titles and names of rows are known by standing first, so empty columns at the left are set aside.
    const margin = Math.min(...rows.map(({ cells }) => cells.findIndex((cell) => cell !== "")));
    const inner = rows.map(({ cells, line }) => ({ cells: cells.slice(margin), line }));
    const corner = inner.map(({ cells, line }) => ({ cells: cells.slice(0, TELLING_COLUMNS), line }));
    const { position, followsTable } = findHeader(corner, expected, isPicked);
    const { last, names, levels, ...heading } = stackedHeader(inner, position, expected);
    this.followsTable = followsTable;
    const isShort = !levels && hasRowNames(names, inner.slice(last + 1), this.origin.delimiter);
    const padded = (level: readonly string[]) => [...new Array<string>(margin + Number(isShort)).fill(""), ...level];
    return { heading: { ...heading, names: padded(names), levels: levels?.map(padded) }, body: last + 1 };
  }

  private store(table: { heading: Header; cells: CellStore }, cells: readonly Cell[], line: number): void {
    const width = table.heading.names.length;
    requireWithin(this.origin.name, this.lines.push(line), TABLE_LIMITS.rows, "rows");
    this.firstWidth ??= cells.length;
    this.isRagged ||= cells.length !== this.firstWidth;
    if (
      cells.length > width &&
      this.overflows.size < MOST_OVERFLOWS &&
      cells.slice(width).some((cell) => cell !== "")
    ) {
      this.overflows.set(line, cells.length);
    }
    table.cells.addRow(cells);
  }
}
