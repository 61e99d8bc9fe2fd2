import { InputError } from "@chancebound/core";
import { type OpenFile, readBytes } from "../files/access.js";
import { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome, suggest } from "../wording.js";
import { looksNumeric, UNSAVED_FORMULA } from "./numbers.js";

const FILLED_CELL = /<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)["'][^<>]*?(?<!\/)>/g;
const ROW = /<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)/g;

const CELL = /<((?:\w+:)?)c(\s[^<>]*?)?(?<!\/)>((?:(?!<\/?\1c[\s>])[\s\S]){0,20000})<\/\1c>/g;
const MAY_HIDE_FAULTS = /\st=["']e["']|<(?:\w+:)?f[\s>/]/;

/** Turns errors, and formulas without a saved value, into text. The library would read them as empty cells. */
function withFaultsAsText(xml: string): string {
  if (!MAY_HIDE_FAULTS.test(xml)) return xml;
  return xml.replace(CELL, (cell, prefix: string, attributes: string | undefined, content: string) => {
    const type = /\st=["'](\w+)["']/.exec(attributes ?? "");
    const value = /<(?:\w+:)?v(?:\s[^<>]*)?>([^<]+)</.exec(content)?.[1];
    // A formula whose result is the empty text saves an empty value.
    const isSaved =
      value !== undefined ||
      /<(?:\w+:)?is>/.test(content) ||
      (type?.[1] === "str" && /<(?:\w+:)?v[\s>/]/.test(content));
    if (type?.[1] !== "e" && (isSaved || !/<(?:\w+:)?f[\s>/]/.test(content))) return cell;
    const text = `<${prefix}is><${prefix}t>${value ?? UNSAVED_FORMULA}</${prefix}t></${prefix}is>`;
    return `<${prefix}c${(attributes ?? "").replace(type?.[0] ?? "", "")} t="inlineStr">${text}</${prefix}c>`;
  });
}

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

/** The workbook as the library is to see it, once it is known to fit in memory. */
async function prepared(bytes: Uint8Array<ArrayBuffer>, name: string): Promise<ArrayBuffer> {
  const { strToU8, unzipSync, zipSync } = await import("fflate");
  let size = 0;
  const parts = unzipSync(bytes, {
    filter({ name: part, originalSize }) {
      size += originalSize;
      if (size <= LIMITS.unpackedWorkbookBytes) return /\.(xml|rels)$/.test(part);
      throw new InputError(
        `${name} unpacks to over ${figure(LIMITS.unpackedWorkbookBytes)} bytes. Save the sheet as CSV.`,
      );
    },
  });
  let [cells, hasFaults] = [0, false];
  for (const [path, part] of Object.entries(parts)) {
    const xml = new TextDecoder().decode(part);
    const shown = withFaultsAsText(xml);
    cells += spannedCells(shown);
    if (shown !== xml) [parts[path], hasFaults] = [strToU8(shown), true];
  }
  if (cells <= LIMITS.workbookCells) return (hasFaults ? Uint8Array.from(zipSync(parts, { level: 0 })) : bytes).buffer;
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
    sheets = await readXlsx(await prepared(bytes, file.name));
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
