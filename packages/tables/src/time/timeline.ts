import { monthNumber } from "../dates/names.js";
import { isCompactDate, isWholeDate, looksLikeDate, splitTime } from "../dates/spellings.js";
import { DAY, HOUR, MINUTE, timeOfDay } from "../dates/stamps.js";
import type { DateOrder } from "../format.js";
import { foldLabel } from "../labels.js";
import type { Calendar, TimeUnit } from "./calendar.js";
import { type Column, dateReadings, isMonotone, takeApart, textAt, type Written } from "./readings.js";
import { repeatedHours } from "./repeated-hours.js";

// Puts each row's time together from the columns that name it: a date, or a year, month and day; then a time or an hour.

/** When each row is, under one reading of its dates. */
export interface Timeline {
  /** On the clock as written. */
  readonly clock: Float64Array;
  /** How far that clock is ahead of UTC, if the table says. */
  readonly offsets?: Float64Array;
  /** How long each row lasts, if its name says. */
  readonly unit?: TimeUnit;
  /** Midnight is the end of its row's date, and `clock` has it as the start of the next. */
  readonly endsDays?: boolean;
  /** Further numbers that order the rows of one time. */
  readonly finer: readonly Float64Array[];
  /** The columns that say nothing of the time. */
  readonly others: readonly Column[];
  readonly isSwapped?: boolean;
}

export interface TimeFormat {
  readonly dates?: DateOrder;
  readonly zone?: string;
  /** Without it, neither zones nor changes of the clock are known. */
  readonly calendar?: Calendar;
}

const HEADERS = {
  month: /^(month|mon|mo|mm|monat|mois|mes|mese|maand)$/,
  day: /^(day|dd|dy|dayofmonth|tag|jour|d[ií]a|giorno|dag)$/,
  week: /^(week|wk|isoweek|kw|woche|semaine|semana)$/,
  quarter: /^(quarter|qtr|quartal|trimestre)$/,
  hour: /^(hour|hr|hh?|he|hour(ending|beginning|ofday)|stunde|heure|hora|ora|uur)$/,
  time: /^(time|hhmm|zeit|uhrzeit)$/,
  minute: /^(minute|min)$/,
};

export const isHourHeader = (header: string): boolean => HEADERS.hour.test(foldLabel(header));

const headed = (columns: readonly Column[], part: keyof typeof HEADERS) =>
  columns.find(({ header }) => HEADERS[part].test(foldLabel(header)));

/** The first and the last cell are enough to tell what a column is meant to hold. */
const holds = (column: Column, test: (text: string) => boolean) =>
  [0, column.count - 1].some((row) => test(textAt(column, row)));

const isYear = (text: string) => /^(FY ?)?(1[6-9]|2[01])\d\d$/.test(text);
export const isTimeOfDay = (text: string): boolean => text !== "" && splitTime(text).date === "";
const isDate = (text: string) => (looksLikeDate(text) || isCompactDate(text)) && !isTimeOfDay(text);

/** A column of numbers, perhaps with a letter or two, as Q1 and HE02 have. */
function numbersIn(column: Column): Float64Array | undefined {
  const number = (row: number) => Number(textAt(column, row).replace(/^\p{L}{1,2} ?(?=\d)/u, "") || NaN);
  const numbers = Number.isNaN(number(0)) ? undefined : new Float64Array(column.count).map((_, row) => number(row));
  return numbers?.some(Number.isNaN) ? undefined : numbers;
}

/** The column of dates, and the columns that it is made of. */
export function dateColumn(columns: readonly Column[]): { dates: Column; parts: readonly Column[] } | undefined {
  const whole = columns.find((column) => holds(column, (text) => isDate(text) && isWholeDate(text)));
  if (whole) return { dates: whole, parts: [whole] };
  const year = columns.find((column) => holds(column, isYear) && isYear(textAt(column, 0)));
  if (!year) {
    const numbered = columns.find(
      (column) =>
        holds(column, (text) => isWholeDate(text) || /^\d{4}\W\d\d/.test(text)) || /date|datum/i.test(column.header),
    );
    return numbered && { dates: numbered, parts: [numbered] };
  }
  const month = headed(columns, "month") ?? columns.find((column) => holds(column, (text) => monthNumber(text) > 0));
  const day = month && headed(columns, "day");
  const week = month ? undefined : headed(columns, "week");
  const quarter = month || week ? undefined : headed(columns, "quarter");
  const digits = (column: Column, row: number) =>
    monthNumber(textAt(column, row)) || textAt(column, row).replace(/\D/g, "");
  const within = month ?? week ?? quarter;
  const letter = week ? "W" : quarter ? "Q" : "";
  const cell = (row: number) =>
    `${digits(year, row)}${within ? `-${letter}${digits(within, row)}` : ""}${day ? `-${digits(day, row)}` : ""}`;
  return { dates: { ...year, cell }, parts: [year, within, day].filter((part) => part !== undefined) };
}

/**
 * Whether 00:00 ends its date, as it does in a day that runs from 01:00. Each midnight then stands beside the evening
 * of its date, and never beside the morning.
 */
function midnightEndsDays(dateOf: Int32Array, times: Float64Array): boolean {
  let count = 0;
  for (let row = 1; row < times.length; row++) {
    if (dateOf[row] !== dateOf[row - 1] || (times[row] === 0) === (times[row - 1] === 0)) continue;
    if (times[row] + times[row - 1] < 20 * HOUR) return false;
    count++;
  }
  return count > 0 && !times.includes(DAY);
}

/** Moves the times that have an offset to the zone's clock, and gives the zone's offset to the others. */
function inZone(timeline: Timeline, zone: string, calendar: Calendar): Timeline {
  const { clock, offsets: given } = timeline;
  const { atInstant, atClock } = calendar.offsetsIn(zone);
  const repeated = given ? undefined : repeatedHours(clock, calendar);
  const offsets = clock.map((time, row) =>
    given && !Number.isNaN(given[row])
      ? atInstant(time - given[row])
      : atClock(time, repeated?.get(row)?.isSecond ?? false),
  );
  return {
    ...timeline,
    offsets,
    clock: given ? clock.map((time, row) => time + (offsets[row] - given[row] || 0)) : clock,
  };
}

/** Times such as 930 and 2400. */
const isHoursAndMinutes = (numbers: Float64Array) =>
  numbers.some((time) => time >= 100) && numbers.every((time) => time >= 0 && time <= 2400 && time % 100 < 60);

/** The time of day that other columns give to a date without one, and the columns that are left. */
function timesBeside(written: Written, columns: readonly Column[]) {
  const timed = written.hasTimes ? undefined : columns.find((column) => holds(column, isTimeOfDay));
  const own = timed && takeApart(timed);
  if (own?.dates.length === 1) return { ...own, rest: columns.filter((column) => column !== timed) };
  const [hours, minutes] = (["hour", "minute"] as const).map((part) => {
    const column = written.hasTimes
      ? undefined
      : (headed(columns, part) ?? (part === "hour" ? headed(columns, "time") : undefined));
    return column && numbersIn(column);
  });
  if (hours && isHoursAndMinutes(hours)) {
    return {
      times: hours.map((time) => Math.floor(time / 100) * HOUR + (time % 100) * MINUTE),
      offsets: undefined,
      rest: columns,
    };
  }
  if (!hours || hours.some((hour) => hour < 0 || hour > 25)) return { ...written, rest: columns };
  // Hours from 1 to 24 are named by their end. They stay among the columns, to tell a 25th hour from the 24th.
  const first = !hours.includes(0) && hours.includes(24) ? 1 : 0;
  const times = hours.map((hour, row) => Math.min(hour - first, 23) * HOUR + (minutes?.[row] ?? 0) * MINUTE);
  return { times, offsets: undefined, rest: columns };
}

/** The ways to read the rows' times. There is none if they have no dates. */
export function timelines(columns: readonly Column[], { dates: order, zone, calendar }: TimeFormat): Timeline[] {
  const found = dateColumn(columns);
  if (!found) return [];
  const written = takeApart(found.dates);
  const readings = dateReadings(written.dates, order);
  if (readings.length === 0) return [];
  const { times, offsets, rest } = timesBeside(
    written,
    columns.filter((column) => !found.parts.includes(column)),
  );
  if (!zone && offsets?.some(Number.isNaN)) return [];
  const numbers = rest.map(numbersIn);
  const finer = numbers.filter((own) => own !== undefined);
  const others = rest.filter((_, k) => !numbers[k]);
  return readings.map(({ starts, unit, isSwapped }) => {
    const asWritten = times.map((time, row) => starts[written.dateOf[row]] + time);
    const shifts = !isMonotone(asWritten) && midnightEndsDays(written.dateOf, times);
    const clock = shifts ? asWritten.map((time, row) => time + (times[row] === 0 ? DAY : 0)) : asWritten;
    const endsDays = shifts || (times.includes(DAY) && !times.includes(0));
    const timeline = { clock, offsets, unit, endsDays, finer, others, isSwapped };
    return zone && calendar ? inZone(timeline, zone, calendar) : timeline;
  });
}

/** A time within the row's own date, even if it is the midnight that ends it. */
export function timeInDate({ clock, endsDays }: Timeline, row: number): number {
  return endsDays && timeOfDay(clock[row]) === 0 ? clock[row] - 1 : clock[row];
}
