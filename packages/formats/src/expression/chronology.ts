import { isTimeName } from "@chancebound/core/internal";
import { readDates } from "@chancebound/tables/internal";
import type { LabelSet } from "../labels.js";

// The order that a set's labels have of their own, as numbers, dates, months or weekdays.

/** One way to read the labels. With a `period` they may wrap around once, as a year from July to June does. */
interface Reading {
  readonly keys: ArrayLike<number>;
  readonly period?: number;
}

export interface Chronology {
  /** Whether the set's name or its labels speak of time. */
  readonly isTime: boolean;
  /** The labels as numbers, if all are. */
  readonly numbers?: readonly number[];
  /** The position of a label that belongs before the one that it follows. */
  readonly misplaced?: number;
}

const DAY = 86_400_000;
const LEAP_YEAR = { suffix: " 2000", length: 366 * DAY };
/** The last numbers of weekdays, months, hours, days of the month and weeks, after which a count starts again. */
const LAST_COUNTS = [7, 12, 23, 24, 28, 29, 30, 31, 52, 53];
const NUMBER = /^[+-]?\d+(\.\d+)?$/;
const YEAR = /^(1[6-9]|2[01])\d\d$/;
const TIME_ABBREVIATION = /^(h|hr|d|w|wk|kw|cw|m|q|p|y|yr|fy)$/i;
const WEEKDAY_LANGUAGES = ["en", "de", "fr", "es", "it", "pt", "nl", "sv", "pl", "ru"];
const SEASONS = ["autumn", "fall"].map((third) => ["spring", "summer", third, "winter"]);

function counting(keys: readonly number[]): Reading {
  const [least, most] = [Math.min, Math.max].map((pick) => keys.reduce((a, b) => pick(a, b)));
  const restarts = (least === 0 || least === 1) && LAST_COUNTS.includes(most);
  return restarts ? { keys, period: most - least + 1 } : { keys };
}

function asDates(labels: readonly string[]): Reading[] {
  const isClock = /^\d{1,2}:\d\d/.test(labels[0]);
  const full = readDates(labels).map((keys) => (isClock ? { keys, period: DAY } : { keys }));
  // Months, quarters and days without a year become dates in any one year.
  const yearless = readDates(labels.map((label) => label + LEAP_YEAR.suffix));
  return [...full, ...yearless.map((keys) => ({ keys, period: LEAP_YEAR.length }))];
}

function asWeekdaysOrSeasons(labels: readonly string[]): Reading[] {
  const words = labels.map((label) => label.toLowerCase().replace(/\.$/, ""));
  if (words.length > 7 || words.some((word) => !/^\p{L}[\p{L}-]+$/u.test(word))) return [];
  const weeks = WEEKDAY_LANGUAGES.map((language) => {
    const { format } = new Intl.DateTimeFormat(language, { weekday: "long", timeZone: "UTC" });
    return Array.from({ length: 7 }, (_, day) => format(day * DAY).toLowerCase());
  });
  return [...weeks, ...SEASONS]
    .map((names) => ({
      keys: words.map((word) => names.findIndex((name) => name.startsWith(word))),
      period: names.length,
    }))
    .filter(({ keys }) => !keys.includes(-1));
}

/** Labels such as `week 9` or `2024-W09`, which differ only in one number and perhaps a year. */
function asNumbered(labels: readonly string[]): { word: string; reading: Reading } | undefined {
  const patternOf = (label: string) => label.replace(/\d+/g, "#");
  const pattern = patternOf(labels[0]);
  if (labels.some((label) => patternOf(label) !== pattern)) return undefined;
  const word = pattern.replace(/\P{L}/gu, "");
  const parts = labels.map((label) => label.match(/\d+/g) ?? []);
  if (parts[0].length === 1) return { word, reading: counting(parts.map(([part]) => Number(part))) };
  const year = parts[0].length === 2 ? [0, 1].find((k) => parts.every((own) => YEAR.test(own[k]))) : undefined;
  if (year === undefined) return undefined;
  return { word, reading: { keys: parts.map((own) => 1e6 * Number(own[year]) + Number(own[1 - year])) } };
}

/** The position of the first label out of order, or -1. A cyclic set may start anywhere. */
function firstMisplaced({ keys, period }: Reading, cyclic: boolean): number {
  const steps = Array.from({ length: keys.length - 1 }, (_, k) => keys[k + 1] - keys[k]);
  const back = steps.findIndex((step) => step < 0);
  if (back < 0) return -1;
  const closing = keys[0] - keys[keys.length - 1];
  const wrapsOnce = closing > 0 && steps.findLastIndex((step) => step < 0) === back;
  // In Apr, Feb, Mar, the step from April to the next February would be longer than any other.
  const isUsualStep = period !== undefined && [closing, ...steps].some((step) => step >= steps[back] + period);
  return wrapsOnce && (cyclic || isUsualStep) ? -1 : back + 1;
}

function read({ name, labels, cyclic }: LabelSet): Chronology {
  const judged = (readings: readonly Reading[], isTime: boolean): Chronology => {
    const positions = readings.map((reading) => firstMisplaced(reading, cyclic));
    return { isTime: isTime || isTimeName(name), misplaced: positions.includes(-1) ? undefined : positions[0] };
  };
  if (labels.every((label) => NUMBER.test(label))) {
    const numbers = labels.map(Number);
    const areYears = labels.every((label) => YEAR.test(label));
    return { ...judged([counting(numbers)], areYears), numbers };
  }
  const times = [...asDates(labels), ...asWeekdaysOrSeasons(labels)];
  const numbered = times.length === 0 && asNumbered(labels);
  if (!numbered) return judged(times, times.length > 0);
  const isTime = [name, numbered.word].some(isTimeName) || TIME_ABBREVIATION.test(numbered.word);
  // Jobs J3, J1, J2 are in somebody's sequence, but J1, J10, J2 were sorted as text.
  const isSortedAsText = labels.every((label, k) => k === 0 || labels[k - 1] < label);
  return judged(isTime || isSortedAsText ? [numbered.reading] : [], isTime);
}

const known = new WeakMap<LabelSet, Chronology>();

export function chronologyOf(set: LabelSet): Chronology {
  const chronology = known.get(set) ?? read(set);
  known.set(set, chronology);
  return chronology;
}
