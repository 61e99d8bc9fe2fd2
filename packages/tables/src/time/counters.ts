import { monthNumber, weekdayNumber } from "../dates/names.js";
import { splitTime } from "../dates/spellings.js";
import { type Column, rangeOf, textAt } from "./readings.js";
import { isTimeOfDay } from "./timeline.js";

// Rows without full dates may still show which way they run: by a number, a time of day, a weekday, or a day without its year.

const DAYS_IN_A_MONTH = 31;

function dayOfYear(text: string, isMonthFirst: boolean): number {
  const month = text
    .match(/\p{L}+/gu)
    ?.map(monthNumber)
    .findLast(Boolean);
  if (!month && /\p{L}/u.test(text)) return NaN;
  const [a, b, extra] = (text.match(/\d+/g) ?? []).map(Number);
  const [inYear, day = 1] = month ? [b === undefined ? month : NaN, a] : isMonthFirst ? [a, b ?? NaN] : [b, a];
  return extra === undefined && inYear <= 12 && day <= DAYS_IN_A_MONTH ? DAYS_IN_A_MONTH * inYear + day : NaN;
}

const COUNTERS: readonly ((text: string) => number)[] = [
  (text) => (isTimeOfDay(text) ? (splitTime(text).time ?? NaN) : NaN),
  (text) => weekdayNumber(text) || NaN,
  ...[false, true].map((isMonthFirst) => (text: string) => {
    const { date, time = 0 } = splitTime(text);
    return /^-?\d+(\.\d+)?$/.test(date) ? NaN : 1e8 * dayOfYear(date, isMonthFirst) + time;
  }),
];

/** The ways to give each cell of a column a position. */
export function countersIn(column: Column): Float64Array[] {
  const texts = Array.from({ length: column.count }, (_, row) => textAt(column, row));
  const under = (counter: (text: string) => number) =>
    Number.isNaN(counter(texts[0]))
      ? []
      : [Float64Array.from(texts, counter)].filter((keys) => !keys.some(Number.isNaN));
  const times = COUNTERS.flatMap(under);
  const partsOf = (text: string) => /^(\D*?)((?<=^)-\d+|\d+(?:\.\d+)?)(\D*)$/.exec(text) ?? [];
  const [, before, , after] = partsOf(texts[0]);
  const numbered = (text: string) => {
    const [, ownBefore, number, ownAfter] = partsOf(text);
    return ownBefore === before && ownAfter === after ? Number(number) : NaN;
  };
  return times.length > 0 ? times : under(numbered);
}

/** 1 if the positions rise from row to row, -1 if they fall, and else 0. They may start over, as hours do. */
export function directionOf(keys: Float64Array): number {
  const range = rangeOf(keys);
  const steps = keys.subarray(1).map((key, row) => key - keys[row]);
  const runs = (sign: number) =>
    steps.every((step) => sign * step > 0 || sign * step < -range / 2) &&
    2 * steps.filter((step) => sign * step > 0).length > steps.length;
  return steps.length === 0 || runs(1) ? 1 : runs(-1) ? -1 : 0;
}
