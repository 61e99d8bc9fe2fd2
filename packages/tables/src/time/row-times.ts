import { InputError } from "@chancebound/core";
import { isTimeName } from "@chancebound/core/internal";
import { isNamingHeader, TOO_MANY_FOR_CHANCE } from "../cells/columns.js";
import { isWholeDate, looksLikeDate } from "../dates/spellings.js";
import { DAY, timeOfDay } from "../dates/stamps.js";
import { foldLabel } from "../labels.js";
import { counted, quote } from "../wording.js";
import { countersIn, directionOf } from "./counters.js";
import { type Column, extent, isMonotone, takeApart, textAt } from "./readings.js";
import { repeatedHours } from "./repeated-hours.js";
import { dateColumn, type TimeFormat, type Timeline, timelines } from "./timeline.js";

const STRAY_DAYS = 300;
const ISO_ADVICE = "Write the dates as 2024-01-31.";

/** Names a row in messages. */
export type Where = (row: number) => string;

/** What the names of some rows say of their times. A row's place in time is known or refused, never assumed. */
export class RowTimes {
  private found: readonly Timeline[] | undefined;

  constructor(
    readonly columns: readonly Column[],
    private readonly format: TimeFormat,
    private readonly where: Where,
    known?: Timeline,
  ) {
    this.found = known && [known];
  }

  /** The ways to read the times. There is none if the rows have no dates. */
  get readings(): readonly Timeline[] {
    this.found ??= timelines(this.columns, this.format);
    return this.found;
  }

  /** The one way to read the times. `key` is what needs them. */
  timeline(key: string): Timeline {
    const [timeline, rival] = this.readings;
    if (rival) throw this.ambiguity(timeline, rival);
    if (timeline) return timeline;
    const remedy = `Name the columns that hold them under "scenario".`;
    throw this.unreadable() ?? new InputError(`${this.where(0)}: "${key}" needs dates with a year. ${remedy}`);
  }

  /** These rows from the earliest to the latest. Rows that no name places in time stay as they are. */
  inOrder(rows: Int32Array): Int32Array {
    const [timeline, ...rivals] = this.readings;
    if (!timeline) return this.inCountedOrder(rows);
    const order = this.sorted(timeline, rows);
    const rival = rivals.find((other) => this.sorted(other, rows).some((row, k) => row !== order[k]));
    if (rival) throw this.ambiguity(timeline, rival);
    // A mistyped year would move its row to one end, unless it stands there already.
    if (!isMonotone(order)) this.requireNoStray(timeline, rows);
    return order;
  }

  /** Whether no row is earlier than the one above it. */
  runsForward(): boolean {
    const rises = (timeline: Timeline) => {
      const compare = this.comparison(timeline);
      return timeline.clock.every((_, row) => row === 0 || compare(row, row - 1) >= 0);
    };
    return this.readings.length > 0 && this.readings.every(rises);
  }

  /** Refuses a date that lies far from nearly all others, as a mistyped one or a placeholder such as 1970-01-01 does. */
  requireNoStray({ clock }: Timeline, rows?: Int32Array): void {
    const times = rows ? Float64Array.from(rows, (row) => clock[row]) : clock;
    const [first, last] = extent(times);
    const middle = (first + last) / 2;
    let early = 0;
    let before = first;
    let after = last;
    for (let k = 0; k < times.length; k++) {
      early += Number(times[k] < middle);
      if (times[k] < middle) before = Math.max(before, times[k]);
      else after = Math.min(after, times[k]);
    }
    const strays = Math.min(early, times.length - early);
    const areFew = times.length >= TOO_MANY_FOR_CHANCE && strays <= Math.max(1, times.length / 100);
    if (!areFew || after - before < Math.max(STRAY_DAYS * DAY, (last - first) / 2)) return;
    const cause = `This date lies ${counted(Math.round((after - before) / DAY), "day")} from the rest.`;
    const where = this.where(clock.indexOf(strays === early ? first : last));
    throw new InputError(`${where}: ${cause} Correct it, or give the dates to read with "period".`);
  }

  /** Negative if the first row is the earlier one, and 0 if both have the same time. */
  comparison({ clock, offsets, finer }: Timeline): (a: number, b: number) => number {
    const repeated = offsets ? undefined : repeatedHours(clock, this.format.calendar);
    const start = clock.map((time, row) => repeated?.get(row)?.start ?? time - (offsets?.[row] ?? 0));
    const pass = (row: number) => Number(repeated?.get(row)?.isSecond ?? false);
    return (a, b) =>
      start[a] - start[b] ||
      pass(a) - pass(b) ||
      finer.reduce((sign, keys) => sign || keys[a] - keys[b], offsets ? 0 : clock[a] - clock[b]);
  }

  /** A text for each row that is the same for the same time, however it is written. */
  keys(timeline: Timeline, inUtc: boolean): string[] {
    const { clock, offsets, finer, others } = timeline;
    const repeated = inUtc ? undefined : repeatedHours(clock, this.format.calendar);
    return Array.from(clock, (time, row) => {
      const rest = [...finer.map((keys) => keys[row]), ...others.map((column) => foldLabel(textAt(column, row)))];
      return [time - (inUtc ? (offsets?.[row] ?? 0) : 0), ...rest, repeated?.get(row)?.isSecond ? "again" : ""].join(
        "/",
      );
    });
  }

  nameOf(row: number): string {
    return this.columns.map((column) => textAt(column, row)).join(" ");
  }

  private sorted(timeline: Timeline, rows: Int32Array): Int32Array {
    const compare = this.comparison(timeline);
    const order = rows.toSorted((a, b) => compare(a, b) || a - b);
    const tie = order.findIndex((row, k) => k > 0 && compare(row, order[k - 1]) === 0);
    if (tie >= 0) throw this.repetition(order[tie], order[tie - 1]);
    return order;
  }

  /** Words that recur, as tickers do, name several series and not the rows of one. */
  private requireDistinct(rows: Int32Array): void {
    const seen = new Map<string, number>();
    for (const row of this.columns.length > 0 ? rows : []) {
      const earlier = seen.get(this.nameOf(row));
      if (earlier !== undefined) throw this.repetition(row, earlier);
      seen.set(this.nameOf(row), row);
    }
  }

  private repetition(row: number, earlier: number): InputError {
    const cause = `There are two rows for ${quote(this.nameOf(row))}, here and at ${this.where(earlier)}, and their order is unknown.`;
    const remedy = `Remove one, combine them with "aggregate", tell them apart with "select" or "over", or list all the columns of the time under "scenario". "scenario: []" takes the rows as they stand.`;
    return new InputError(`${this.where(row)}: ${cause} ${remedy}`);
  }

  private inCountedOrder(rows: Int32Array): Int32Array {
    // A data frame's index says where its rows once stood.
    const named = this.columns.filter((column) => column.header !== "" || !/^\d+$/.test(textAt(column, 0)));
    const counters = named.map(countersIn).filter(({ length }) => length > 0);
    if (counters.length === 0) {
      const fault = this.unreadable();
      if (fault) throw fault;
      this.requireDistinct(rows);
      return rows;
    }
    // Later columns count within the first, as hours do within days.
    const [lead, ...finer] = counters;
    const position = (keys: Float64Array) =>
      finer.reduce((outer, [inner]) => {
        const size = inner.reduce((most, key) => Math.max(most, Math.abs(key)), 0) + 1;
        return outer.map((key, row) => key * size + inner[row]);
      }, keys);
    const directions = new Set(lead.map((keys) => directionOf(position(keys))).filter(Boolean));
    // Small numbers that fall under some other header may be a countdown.
    const [{ header }] = named;
    const tellsTime = isTimeName(header) || isNamingHeader(header) || !/^-?\d{1,3}$/.test(textAt(named[0], 0));
    if (directions.size === 1 && directions.has(1)) return rows;
    if (directions.size === 1 && tellsTime) return rows.toReversed();
    const areNumbers = /^\D*\d+$/.test(textAt(named[0], 0)) && !looksLikeDate(textAt(named[0], 0));
    if (areNumbers && isTimeName(header)) return this.sorted({ clock: position(lead[0]), finer: [], others: [] }, rows);
    const remedy = `Give them dates with a year, or confirm their order as it stands with "scenario: []".`;
    throw new InputError(
      `${this.where(0)}: The names from ${quote(this.nameOf(0))} on do not put the rows in order. ${remedy}`,
    );
  }

  private ambiguity(timeline: Timeline, rival: Timeline): InputError {
    const row = Math.max(
      0,
      timeline.clock.findIndex((time, k) => time !== rival.clock[k]),
    );
    const cause = rival.isSwapped
      ? `seems to have had day and month swapped by a program. Export the dates again, or take them as written with "dates: ymd" or their own order`
      : `may start with the day or the month. Say which, with "dates: dmy", "dates: mdy" or "dates: ymd"`;
    return new InputError(`${this.where(row)}: ${quote(this.nameOf(row))} ${cause}.`);
  }

  /** What is wrong with names that are meant as dates, if there are such. */
  private unreadable(): InputError | undefined {
    const seemsDated = (column: Column) => /\d\D+\d|\d{4}/.test(textAt(column, 0)) || looksLikeDate(textAt(column, 0));
    const column = dateColumn(this.columns)?.dates ?? this.columns.find(seemsDated);
    if (!column) return undefined;
    const { dates, dateOf, offsets } = takeApart(column);
    const isReal = (date: string) =>
      isWholeDate(date) && timelines([{ ...column, count: 1, cell: () => date }], {}).length > 0;
    const bad = dateOf.indexOf(dates.findIndex((date) => !isReal(date)));
    if (bad >= 0) {
      const text = textAt(column, bad);
      return new InputError(
        `${this.where(bad)}: ${text ? `${quote(text)} is no full date` : "The date is missing"}, so the row has no place in time. ${ISO_ADVICE}`,
      );
    }
    const bare = offsets?.findIndex(Number.isNaN) ?? -1;
    if (bare >= 0) {
      return new InputError(`${this.where(bare)}: This time has no offset from UTC, but others have. Give its "zone".`);
    }
    const cause = this.format.dates ? `do not all fit "dates: ${this.format.dates}"` : "are written in several ways";
    return new InputError(`${this.where(0)}: The dates ${cause}, so the rows cannot be put in order. ${ISO_ADVICE}`);
  }
}

/** Every row lies at the start of its day, so that the table is one of days, whatever its zone. */
export const holdsWholeDays = ({ clock }: Timeline): boolean => clock.every((time) => timeOfDay(time) === 0);
