import { InputError } from "@chancebound/core";
import type { Cell } from "../cells/cell.js";
import { dayStart, stampOf, timeOfDay } from "../dates/stamps.js";
import { counted, quote } from "../wording.js";
import type { Source } from "./source.js";

/** A table in memory: an array with an object for each row, or a map with an array for each column. */
export type Records =
  readonly object[] | Readonly<Record<string, ArrayLike<unknown>>> | ReadonlyMap<string, ArrayLike<unknown>>;

/** A number, a text or a missing value as a cell. A `Date` is an instant, read in UTC. */
export function cellOf(value: unknown): Cell {
  if (typeof value === "string") return value.trim();
  if (typeof value === "number") return Number.isFinite(value) ? value : Number.isNaN(value) ? "" : String(value);
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof Date) return Number.isNaN(+value) ? "" : stampOf(+value, true);
  if (value === null || value === undefined) return "";
  // A list of one number would pass for that number.
  return Array.isArray(value) ? `[${value}]` : String(value);
}

/** Dates that all lie at midnight, in UTC or on this machine's clock, stand for whole days. */
function columnReader(values: ArrayLike<unknown>): (row: number) => Cell {
  const dates: Date[] = Array.prototype.filter.call(values, (value) => value instanceof Date && !Number.isNaN(+value));
  const localDay = (date: Date) => dayStart(date.getFullYear(), date.getMonth() + 1, date.getDate());
  const dayOf = dates.every((date) => timeOfDay(+date) === 0)
    ? Number
    : dates.every((date) => +date === new Date(date).setHours(0, 0, 0, 0)) && localDay;
  return (row) => {
    const value = values[row];
    return dayOf && value instanceof Date && !Number.isNaN(+value) ? stampOf(dayOf(value)) : cellOf(value);
  };
}

function columnsOf(records: Records, name: string): [string, ArrayLike<unknown>][] {
  if (!Array.isArray(records)) return records instanceof Map ? [...records] : Object.entries(records);
  const names = new Set<string>();
  for (const [row, record] of records.entries()) {
    if (typeof record !== "object" || record === null || Symbol.iterator in record) {
      throw new InputError(`${name}, row ${row + 1}: Expected a record with named values, but found ${quote(record)}.`);
    }
    for (const key of Object.keys(record)) names.add(key);
  }
  return Array.from(names, (key) => [key, records.map((record) => (Object.hasOwn(record, key) ? record[key] : ""))]);
}

export function recordSource(records: Records, name: string): Source {
  const columns = columnsOf(records, name);
  for (const [key, values] of columns) {
    if (typeof values !== "object" || typeof values?.length !== "number") {
      throw new InputError(`${name}, column ${quote(key)}: Expected a list of values, but found ${quote(values)}.`);
    }
    const [firstKey, { length }] = columns[0];
    if (values.length !== length) {
      const sizes = `${counted(values.length, "value")}, but ${quote(firstKey)} has ${length}`;
      throw new InputError(`${name}, column ${quote(key)}: This column has ${sizes}.`);
    }
  }
  const readers = columns.map(([, values]) => columnReader(values));
  return {
    name,
    header: columns.map(([key]) => String(key).trim().normalize()),
    async read(sink) {
      for (let row = 0; row < (columns[0]?.[1].length ?? 0); row++) {
        sink(
          readers.map((cell) => cell(row)),
          row + 1,
        );
      }
    },
  };
}
