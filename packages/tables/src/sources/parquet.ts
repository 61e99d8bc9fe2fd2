import { InputError } from "@chancebound/core";
import { type FileMetaData, parquetMetadata, parquetScan, parquetSchema, type SchemaElement } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import type { Cell } from "../cells/cell.js";
import { requireWithin } from "../cells/store.js";
import { DAY, stampOf } from "../dates/stamps.js";
import { type OpenFile, readBytes } from "../files/access.js";
import { TABLE_LIMITS } from "../limits.js";
import { cellOf } from "./records.js";
import type { Source } from "./source.js";

/** Arrow ends a text with a zero byte, and puts its length in four bytes before it. */
const ZONE =
  /\0{3}((?:Africa|America|Antarctica|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific|US)\/[\w/+-]+|[+-]\d\d:\d\d)\0/;
const INDEX_NAME = /^__index_level_\d+__$/;
const UNITS_IN_A_DAY = { MILLIS: DAY, MICROS: 1e3 * DAY, NANOS: 1e6 * DAY };
/** Times come as milliseconds, which spares a `Date` for each. */
const PARSERS = {
  timestampFromMilliseconds: Number,
  timestampFromMicroseconds: (micros: bigint) => Number(micros / 1000n),
  timestampFromNanoseconds: (nanos: bigint) => Number(nanos / 1_000_000n),
  dateFromDays: (days: number) => days * DAY,
};

/** The number that was written, of which a 32-bit float holds only the first digits. */
function widened(value: number): number {
  const short = Number(value.toPrecision(7));
  return Math.fround(short) === value ? short : value;
}

function converterFor({ type, converted_type: older, logical_type: logical }: SchemaElement): (value: unknown) => Cell {
  const unlessMissing = (convert: (value: number) => Cell) => (value: unknown) =>
    value === null || value === undefined ? "" : convert(Number(value));
  if (logical?.type === "TIME") return unlessMissing((time) => ({ dayShare: time / UNITS_IN_A_DAY[logical.unit] }));
  if (logical?.type === "TIMESTAMP" || type === "INT96" || /^(DATE|TIMESTAMP)/.test(older ?? "")) {
    return unlessMissing((clock) => stampOf(clock, logical?.type === "TIMESTAMP" && logical.isAdjustedToUTC));
  }
  return type === "FLOAT" ? unlessMissing((value) => cellOf(widened(value))) : cellOf;
}

/** Parquet holds instants in UTC. Data frames note the zone that they showed them in, within Arrow's binary schema. */
function zoneOf({ key_value_metadata: notes }: FileMetaData): string | undefined {
  const schema = atob(notes?.find(({ key }) => key === "ARROW:schema")?.value ?? "");
  return ZONE.exec(schema)?.[1];
}

export async function parquetSource(file: OpenFile): Promise<Source> {
  const { name } = file;
  const { buffer } = await readBytes(file, TABLE_LIMITS.parquetBytes);
  const attempt = async <T>(work: () => T | Promise<T>): Promise<T> => {
    try {
      return await work();
    } catch (cause) {
      throw new InputError(`${name} is a damaged Parquet file, or uses a feature that cannot be read.`, { cause });
    }
  };
  const metadata = await attempt(() => parquetMetadata(buffer));
  const stored = await attempt(() => parquetSchema(metadata).children.map(({ element }) => element));
  // A data frame stores its unnamed index last.
  const columns = [true, false].flatMap((isIndex) =>
    stored.filter((column) => INDEX_NAME.test(column.name) === isIndex),
  );
  requireWithin(name, Number(metadata.num_rows), TABLE_LIMITS.rows, "rows");
  requireWithin(name, Number(metadata.num_rows) * columns.length, TABLE_LIMITS.cells, "cells");
  const converters = columns.map(converterFor);
  return {
    name,
    zone: await attempt(() => zoneOf(metadata)),
    header: columns.map((column) => column.name.replace(INDEX_NAME, "").trim().normalize()),
    async read(sink) {
      const scan = await attempt(() => parquetScan({ file: buffer, metadata, compressors, parsers: PARSERS }));
      for (const range of scan.ranges) {
        const values = await attempt(() =>
          Promise.all(columns.map((column) => scan.readColumn({ ...range, column: column.name }))),
        );
        for (let row = 0; row < range.rowEnd - range.rowStart; row++) {
          sink(
            converters.map((convert, column) => convert(values[column][row])),
            range.rowStart + row + 1,
          );
        }
      }
    },
  };
}
