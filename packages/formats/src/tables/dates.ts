const MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)";
const DATE = new RegExp(
  String.raw`^\d{1,4}([-/.])\d{1,2}\1\d{1,4}|^\d{4}-\d\d$|\d:\d\d|\d.?${MONTH}|${MONTH}\p{L}{0,7}.{0,2}\d`,
  "iu",
);
const COMPACT_DATE = /^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?$/;
const TIME =
  /(?:^|[T\s,]+)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?([+-]\d\d:?(?:\d\d)?)?$/i;
const QUARTER = /^(?:(\d{4})\W?Q([1-4])|Q([1-4])\W?(\d{4}))$/i;
const MONTH_LANGUAGES = ["en", "de", "fr", "es", "it", "pt", "nl", "sv", "pl", "ru"];
const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const [SERIAL_1970, SERIAL_2060] = [25_569, 58_441];
/** A two-digit year below this is in the 2000s, as in POSIX. */
const CENTURY_PIVOT = 69;

export const looksLikeDate = (text: string): boolean => DATE.test(text);
export const isCompactDate = (text: string): boolean => COMPACT_DATE.test(text);

/** A spreadsheet's number for a day from 1970 to 2060. */
export const isSerialDate = (value: number): boolean =>
  Number.isInteger(value) && value >= SERIAL_1970 && value < SERIAL_2060;

let monthNames: string[][] | undefined;
const monthsByWord = new Map<string, number>();

/** The month, from 1, whose name starts with this word in one of the common languages, or 0. */
export function monthNumber(word: string): number {
  monthNames ??= MONTH_LANGUAGES.map((language) => {
    const { format } = new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC" });
    return Array.from({ length: 12 }, (_, month) => format(Date.UTC(2000, month)).toLowerCase());
  });
  const start = word.toLowerCase().replace("mrz", "mär");
  const position = (names: string[]) => names.findIndex((name) => name.startsWith(start)) + 1;
  if (start.length < 3) return 0;
  const month = monthsByWord.get(start) ?? monthNames.map(position).find(Boolean) ?? 0;
  if (month > 0) monthsByWord.set(start, month);
  return month;
}

/** The order of year, month and day, where the digits do not show it. */
type Order = "dmy" | "mdy" | "ymd";

function yearMonthDay(text: string, order: Order): (string | number | undefined)[] {
  const compact = COMPACT_DATE.exec(text);
  if (compact) return compact.slice(1);
  const quarter = QUARTER.exec(text);
  if (quarter) return [quarter[1] ?? quarter[4], 3 * Number(quarter[2] ?? quarter[3]) - 2];
  const numbers = text.match(/\d+/g) ?? [];
  const words = text.replace(/[年月日]/g, "").match(/\p{L}+/gu) ?? [];
  const month = words.map(monthNumber).findLast(Boolean);
  const [a, b, c] = numbers;
  if (a === undefined || numbers.length > (month ? 2 : 3)) return [];
  const yearLeads = a.length === 4;
  if (month && b === undefined) return [a, month];
  if (month) return yearLeads ? [a, month, b] : [b, month, a];
  if (words.length > 1 || b === undefined) return [];
  if (c === undefined) return words.length > 0 ? [] : yearLeads ? [a, b] : b.length === 4 ? [b, a] : [];
  if (yearLeads || (order === "ymd" && c.length <= 2)) return [a, b, c];
  return order === "mdy" && !text.includes(".") ? [c, a, b] : [c, b, a];
}

/** Milliseconds since 1970, or since midnight for a time alone. NaN for anything else. */
function readDate(text: string, order: Order): number {
  if (isSerialDate(Number(text))) return (Number(text) - SERIAL_1970) * DAY;
  const time = TIME.exec(text);
  let clock = 0;
  if (time) {
    const [, hour, minute, second = 0, half, zone = "+0000"] = time;
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const ahead = Number(zone.slice(1, 3)) * HOUR + Number(zone.slice(3).replace(":", "")) * MINUTE;
    clock = hours * HOUR + Number(minute) * MINUTE + Number(second) * 1000 + (zone[0] === "-" ? ahead : -ahead);
    if (time.index === 0) return clock;
  }
  const [written, month, day = 1] = yearMonthDay(text.slice(0, time?.index), order);
  if (written === undefined || ![2, 4].includes(String(written).length)) return NaN;
  const year = Number(written) + (String(written).length > 2 ? 0 : Number(written) < CENTURY_PIVOT ? 2000 : 1900);
  const date = new Date(Date.UTC(year, Number(month) - 1, Number(day)));
  return date.getUTCMonth() + 1 === Number(month) ? date.getTime() + clock : NaN;
}

function isMonotone(times: Float64Array): boolean {
  return [1, -1].some((sign) => times.every((time, k) => k === 0 || sign * (time - times[k - 1]) >= 0));
}

/**
 * The ways to read all of these texts as dates: none, one, or several where 01/02/2024 may be in either month. Readings
 * under which the texts are in order go before any others.
 */
export function readDates(texts: readonly string[]): Float64Array[] {
  const showsOrder = /^\d{4}/.test(texts[0]);
  const readings = (showsOrder ? (["dmy"] as const) : (["dmy", "mdy", "ymd"] as const))
    .filter((order) => !Number.isNaN(readDate(texts[0], order)))
    .map((order) => ({ order, times: Float64Array.from(texts, (text) => readDate(text, order)) }))
    .filter(({ times }) => !times.some(Number.isNaN));
  const ordered = readings.filter(({ times }) => isMonotone(times));
  const usual = readings.filter(({ order }) => order !== "ymd");
  return [ordered, usual, readings].find(({ length }) => length > 0)?.map(({ times }) => times) ?? [];
}
