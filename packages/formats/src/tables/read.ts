import { InputError } from "@chancebound/core";
import { firstBytes, type OpenFile, requireSize } from "../files/access.js";
import { withText } from "../files/decode.js";
import { foldLabel } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { TableFormat } from "../model.js";
import { quote } from "../wording.js";
import { readDelimited } from "./delimited.js";
import { looksNumeric } from "./numbers.js";
import { Sheet } from "./sheet.js";
import { readWorkbook } from "./workbook.js";

export interface SheetRequest extends TableFormat {
  /** Names that the header is likely to hold. */
  readonly expected: readonly string[];
  /** Names of columns whose cells are labels, even if they look like numbers. */
  readonly keys: readonly string[];
}

const startsWith = (bytes: Uint8Array, mark: readonly number[]) => mark.every((byte, i) => bytes[i] === byte);

/** Reads a CSV, TSV or xlsx file, told apart by their contents. */
export async function readSheet(file: OpenFile, request: SheetRequest, warn: (note: string) => void): Promise<Sheet> {
  const hints = {
    expected: new Set(request.expected.filter((name) => !looksNumeric(name)).map(foldLabel)),
    keys: new Set(request.keys.map(foldLabel)),
  };
  requireSize(file, LIMITS.tableBytes);
  const start = await firstBytes(file);
  if (startsWith(start, [0xd0, 0xcf, 0x11, 0xe0])) {
    throw new InputError(`${file.name} is an old xls workbook, or has a password. Save it as plain xlsx or as CSV.`);
  }
  if (startsWith(start, [0x50, 0x4b, 3, 4])) {
    const { name, rows } = await readWorkbook(file, request.sheet);
    const sheet = new Sheet(`${file.name}, sheet ${quote(name)}`, hints);
    for (const [row, cells] of rows.entries()) sheet.addRow(cells, row + 1);
    return sheet.finish();
  }
  if (request.sheet !== undefined) throw new InputError(`${file.name} is no xlsx workbook, so it has no "sheet".`);

  const given = request.delimiter === "tab" || request.delimiter === "\\t" ? "\t" : request.delimiter;
  const { value, guessed } = await withText(file, request.encoding, async (text) => {
    const sheet = new Sheet(file.name, hints);
    sheet.delimiter = await readDelimited(text, file.name, given, (cells, line) => sheet.addRow(cells, line));
    return sheet.finish();
  });
  if (guessed) warn(`${file.name} is not UTF-8, and was read as Windows-1252. If labels look wrong, give "encoding".`);
  return value;
}
