import { InputError } from "@chancebound/core";
import { firstBytes, type OpenFile, requireSize } from "../files/access.js";
import { withText } from "../files/decode.js";
import { unpacked } from "../files/gzip.js";
import { foldLabel, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, quote } from "../wording.js";
import { readDelimited } from "./delimited.js";
import type { TableFormat } from "./keys.js";
import { looksNumeric } from "./numbers.js";
import { keepFirstTable } from "./sections.js";
import { type Hints, Sheet } from "./sheet.js";
import type { Warn } from "./use.js";
import { readWorkbook } from "./workbook.js";

export interface SheetRequest extends TableFormat {
  /** Names that the header is likely to hold. */
  readonly expected: readonly string[];
  /** Names of columns whose cells are labels, even if they look like numbers. */
  readonly keys: readonly string[];
  readonly matrixOver?: LabelSet;
}

const startsWith = (bytes: Uint8Array, mark: readonly number[]) => mark.every((byte, i) => bytes[i] === byte);

/** Reads the rows from one line on. */
type RowSource = (hints: Hints, firstLine: number) => Promise<Sheet>;

/** Opens a CSV, TSV or xlsx file, told apart by their contents. */
async function rowSource(packed: OpenFile, format: TableFormat, warn: Warn): Promise<RowSource> {
  requireSize(packed, LIMITS.tableBytes);
  const file = await unpacked(packed, LIMITS.tableBytes);
  const start = await firstBytes(file);
  if (startsWith(start, [0xd0, 0xcf, 0x11, 0xe0])) {
    throw new InputError(`${file.name} is an old xls workbook, or has a password. Save it as plain xlsx or as CSV.`);
  }
  if (startsWith(start, [0x50, 0x4b, 3, 4])) {
    const { name, rows } = await readWorkbook(file, format.sheet);
    return async (hints, firstLine) => {
      const sheet = new Sheet(`${file.name}, sheet ${quote(name)}`, hints);
      for (let line = firstLine; line <= rows.length; line++) sheet.addRow(rows[line - 1], line);
      return sheet.finish();
    };
  }
  if (format.sheet !== undefined) throw new InputError(`${file.name} is no xlsx workbook, so it has no "sheet".`);

  const given = format.delimiter === "tab" || format.delimiter === "\\t" ? "\t" : format.delimiter;
  return async (hints, firstLine) => {
    const { value, guessed } = await withText(file, format.encoding, async (text) => {
      const sheet = new Sheet(file.name, hints);
      sheet.delimiter = await readDelimited(text, file.name, given, (cells, line) => {
        if (line >= firstLine) sheet.addRow(cells, line);
      });
      return sheet.finish();
    });
    if (guessed)
      warn(`${file.name} is not UTF-8, and was read as Windows-1252. If labels look wrong, give "encoding".`);
    return value;
  };
}

/** Reads one table of a file: the first, unless the model picks another. */
export async function readSheet(file: OpenFile, request: SheetRequest, warn: Warn): Promise<Sheet> {
  const { table, matrixOver } = request;
  const read = await rowSource(file, request, warn);
  const wanted = typeof table === "number" ? table : 1;
  const expected = new Set(request.expected.filter((name) => !looksNumeric(name)).map(foldLabel));
  const hints = { keys: new Set(request.keys.map(foldLabel)), isPicked: table !== undefined, matrixOver };
  for (let count = 1, firstLine = 1; ; count++) {
    const sheet = await read({ ...hints, expected: count === wanted ? expected : new Set() }, firstLine);
    const next = keepFirstTable(sheet, table, warn);
    if (count === wanted) {
      if (sheet.followsTable && table === undefined) {
        warn(`${sheet.where(-1)}: This header was used, but another table stands above it. Pick one with "table".`);
      }
      return sheet.requireFit(next);
    }
    if (next === undefined) throw new InputError(`${sheet.name} holds only ${counted(count, "table")}.`);
    firstLine = next;
  }
}
