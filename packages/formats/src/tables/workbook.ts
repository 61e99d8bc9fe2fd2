import { InputError } from "@chancebound/core";
import { type OpenFile, readBytes } from "../files/access.js";
import { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome, suggest } from "../wording.js";

const ZIP_DIRECTORY_ENTRY = 0x02014b50;
const ZIP_DIRECTORY_END = 0x06054b50;

/** The size of a zip archive's contents by its own directory, which costs nothing to learn. */
function unpackedSize(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = bytes.length - 22;
  while (view.getUint32(end, true) !== ZIP_DIRECTORY_END) end--;
  let size = 0;
  for (let at = view.getUint32(end + 16, true); view.getUint32(at, true) === ZIP_DIRECTORY_ENTRY; ) {
    size += view.getUint32(at + 24, true);
    at += 46 + view.getUint16(at + 28, true) + view.getUint16(at + 30, true) + view.getUint16(at + 32, true);
  }
  return size;
}

function cellContent(cell: unknown): string | number {
  if (cell instanceof Date) return Number.isNaN(+cell) ? "?" : cell.toISOString().replace(/(T00:00:00)?\.\d+Z$/, "");
  return typeof cell === "number" && Number.isFinite(cell) ? cell : String(cell ?? "").trim();
}

/** The rows of one sheet of an xlsx file. The sheet must be named if several hold cells. */
export async function readWorkbook(
  file: OpenFile,
  wanted: string | number | undefined,
): Promise<{ name: string; rows: (string | number)[][] }> {
  const limit = LIMITS.unpackedWorkbookBytes;
  const bytes = await readBytes(file, limit);
  const { default: readXlsx } = await import("read-excel-file/universal");
  let sheets: Awaited<ReturnType<typeof readXlsx<number>>> | undefined;
  try {
    if (unpackedSize(bytes) <= limit) sheets = await readXlsx(bytes.buffer);
  } catch (cause) {
    throw new InputError(`${file.name} is damaged, or is no xlsx workbook. Save it again as xlsx or CSV.`, { cause });
  }
  if (!sheets) throw new InputError(`${file.name} unpacks to over ${figure(limit)} bytes. Save the sheet as CSV.`);

  const names = sheets.map(({ sheet }) => sheet);
  const filled = sheets.filter(({ data }) => data.length > 0);
  if (filled.length === 0) throw new InputError(`${file.name} is empty.`);
  if (wanted === undefined && filled.length > 1) {
    throw new InputError(`${file.name} has the sheets ${quoteSome(names)}. Pick one with "sheet".`);
  }
  const named = wanted === undefined ? filled[0] : sheets[new LabelSet("sheet", names).find(String(wanted))];
  const chosen = named ?? (typeof wanted === "number" ? sheets[wanted - 1] : undefined);
  if (!chosen) throw new InputError(`${file.name} has no sheet ${quote(wanted)}.${suggest(String(wanted), names)}`);
  return { name: chosen.sheet, rows: chosen.data.map((row) => row.map(cellContent)) };
}
