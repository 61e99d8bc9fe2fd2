import { InputError } from "@chancebound/core";
import { firstBytes, type OpenFile, requireSize } from "../files/access.js";
import { CODE_PAGE, decode, encodingOf } from "../files/decode.js";
import { unpacked } from "../files/gzip.js";
import type { TableFormat, Warn } from "../format.js";
import { TABLE_LIMITS } from "../limits.js";
import { delimiterOf, readDelimited } from "./delimited.js";
import type { Source } from "./source.js";

const OLD_WORKBOOK = [0xd0, 0xcf, 0x11, 0xe0];
const ZIP = [0x50, 0x4b, 3, 4];
const PARQUET = [0x50, 0x41, 0x52, 0x31, 0x15];

async function textSource(file: OpenFile, format: TableFormat, warn: Warn): Promise<Source> {
  const { name } = file;
  const encoding = format.encoding ?? (await encodingOf(file));
  if (!format.encoding && encoding === CODE_PAGE) {
    warn(`${name} is not UTF-8, and was read as Windows-1252. If labels look wrong, give "encoding".`);
  }
  const given = format.delimiter?.replace(/^(tab|\\t)$/, "\t");
  const delimiter = given ?? (await delimiterOf(decode(file, encoding), name, format.header?.length));
  return { name, delimiter, read: (sink) => readDelimited(decode(file, encoding), name, delimiter, sink) };
}

/** Opens a CSV, TSV, xlsx or Parquet file, told apart by their contents. */
export async function fileSource(packed: OpenFile, format: TableFormat, warn: Warn): Promise<Source> {
  requireSize(packed, TABLE_LIMITS.bytes);
  const file = await unpacked(packed, TABLE_LIMITS.bytes);
  const start = await firstBytes(file);
  const startsWith = (mark: readonly number[]) => mark.every((byte, i) => start[i] === byte);
  if (startsWith(OLD_WORKBOOK)) {
    throw new InputError(`${file.name} is an old xls workbook, or has a password. Save it as plain xlsx or as CSV.`);
  }
  if (startsWith(ZIP)) return (await import("./workbook.js")).workbookSource(file, format.sheet);
  if (format.sheet !== undefined) throw new InputError(`${file.name} is no xlsx workbook, so it has no "sheet".`);
  return startsWith(PARQUET) ? (await import("./parquet.js")).parquetSource(file) : textSource(file, format, warn);
}
