import { InputError } from "@chancebound/core";
import type { Cell } from "../cells/cell.js";
import { looksNumeric, UNSAVED_FORMULA } from "../cells/numbers.js";
import { serialClock } from "../dates/spellings.js";
import { isoStamp, stampOf } from "../dates/stamps.js";
import { type OpenFile, readBytes } from "../files/access.js";
import { LabelList } from "../labels.js";
import { TABLE_LIMITS } from "../limits.js";
import { figure, quote, quoteSome, suggest } from "../wording.js";
import type { Source } from "./source.js";
import { type Display, isTrue, WorkbookParts } from "./workbook-parts.js";

const DAYS_FROM_1900_TO_1904 = 1462;
/** The last day that a spreadsheet can show. */
const LAST_SERIAL = 2_958_465;

interface Book {
  readonly name: string;
  readonly parts: WorkbookParts;
  readonly sheets: readonly { readonly name: string; readonly path: string; readonly isHidden: boolean }[];
  readonly strings: readonly string[];
  readonly displays: readonly Display[];
  readonly countsFrom1904: boolean;
  /** The writer left the formulas for a spreadsheet to work out. */
  readonly awaitsCalculation: boolean;
}

interface Position {
  readonly row: number;
  readonly column: number;
}

interface Grid {
  /** Empty rows and cells are holes. */
  readonly rows: Cell[][];
  readonly merges: (readonly [first: Position, last: Position])[];
}

function openBook(bytes: Uint8Array, name: string): Book {
  const parts = new WorkbookParts(bytes, name);
  const main = parts.related("").find(({ type }) => type === "officeDocument")?.path ?? "xl/workbook.xml";
  const related = parts.related(main);
  const pathOf = (wanted: string) => related.find(({ type }) => type === wanted)?.path;
  const sheets: Book["sheets"][number][] = [];
  const flags = { countsFrom1904: false, awaitsCalculation: false };
  parts.walk(main, {
    workbookPr: ({ date1904 }) => (flags.countsFrom1904 ||= isTrue(date1904)),
    calcPr: ({ fullCalcOnLoad }) => (flags.awaitsCalculation = isTrue(fullCalcOnLoad)),
    sheet({ name = "", state = "visible", ...others }) {
      const id = Object.entries(others).find(([key]) => key.endsWith(":id"))?.[1];
      const path = related.find((part) => part.id === id && part.type === "worksheet")?.path;
      if (path) sheets.push({ name, path, isHidden: state !== "visible" });
    },
  });
  if (sheets.length === 0) throw new RangeError("There is no worksheet.");
  const strings = parts.sharedStrings(pathOf("sharedStrings") ?? "xl/sharedStrings.xml");
  return { name, parts, sheets, strings, displays: parts.displays(pathOf("styles")), ...flags };
}

function positionOf(reference: string): Position {
  let column = 0;
  let k = 0;
  for (; reference.charCodeAt(k) >= 65; k++) column = 26 * column + reference.charCodeAt(k) - 64;
  return { row: Number(reference.slice(k)) - 1, column: column - 1 };
}

function cellOf({ strings, displays, countsFrom1904 }: Book, type: string, style: number, value: string): Cell {
  if (type === "b") return isTrue(value) ? "TRUE" : "FALSE";
  if (type === "d") return isoStamp(value.replace(/(T00:00:00)?(\.0+)?Z?$/, "")) ?? value;
  if (type !== "n" || !Number.isFinite(Number(value || NaN))) {
    const text = type === "s" && value !== "" ? strings[Number(value)] : value;
    return text.replace(/_x000D_|\r?\n/g, " ").trim();
  }
  const number = Number(value);
  const display = displays[style] ?? "number";
  if (display === "number" || number < 0 || number > LAST_SERIAL) return number;
  // A time of day may run past midnight, as 24:00 does.
  if (number < (display === "date" ? 1 : 366)) return { dayShare: number };
  return stampOf(serialClock(number + (countsFrom1904 ? DAYS_FROM_1900_TO_1904 : 0)));
}

function readGrid(book: Book, path: string): Grid {
  const { rows, merges }: Grid = { rows: [], merges: [] };
  const formulas = new Map<number, number[]>();
  let at: Position = { row: -1, column: -1 };
  let width = 0;
  let value: string | undefined;
  let isFormula = false;
  const onOpen = (name: string, { r }: { r?: string }) => {
    if (name === "row") at = { row: r ? Number(r) - 1 : at.row + 1, column: -1 };
    if (name !== "c") return;
    at = r ? positionOf(r) : { row: at.row, column: at.column + 1 };
    value = undefined;
    isFormula = false;
  };
  const onCell = ({ t: type = "n", s: style = "0" }) => {
    // A formula whose result is the empty text saves an empty value.
    const isUnsaved = isFormula && (type === "str" ? value === undefined : !value);
    const cell = isUnsaved ? UNSAVED_FORMULA : cellOf(book, type, Number(style), value ?? "");
    if (cell === "") return;
    width = Math.max(width, at.column + 1);
    const span = width * Math.max(rows.length, at.row + 1);
    if (span > TABLE_LIMITS.workbookCells) {
      const size = `${figure(span)} cells, past the limit of ${figure(TABLE_LIMITS.workbookCells)}`;
      throw new InputError(`${book.name} spans ${size}. Delete stray cells far from the table, or save it as CSV.`);
    }
    rows[at.row] ??= [];
    rows[at.row][at.column] = cell;
    if (isFormula && !formulas.get(at.column)?.push(at.row)) formulas.set(at.column, [at.row]);
  };
  book.parts.walk(
    path,
    {
      f() {
        isFormula = true;
      },
      v(_, text) {
        value = text;
      },
      t(_, text, parent) {
        if (parent !== "rPh") value = (value ?? "") + text;
      },
      c: onCell,
      mergeCell({ ref = "" }) {
        const [first, last = first] = ref.split(":").map(positionOf);
        merges.push([first, last]);
      },
    },
    onOpen,
  );
  // Such a writer saves 0 as the result of every formula.
  for (const [column, own] of book.awaitsCalculation ? formulas : []) {
    if (own.every((row) => rows[row][column] === 0)) for (const row of own) rows[row][column] = UNSAVED_FORMULA;
  }
  return { rows, merges };
}

/** A label that is merged down a column holds for each of its rows. A number may be meant once, so it is not repeated. */
function repeatMergedLabels({ rows, merges }: Grid): void {
  for (const [{ row: top, column }, last] of merges) {
    const label = rows[top]?.[column];
    // The first column of several holds labels, even if they are years or codes.
    const isValue = typeof label !== "object" && looksNumeric(label ?? "") && (column > 0 || rows[top].length === 1);
    if (label === undefined || last.column > column || isValue) continue;
    for (const cells of rows.slice(top + 1, last.row + 1)) if (cells) cells[column] = label;
  }
}

/** The sheet that the model names, or else the only visible one that holds numbers. */
function pickSheet(book: Book, wanted: string | number | undefined): { name: string; grid: Grid } {
  const { sheets } = book;
  const withGrid = ({ name, path }: Book["sheets"][number]) => ({ name, grid: readGrid(book, path) });
  if (wanted !== undefined) {
    const names = sheets.map(({ name }) => name);
    const named = sheets[new LabelList(names).find(String(wanted))];
    const chosen = named ?? (typeof wanted === "number" ? sheets[wanted - 1] : undefined);
    if (chosen) return withGrid(chosen);
    throw new InputError(`${book.name} has no sheet ${quote(wanted)}.${suggest(String(wanted), names)}`);
  }
  const visible = sheets.filter(({ isHidden }) => !isHidden).map(withGrid);
  const filled = visible.filter(({ grid }) => grid.rows.length > 0);
  const isNumber = (cell: Cell) => typeof cell !== "object" && looksNumeric(cell);
  const numeric = filled.filter(({ grid }) => grid.rows.some((cells) => cells.some(isNumber)));
  const candidates = numeric.length > 0 ? numeric : filled;
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0 && visible.length === sheets.length) throw new InputError(`${book.name} is empty.`);
  throw new InputError(
    `${book.name} has the sheets ${quoteSome(sheets.map(({ name }) => name))}. Pick one with "sheet".`,
  );
}

/** One sheet of an xlsx file. */
export async function workbookSource(file: OpenFile, wanted: string | number | undefined): Promise<Source> {
  const bytes = await readBytes(file, TABLE_LIMITS.unpackedWorkbookBytes);
  let sheet: { name: string; grid: Grid };
  try {
    sheet = pickSheet(openBook(bytes, file.name), wanted);
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`${file.name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.`, { cause });
  }
  const { rows, merges } = sheet.grid;
  repeatMergedLabels(sheet.grid);
  const width = rows.reduce((most, { length }) => Math.max(most, length), 0);
  const covers = (line: number, column: number, [first, last]: Grid["merges"][number]) =>
    line > first.row && line <= last.row + 1 && column >= first.column && column <= last.column;
  return {
    name: `${file.name}, sheet ${quote(sheet.name)}`,
    isMerged: (line, column) =>
      merges.some((merge) => covers(line, column, merge) && rows[merge[0].row]?.[merge[0].column] !== undefined),
    async read(sink) {
      rows.forEach((cells, row) => {
        sink(
          Array.from({ length: width }, (_, column) => cells[column] ?? ""),
          row + 1,
        );
      });
    },
  };
}
