import { InputError } from "@chancebound/core";
import {
  allColumns,
  type Column,
  DAY,
  holdsDates,
  holdsWholeDays,
  RowTimes,
  type Sheet,
  stampText,
  type Timeline,
  timeColumns,
  timeInDate,
} from "@chancebound/tables/internal";
import { entryCount } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { History } from "../table-keys.js";
import { counted, figure, quote } from "../wording.js";
import type { Arranged } from "./entries.js";
import { labelColumn } from "./label-columns.js";
import { calendarOf } from "./shared.js";

// Which rows of a sheet make up each scenario: one row, the rows of one name, or those of one period.

export interface Grouping {
  readonly count: number;
  readonly names: readonly string[] | undefined;
  /** Each row's scenario, or -1. */
  readonly scenarioOf: Int32Array;
  /** The times in the scenarios' names. */
  readonly nameTimes: RowTimes;
  /** The same, or else the times in other columns. */
  readonly times: RowTimes;
  readonly leftOut: readonly string[];
}

type Every = NonNullable<History["every"]>;

const MOST_PERIODS = 5_000_000;
/** The length of a period's name, which is its start. */
const NAME_LENGTHS = { hour: 16, day: 10, week: 10, month: 7 };

/** The times in some columns of some rows of a sheet. */
export function rowTimes(
  { home }: Arranged,
  sheet: Sheet,
  columns: readonly number[],
  rows?: readonly number[],
): RowTimes {
  const at = rows ? (k: number) => rows[k] : (k: number) => k;
  const count = rows?.length ?? sheet.rowCount;
  const cells = columns.map(
    (column): Column => ({ header: sheet.header[column], count, cell: (k) => sheet.cell(at(k), column) }),
  );
  const format = { ...home.format, zone: home.format.zone ?? sheet.origin.zone, calendar: home.calendar };
  return new RowTimes(cells, format, (k) => sheet.where(at(k), columns[0]));
}

/** The columns that give each row's time, among those that hold no values or labels. */
export function datedColumns({ sheet, arrangement }: Arranged): number[] {
  const taken = new Set([...arrangement.valueColumns, ...arrangement.keys.map(({ column }) => column)]);
  return timeColumns(
    sheet,
    allColumns(sheet).filter((column) => !taken.has(column)),
  ).times;
}

function byName(table: Arranged, isShared: boolean): Grouping {
  const { sheet, use } = table;
  const { nameColumns } = table.arrangement;
  if (isShared && nameColumns.length === 0) {
    throw new InputError(
      `"aggregate" combines the rows of one name, but ${sheet.name} has no names. List their columns under "scenario".`,
    );
  }
  if (isShared) for (const column of nameColumns) labelColumn(sheet, column);
  const { ids, firstRows } = isShared
    ? sheet.distinct(nameColumns)
    : { ids: new Int32Array(sheet.rowCount).map((_, row) => row), firstRows: undefined };
  const count = firstRows?.length ?? sheet.rowCount;
  // The row's number stands in for a missing name.
  const nameOf = (row: number) =>
    nameColumns
      .map((column) => sheet.text(row, column))
      .join(" ")
      .trim() || String(row + 1);
  const names =
    nameColumns.length > 0 ? Array.from({ length: count }, (_, s) => nameOf(firstRows?.[s] ?? s)) : undefined;
  const nameTimes = rowTimes(table, sheet, nameColumns, firstRows);
  const dated = datedColumns(table);
  const isDatedElsewhere =
    dated.some((column) => !nameColumns.includes(column)) && String(use.selection.scenario) !== "";
  const others =
    isDatedElsewhere && nameTimes.readings.length === 0 ? rowTimes(table, sheet, dated, firstRows) : undefined;
  const tellsMore = !names || dated.some((column) => holdsDates(sheet, column)) || others?.readings.length;
  const times = others && tellsMore ? others : nameTimes;
  return { count, names, scenarioOf: ids, nameTimes, times, leftOut: [] };
}

function byPeriod(table: Arranged, every: Every): Grouping {
  const { home, sheet, homeRows, use } = table;
  const calendar = calendarOf(home);
  const lineTimes = rowTimes(table, home.sheet, table.arrangement.nameColumns);
  const timeline = lineTimes.timeline("every");
  const { clock, unit } = timeline;
  const [other] = timeline.others;
  if (other && use.selection.scenario !== undefined) {
    throw new InputError(
      `"every" makes a scenario of each ${every}, so ${quote(other.header)} cannot name one. Use "select" or "over" for it.`,
    );
  }
  if (unit && unit !== every) {
    throw new InputError(`The rows of ${sheet.name} are ${unit}s, which do not make up ${every}s.`);
  }
  if (every === "hour" && holdsWholeDays(timeline)) {
    throw new InputError(`The dates of ${sheet.name} have no time of day. List its column under "scenario" too.`);
  }
  const timeOf = every === "hour" ? (row: number) => clock[row] : (row: number) => timeInDate(timeline, row);
  let first = Infinity;
  let last = -Infinity;
  for (let row = 0; row < clock.length; row++) {
    first = Math.min(first, timeOf(row));
    last = Math.max(last, timeOf(row));
  }
  // One stray date would add years of periods without data.
  if (use.selection.period === undefined) lineTimes.requireNoStray(timeline);

  const starts = [calendar.startOf(first, every)];
  while (starts[starts.length - 1] <= last) {
    if (starts.push(calendar.after(starts[starts.length - 1], every)) > MOST_PERIODS) {
      throw new InputError(`The dates of ${sheet.name} span more than ${figure(MOST_PERIODS)} ${every}s.`);
    }
  }
  const nameOf = (start: number) => stampText(start, 1).slice(0, NAME_LENGTHS[every]);
  const leftOut: string[] = [];
  const noteEnd = (start: number) =>
    leftOut.push(
      `The dates of ${sheet.name} cover only a part of the ${every} ${every === "week" ? "from " : ""}${nameOf(start)}.`,
    );
  // A part of a week sells less than a week does, but has as good a mean.
  if (!unit && (every === "week" || every === "month") && ["sum", "count"].includes(use.selection.aggregate ?? "")) {
    if (starts[0] < calendar.startOf(first, "day")) noteEnd(starts.splice(0, 1)[0]);
    if (starts.length > 1 && starts[starts.length - 1] > calendar.startOf(last, "day") + DAY) {
      starts.pop();
      noteEnd(starts[starts.length - 1]);
    }
  }
  const count = starts.length - 1;
  if (count === 0) throw new InputError(`The dates of ${sheet.name} span no whole ${every}.`);

  // Every period is a whole number of these steps, so a list finds it at once.
  const step = every === "hour" ? starts[1] - starts[0] : DAY;
  const periodAt = new Int32Array((starts[count] - starts[0]) / step);
  for (let s = 0; s < count; s++) periodAt.fill(s, (starts[s] - starts[0]) / step, (starts[s + 1] - starts[0]) / step);
  const scenarioOf = new Int32Array(sheet.rowCount);
  for (let row = 0; row < scenarioOf.length; row++) {
    const k = Math.floor((timeOf(homeRows ? homeRows[row] : row) - starts[0]) / step);
    scenarioOf[row] = k >= 0 && k < periodAt.length ? periodAt[k] : -1;
  }
  const names = starts.slice(0, count).map(nameOf);
  const periods: Timeline = { clock: Float64Array.from(starts.slice(0, count)), unit: every, finer: [], others: [] };
  const times = new RowTimes([{ header: every, count, cell: (s) => names[s] }], {}, () => sheet.name, periods);
  return { count, names, scenarioOf, nameTimes: times, times, leftOut };
}

export function groupRows(table: Arranged): Grouping {
  const { every, aggregate } = table.use.selection;
  const { down } = table.arrangement;
  const grouping = every ? byPeriod(table, every) : byName(table, down.length > 0 || aggregate !== undefined);
  if (grouping.count * entryCount(down) <= LIMITS.numbers) return grouping;
  const needed = `${counted(grouping.count, "scenario")} of ${counted(entryCount(down), "row")} each`;
  throw new InputError(`${table.sheet.name} has far too few rows for ${needed}.`);
}
