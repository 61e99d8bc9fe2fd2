import { InputError } from "@chancebound/core";
import { type OpenFile, readBytes } from "../files/access.js";
import { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome, suggest } from "../wording.js";

import { looksNumeric } from "./numbers.js";

const FILLED_CELL = /<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*?(?<!\/)>/g;
const ROW = /<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)/g;

/** The cells from A1 to the furthest filled one. The library allocates them all, however few are filled. */
function spannedCells(xml: string): number {
  let [rows, columns, lastRow] = [0, 0, 0];
  for (const [, letters, row] of xml.matchAll(FILLED_CELL)) {
    let column = 0;
    for (let k = 0; k < letters.length; k++) column = 26 * column + letters.charCodeAt(k) - 64;
    [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, column)];
  }
  for (const [, row] of xml.matchAll(ROW)) lastRow = Math.max(lastRow, Number(row));
  return Math.max(rows * columns, lastRow);
}

async function requireRoom(bytes: Uint8Array, name: string): Promise<void> {
  const { unzipSync } = await import("fflate");
  let size = 0;
  const parts = unzipSync(bytes, {
    filter({ name: part, originalSize }) {
      size += originalSize;
      if (size <= LIMITS.unpackedWorkbookBytes) return part.endsWith(".xml");
      throw new InputError(
        `${name} unpacks to over ${figure(LIMITS.unpackedWorkbookBytes)} bytes. Save the sheet as CSV.`,
      );
    },
  });
  const cells = Object.values(parts).reduce((sum, part) => sum + spannedCells(new TextDecoder().decode(part)), 0);
  if (cells <= LIMITS.workbookCells) return;
  const advice = "Delete stray cells far from the table, or save the sheet as CSV.";
  throw new InputError(
    `${name} spans ${figure(cells)} cells, past the limit of ${figure(LIMITS.workbookCells)}. ${advice}`,
  );
}

function cellContent(cell: unknown): string | number {
  if (cell instanceof Date) return Number.isNaN(+cell) ? "?" : cell.toISOString().replace(/(T00:00:00)?\.\d+Z$/, "");
  return typeof cell === "number" && Number.isFinite(cell) ? cell : String(cell ?? "").trim();
}

/** The rows of one sheet of an xlsx file. The sheet must be named if several hold numbers. */
export async function readWorkbook(
  file: OpenFile,
  wanted: string | number | undefined,
): Promise<{ name: string; rows: (string | number)[][] }> {
  const bytes = await readBytes(file, LIMITS.unpackedWorkbookBytes);
  const { default: readXlsx } = await import("read-excel-file/universal");
  let sheets: Awaited<ReturnType<typeof readXlsx<number>>>;
  try {
    await requireRoom(bytes, file.name);
    sheets = await readXlsx(bytes.buffer);
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`${file.name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.`, { cause });
  }

  const names = sheets.map(({ sheet }) => sheet);
  const filled = sheets.filter(({ data }) => data.length > 0);
  if (filled.length === 0) throw new InputError(`${file.name} is empty.`);
  const numeric = filled.filter(({ data }) => data.some((row) => row.some((cell) => looksNumeric(cellContent(cell)))));
  const candidates = numeric.length > 0 ? numeric : filled;
  if (wanted === undefined && candidates.length > 1) {
    throw new InputError(`${file.name} has the sheets ${quoteSome(names)}. Pick one with "sheet".`);
  }
  const named = wanted === undefined ? candidates[0] : sheets[new LabelSet("sheet", names).find(String(wanted))];
  const chosen = named ?? (typeof wanted === "number" ? sheets[wanted - 1] : undefined);
  if (!chosen) throw new InputError(`${file.name} has no sheet ${quote(wanted)}.${suggest(String(wanted), names)}`);
  return { name: chosen.sheet, rows: chosen.data.map((row) => row.map(cellContent)) };
}
