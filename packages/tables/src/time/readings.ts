import type { Cell } from "../cells/cell.js";
import { shown } from "../cells/store.js";
import type { HourText } from "../dates/hours.js";
import {
  type DateFields,
  type DateUnit,
  dateFields,
  isCompactDate,
  splitTime,
  startOf,
  type WrittenTime,
} from "../dates/spellings.js";
import { DAY, isInUtc, stampText } from "../dates/stamps.js";
import type { DateOrder } from "../format.js";

// A column of dates has one reading. These are the readings that fit all of its cells.

/** The cells of one column, or of a list of names. */
export interface Column {
  readonly header: string;
  readonly count: number;
  cell(row: number): Cell;
}

/** A column taken apart. Each different date is listed once, in order of appearance. */
export interface Written {
  readonly dates: readonly string[];
  readonly dateOf: Int32Array;
  /** Each row's time of day, or 0. */
  readonly times: Float64Array;
  readonly hasTimes: boolean;
  /** If any row has an offset from UTC, each row's, or NaN. */
  readonly offsets?: Float64Array;
}

/** The start of each of the different dates. */
export interface DateReading {
  readonly starts: Float64Array;
  readonly unit?: DateUnit;
  /** It undoes a swap of day and month. */
  readonly isSwapped?: boolean;
}

/** A last year of two digits below this is in the 2000s. */
const CENTURY_PIVOT = 50;
/** So many dates do not fall into order by accident. */
const TELLING_COUNT = 6;
const MOST_PARSED = 1 << 18;

export const textAt = (column: Column, row: number): string => String(shown(column.cell(row)));

export function takeApart(column: Column): Written {
  const { count } = column;
  const positions = new Map<string | number, number>();
  const dates: string[] = [];
  const dateOf = new Int32Array(count);
  const times = new Float64Array(count);
  let offsets: Float64Array | undefined;
  let hasTimes = false;
  const parsed = new Map<HourText | string, WrittenTime>();
  for (let row = 0; row < count; row++) {
    const cell = column.cell(row);
    let date: string | number;
    let offset: number | undefined;
    if (typeof cell === "object" && "clock" in cell) {
      date = Math.floor(cell.clock / DAY);
      times[row] = cell.clock - date * DAY;
      offset = isInUtc(cell) ? 0 : undefined;
    } else {
      const inHour = typeof cell === "object" && "hour" in cell ? cell : undefined;
      const key = inHour?.hour ?? String(shown(cell));
      let written = parsed.get(key);
      if (!written) {
        written = splitTime(String(shown(inHour ? { ...inHour, seconds: 0 } : cell)));
        if (parsed.size < MOST_PARSED) parsed.set(key, written);
      }
      ({ date, offset } = written);
      times[row] = (written.time ?? 0) + 1000 * (inHour?.seconds ?? 0);
    }
    hasTimes ||= times[row] !== 0;
    if (offset !== undefined) {
      offsets ??= new Float64Array(count).fill(NaN);
      offsets[row] = offset;
    }
    let position = positions.get(date);
    if (position === undefined) {
      position = dates.push(typeof date === "string" ? date : stampText(date * DAY, 0)) - 1;
      positions.set(date, position);
    }
    dateOf[row] = position;
  }
  return { dates, dateOf, times, hasTimes, offsets };
}

export function isMonotone(values: ArrayLike<number>): boolean {
  let rises = false;
  let falls = false;
  for (let k = 1; k < values.length; k++) {
    rises ||= values[k] > values[k - 1];
    falls ||= values[k] < values[k - 1];
  }
  return !(rises && falls);
}

/** Years of two digits take the centuries that keep them closest together. */
function fullYears(fields: readonly DateFields[]): (year: string) => number {
  const short = [...new Set(fields.filter(({ year }) => year.length === 2).map(({ year }) => Number(year)))];
  const gapAfter = (year: number) => Math.min(100, ...short.map((other) => (other - year + 99) % 100));
  const last = short.reduce((best, year) => (gapAfter(year) > gapAfter(best) ? year : best), short[0]);
  const end = last + (last < CENTURY_PIVOT ? 2000 : 1900);
  return (year) => (year.length === 4 ? Number(year) : end - ((last - Number(year) + 100) % 100));
}

function reading(fields: readonly (DateFields | undefined)[]): DateReading[] {
  if (!fields.every((own) => own !== undefined) || fields.some(({ unit }) => unit !== fields[0].unit)) return [];
  const yearOf = fullYears(fields);
  const starts = Float64Array.from(fields, (own) => startOf(own, yearOf(own.year)));
  if (starts.some(Number.isNaN)) return [];
  // Jan 24 is a month if the column runs through months, or through the years of one month. Otherwise it is a day.
  const repeats = fields.filter(({ month }, k) => month === fields[k - 1]?.month).length;
  const mayBeDays = fields[0].unit === "month" && fields[0].year.length === 2;
  const areMonths = isMonotone(starts) && (repeats === 0 || repeats === fields.length - 1);
  return mayBeDays && !areMonths ? [] : [{ starts, unit: fields[0].unit }];
}

/** The least and the largest of some numbers. */
export function extent(values: Float64Array): [least: number, most: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let k = 0; k < values.length; k++) {
    least = Math.min(least, values[k]);
    most = Math.max(most, values[k]);
  }
  return [least, most];
}

export function rangeOf(values: Float64Array): number {
  const [least, most] = extent(values);
  return most - least;
}

/** No step is much longer than the shortest, as none is among days with weekends, or among months. */
function isGapless({ starts }: DateReading): boolean {
  const steps = starts.subarray(1).map((start, k) => Math.abs(start - starts[k]));
  const [shortest, longest] = extent(steps);
  return longest <= 5 * shortest;
}

/** Those that pass the test, or all if none does. */
function preferring(readings: DateReading[], test: (reading: DateReading) => boolean): DateReading[] {
  return readings.some(test) ? readings.filter(test) : readings;
}

/**
 * A program that expects the other order swaps day and month wherever it can, and leaves the other dates alone. In a
 * workbook these then stay text, so the column has two forms.
 */
function withSwapUndone(dates: readonly string[], order: DateOrder, plain: DateReading): DateReading[] {
  const isIso = (date: string) => /^\d{4}\D/.test(date);
  const fields = dates.map((date) => dateFields(date, order));
  const hasTwoForms = dates.some(isIso) && !dates.every(isIso);
  const swaps = (own: DateFields | undefined, k: number) => own && own.day <= 12 && (!hasTwoForms || isIso(dates[k]));
  const swapped = reading(
    fields.map((own, k) => (own && swaps(own, k) ? { ...own, month: own.day, day: own.month } : own)),
  );
  const [undone] = swapped.map((one) => ({ ...one, isSwapped: true }));
  if (!undone || plain.unit || isMonotone(plain.starts)) return [plain];
  const isSorted = isMonotone(undone.starts) && dates.length >= TELLING_COUNT;
  const leftOnlyTheRest = hasTwoForms && fields.every((own, k) => Boolean(own && own.day <= 12) === isIso(dates[k]));
  if (leftOnlyTheRest) return isSorted ? [undone] : [plain, undone];
  return isSorted && fields.some((own) => own && own.day > 12) ? [plain, undone] : [plain];
}

/** A year such as 2023/24, which runs into the next. */
function isSplitYear(text: string): boolean {
  const [, first, second] = /^(\d{4})[/–-](?:\d\d)?(\d\d)$/.exec(text) ?? [];
  return (Number(first) + 1) % 100 === Number(second);
}

/** Spellings that only a whole column tells from others: 240131 from the month 202401, and 2011/12 from December. */
function respelled(dates: readonly string[]): { dates: readonly string[]; arePairs?: boolean } {
  if (dates.every((date) => /^\d{6}$/.test(date)) && !dates.every(isCompactDate)) {
    return { dates: dates.map((date) => date.replace(/(..)(..)/, "$1-$2-")), arePairs: true };
  }
  return { dates: dates.length > 1 && dates.every(isSplitYear) ? dates.map((date) => date.slice(0, 4)) : dates };
}

/** The ways to read all of these dates: none, one, or several where 01/02/2024 may be in either month. */
export function dateReadings(written: readonly string[], given?: DateOrder): DateReading[] {
  const { dates, arePairs } = respelled(written);
  const under = (order: DateOrder) =>
    dateFields(dates[0], order) ? reading(dates.map((date) => dateFields(date, order))) : [];
  if (given) return under(given);
  const dayFirst = under("dmy").flatMap((plain) => withSwapUndone(dates, "dmy", plain));
  if (dates.every((date) => /^\d{4}/.test(date))) return dayFirst;
  // Points go with the day first, unless that is impossible.
  const hasPoints = dayFirst.length > 0 && dates.some((date) => /\d\.\s?\d/.test(date));
  const usual = [
    ...dayFirst,
    ...(hasPoints ? [] : under("mdy").flatMap((plain) => withSwapUndone(dates, "mdy", plain))),
  ];
  const isSorted = ({ starts }: DateReading) => isMonotone(starts);
  // A year of two digits seldom comes first, so that reading needs evidence: an order, or a far shorter span.
  const yearFirst = under("ymd").filter(
    (one) =>
      arePairs ||
      usual.every((other) => (isSorted(one) && !isSorted(other)) || 20 * rangeOf(one.starts) < rangeOf(other.starts)),
  );
  const all = [...usual, ...yearFirst];
  const distinct = all.filter(
    (one, k) => !all.slice(0, k).some(({ starts }) => starts.every((start, i) => start === one.starts[i])),
  );
  if (distinct.some(({ isSwapped }) => isSwapped) && dayFirst.length > 1) return distinct;
  const sorted = preferring(distinct, isSorted);
  return dates.length >= TELLING_COUNT ? preferring(sorted, (one) => isSorted(one) && isGapless(one)) : sorted;
}

/** The ways to read a list of labels as times, in milliseconds. Times of day count from midnight. */
export function readDates(texts: readonly string[]): Float64Array[] {
  const { dates, dateOf, times, offsets } = takeApart({ header: "", count: texts.length, cell: (row) => texts[row] });
  if (dates.length === 1 && dates[0] === "") return texts.includes("") ? [] : [times];
  return dateReadings(dates).map(({ starts }) =>
    times.map((time, k) => starts[dateOf[k]] + time - (offsets?.[k] || 0)),
  );
}
