import type { DateOrder } from "../format.js";
import { monthNumber } from "./names.js";
import { DAY, dayStart, HOUR, MINUTE, timeOfDay } from "./stamps.js";

// The ways in which one cell may write a date or a time. Which way holds is for its whole column to say.

/** What a date stands for, if it is longer than a day. */
export type DateUnit = "week" | "month" | "quarter" | "year";

/** A cell's date, still as text, with its time of day and its offset from UTC in milliseconds. */
export interface WrittenTime {
  readonly date: string;
  readonly time?: number;
  readonly offset?: number;
}

export interface DateFields {
  /** With two digits or four. */
  readonly year: string;
  readonly month: number;
  readonly day: number;
  readonly week?: number;
  readonly unit?: DateUnit;
}

const ENGLISH_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)";
/** What marks a text as a date or a time, even if it cannot be read. */
const DATE_SIGNS = [
  /^\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}/, // 31.01.2024
  /^\d{4}[-/]\d\d$|^\d\d?\/\d{4}$/, // 2024-01
  /^\d{4}[年년]/,
  /\d:\d\d/,
  /^(19|20)\d{6}[T_ -]\d{2,6}Z?$/, // 20240131T0930
  new RegExp(String.raw`^\d\d?(st|nd|rd|th)?.?${ENGLISH_MONTH}(?![a-z])`, "i"), // 31-Jan
  new RegExp(String.raw`^${ENGLISH_MONTH}\.?[ '-]?\d\d?$`, "i"), // Jan 31
];
/** A word beside a year, or between a day and a year. It may be a month in any language. */
const WORDED_DATE =
  /\p{L}{3}\W{0,2}(de |\d\d?\p{L}{0,2}\W{1,2})?(19|20)\d\d(?!\d)|^(19|20)\d\d\W{0,2}\p{L}{3}|^\d\d?\W{0,2}\p{L}{3,}\W{0,2}\d\d(?!\d)/u;
const COMPACT_DATE = /^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?$/;
const COMPACT_TIME = /^((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)[:T_ -]?([01]\d|2[0-4])(?:([0-5]\d)([0-5]\d)?)?(Z?)$/;
/** The hour, minute and second; AM or PM; a zone's name and its offset; a remark in brackets; and a year that comes last. */
const TIME =
  /(?:^|[T\s,_-]+|(?<=\d{4}):)(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]m$))\s*(?:([ap])\.?\s?m\b\.?)?\s*([a-z]{1,4})?\s*([+-]\d\d?:?(?:\d\d)?)?(?:\s*[([].*[)\]])?( \d{4})?$/i;
/** What follows the start of a range. */
const RANGE_ENDS = [
  /(?<=:\d.*)(\s+(-|to|bis)\s+|\s*–\s*)\d.*/, // 08:00 - 09:00
  /(?<=(^|\s)\d\d?:\d\d)-\d\d?:\d\d$/, // 08:00-09:00. An offset from UTC comes after seconds or a T.
  /(\s(-|–|to|bis)\s|\/(?=\d{4}-))(?!\d\d?:).*\d{4}.*/, // 2024-01-01/2024-01-07
];
/** The hour of 31.01.2024 09.30 or 9h30. */
const DOTTED_TIME = /((?<=\d{4}[ ,T]+)\d\d?|^\d\d?(?=h))[.h](?=\d\d$)/;
const SHORT_QUARTER = /^(?:([1-4])Q|Q([1-4])\W)'?(\d\d|\d{4})$/;
const YEAR = /^(?:FY ?)?((?:1[6-9]|2[01])\d\d)$/;
const PART_OF_YEAR = /^(?:(\d{4})\W?(Q|W|M|KW|CW|week)\W?(\d\d?)|(Q|W|KW|CW|week)\W?(\d\d?)\W+(\d{4}))$/i;
const ZONE_HOURS = new Map(
  Object.entries({ Z: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, JST: 9 }).concat(
    Object.entries({ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7 }),
  ),
);
const LONGEST_DATE = 100;
const SERIAL_1970 = 25_569;
const SERIAL_2060 = 58_441;

export function looksLikeDate(text: string): boolean {
  if (!/\d/.test(text)) return false;
  if (DATE_SIGNS.some((sign) => sign.test(text)) || PART_OF_YEAR.test(text) || SHORT_QUARTER.test(text)) return true;
  return WORDED_DATE.test(text) && (text.match(/\p{L}+/gu) ?? []).some(monthNumber);
}

/** The text is a date and nothing else, unlike a note that mentions one. */
export function isWholeDate(text: string): boolean {
  return (["dmy", "mdy"] as const).some((order) => dateFields(splitTime(text).date, order));
}

export const isCompactDate = (text: string): boolean => COMPACT_DATE.test(text) || COMPACT_TIME.test(text);

/** A spreadsheet's number for a day from 1970 to 2060. */
export const isSerialDate = (value: number): boolean =>
  Number.isInteger(value) && value >= SERIAL_1970 && value < SERIAL_2060;

/** A spreadsheet's number as a time. Sums of shares of a day drift, so it is rounded to a second if it is near one. */
export function serialClock(serial: number): number {
  const clock = Math.round((serial - SERIAL_1970) * DAY);
  const second = 1000 * Math.round(clock / 1000);
  return Math.abs(clock - second) < 10 || Math.abs(clock - MINUTE * Math.round(clock / MINUTE)) < 500 ? second : clock;
}

/** A spreadsheet's number for a time, or the seconds since 1970 or their thousandths and so on, which are in UTC. */
function numberedTime(text: string): WrittenTime | undefined {
  const isSerial = /^\d{5}([.,]\d+)?$/.test(text);
  if (!isSerial && !/^(\d{9,10}(\.\d+)?|\d{12,13}|\d{16}|\d{19})$/.test(text)) return undefined;
  const value = Number(text.replace(",", "."));
  if (isSerial && !isSerialDate(Math.floor(value))) return undefined;
  const clock = isSerial
    ? serialClock(value)
    : Math.round(value < 1e10 ? 1000 * value : value / 10 ** Math.max(0, text.length - 13));
  return { date: new Date(clock).toISOString().slice(0, 10), time: timeOfDay(clock), offset: isSerial ? undefined : 0 };
}

export const isNumberedTime = (text: string): boolean => numberedTime(text) !== undefined;

const duration = (hours: number, minutes = "0", seconds = "0") =>
  hours * HOUR + Number(minutes) * MINUTE + Math.round(1000 * Number(seconds.replace(",", ".")));

/** Splits a cell into its date and its time. A range stands for its start. */
export function splitTime(whole: string): WrittenTime {
  if (whole.length > LONGEST_DATE) return { date: "?" };
  const compact = COMPACT_TIME.exec(whole);
  if (compact) {
    const [, date, hour, minute, second, zone] = compact;
    return { date, time: duration(Number(hour), minute, second), offset: zone ? 0 : undefined };
  }
  const text = RANGE_ENDS.reduce((start, end) => start.replace(end, ""), whole);
  const match = TIME.exec(text.replace(DOTTED_TIME, "$1:"));
  if (!match) return numberedTime(text) ?? { date: text };
  const [, hour, minute, second, half, zone = "", shift, year = ""] = match;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const [, sign, ahead, aheadMinutes] =
    (shift && /(.)(\d\d?):?(\d\d)?$/.exec(shift.replace(/^(.)(\d{3})$/, "$10$2"))) || [];
  const named = ZONE_HOURS.get(zone);
  const offset = shift ? Number(`${sign}1`) * duration(Number(ahead), aheadMinutes) : named && named * HOUR;
  return { date: text.slice(0, match.index) + year, time: duration(hours, minute, second), offset };
}

function partOfYear([, ...groups]: readonly (string | undefined)[]): DateFields {
  const year = groups[0] ?? groups[5] ?? "";
  const letter = (groups[1] ?? groups[3] ?? "").toUpperCase();
  const number = Number(groups[2] ?? groups[4]);
  if (letter === "Q") return { year, month: 3 * number - 2, day: 1, unit: "quarter" };
  return letter === "M"
    ? { year, month: number, day: 1, unit: "month" }
    : { year, month: 1, day: 4, week: number, unit: "week" };
}

/** The fields of a date. The `order` counts only where the text does not show it. */
export function dateFields(text: string, order: DateOrder): DateFields | undefined {
  const fields = (year: string, month: string | number, day?: string): DateFields | undefined =>
    year.length === 2 || year.length === 4
      ? { year, month: Number(month), day: Number(day ?? 1), unit: day === undefined ? "month" : undefined }
      : undefined;
  const compact = COMPACT_DATE.exec(text);
  if (compact) return fields(compact[1], compact[2], compact[3]);
  const part = PART_OF_YEAR.exec(text);
  if (part) return partOfYear(part);
  const quarter = SHORT_QUARTER.exec(text);
  if (quarter) return { year: quarter[3], month: 3 * Number(quarter[1] ?? quarter[2]) - 2, day: 1, unit: "quarter" };
  const year = YEAR.exec(text)?.[1];
  if (year) return { year, month: 1, day: 1, unit: "year" };

  const [a, b, c, extra] = text.match(/\d+/g) ?? [];
  const words = text.replace(/[年月日년월일]|(?<=\d)(st|nd|rd|th|er)\b|\bde\b|г\./g, " ").match(/\p{L}+/gu) ?? [];
  if (a === undefined || extra !== undefined) return undefined;
  const yearLeads = a.length === 4;
  // One word beside the date may be its weekday.
  if (c !== undefined) {
    if (words.length > 1) return undefined;
    if (yearLeads || (order === "ymd" && c.length <= 2)) return fields(a, b, c);
    return order === "mdy" ? fields(c, a, b) : fields(c, b, a);
  }
  const month = words.length > 2 ? undefined : words.map(monthNumber).findLast(Boolean);
  if (month && b === undefined) return fields(a, month);
  if (month) return yearLeads || (order === "ymd" && b.length <= 2) ? fields(a, month, b) : fields(b, month, a);
  if (words.length > 0 || b === undefined) return undefined;
  return yearLeads ? fields(a, b) : b.length === 4 ? fields(b, a) : undefined;
}

/** The start of a date in this year, or NaN if there is no such date. */
export function startOf({ month, day, week }: DateFields, year: number): number {
  const start = dayStart(year, month, day);
  if (week === undefined) return start;
  // The first week is the one with 4 January.
  const monday = start - ((new Date(start).getUTCDay() + 6) % 7) * DAY;
  return week >= 1 && week <= 53 ? monday + 7 * (week - 1) * DAY : NaN;
}
