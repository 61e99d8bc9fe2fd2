import { InputError } from "@chancebound/core";
import { DAY, RowTimes, stampOf, stampText, type Timeline, timeInDate } from "@chancebound/tables/internal";
import type { Period } from "../table-keys.js";
import type { Layout } from "../tables/layout.js";
import { calendarOf } from "../tables/shared.js";
import { counted, quote } from "../wording.js";

/** Where a date or a time of the model starts, and where it ends. */
function endsOf(given: NonNullable<Period["from"]>, layout: Layout): { start: number; end: number; offset?: number } {
  const { home } = layout.table;
  const stamp = given instanceof Date && !Number.isNaN(+given) ? stampOf(+given) : undefined;
  const text = stamp ? stampText(stamp.clock, stamp.form) : String(given);
  const column = { header: "date", count: 1, cell: () => text };
  const { readings } = new RowTimes([column], { dates: home.format.dates }, () => "");
  if (readings.length !== 1 || /^\d{1,3}$|^\d{5}$/.test(text)) {
    throw new InputError(`Expected a date such as 2024-01-31, but found ${quote(text)}.`);
  }
  const [{ clock, unit, offsets }] = readings;
  const [start] = clock;
  return {
    start,
    end: text.includes(":") ? start + 1 : unit ? calendarOf(home).after(start, unit) : start + DAY,
    offset: offsets?.[0],
  };
}

function between({ from, to }: Period, layout: Layout, timeline: Timeline): (row: number) => boolean {
  const { clock, offsets, unit } = timeline;
  const [lower, upper] = [from, to].map((given) => (given === undefined ? undefined : endsOf(given, layout)));
  const shift = (row: number, offset: number | undefined) =>
    offsets && offset !== undefined ? offset - offsets[row] : 0;
  const end = (row: number) =>
    unit ? calendarOf(layout.table.home).after(clock[row], unit) : timeInDate(timeline, row) + 1;
  return (row) =>
    (!lower || timeInDate(timeline, row) + shift(row, lower.offset) >= lower.start) &&
    (!upper || end(row) + shift(row, upper.offset) <= upper.end);
}

/** The rows that lie in a period. They are in order of time if that is wanted, or if the period counts rows. */
export function rowsIn(
  layout: Layout,
  period: Period | undefined,
  isOrdered: boolean,
  warn: (note: string) => void,
): Int32Array {
  const { count, times, names } = layout.grouping;
  const all = new Int32Array(count).map((_, row) => row);
  const { first, last } = period ?? {};
  const wanted = first ?? last;
  if (wanted !== undefined) {
    if (wanted > count) warn(`"period" asks for ${counted(wanted, "row")}, but there are only ${count}.`);
    // Events may share a date.
    const ordered = times.runsForward() ? all : times.inOrder(all);
    const kept = first === undefined ? ordered.slice(-wanted) : ordered.slice(0, first);
    return isOrdered ? times.inOrder(kept) : kept;
  }
  const rows =
    period && (period.from ?? period.to) !== undefined
      ? all.filter(between(period, layout, times.timeline("period")))
      : all;
  if (rows.length > 0) return isOrdered ? times.inOrder(rows) : rows;
  throw new InputError(
    `No row lies wholly in this period. They run from ${quote(names?.[0])} to ${quote(names?.at(-1))}.`,
  );
}
