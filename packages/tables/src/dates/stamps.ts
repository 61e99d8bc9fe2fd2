// Times are milliseconds since 1970 on the clock as written, whatever its zone.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A date and time that is kept as a number. Its form says how to write it in ISO 8601. */
export interface Stamp {
  readonly clock: number;
  readonly form: number;
}

/** The last two bits of a form pick the length of the text: to the day, minute, second or millisecond. */
const LENGTHS = [10, 16, 19, 23];
const WITH_T = 4;
const IN_UTC = 8;
const ISO = /^[12]\d{3}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{3})?)?Z?)?$/;

/** The start of a day, or NaN if there is no such day. Months count from 1. */
export function dayStart(year: number, month: number, day: number): number {
  const clock = Date.UTC(year, month - 1, day);
  return month >= 1 && month <= 12 && day >= 1 && (day <= 28 || clock < Date.UTC(year, month)) ? clock : NaN;
}

export const timeOfDay = (clock: number): number => clock - Math.floor(clock / DAY) * DAY;

export function stampOf(clock: number, inUtc = false): Stamp {
  const length = timeOfDay(clock) === 0 && !inUtc ? 0 : clock % 1000 === 0 ? 2 : 3;
  return { clock, form: length + (inUtc ? IN_UTC : 0) };
}

export const isInUtc = ({ form }: Stamp): boolean => form >= IN_UTC;

const TWO_DIGITS = Array.from({ length: 60 }, (_, k) => String(k).padStart(2, "0"));

/** Several times faster than `toISOString`, which counts where each row is named by its date. */
export function stampText(clock: number, form: number): string {
  const at = new Date(clock);
  const date = `${at.getUTCFullYear()}-${TWO_DIGITS[at.getUTCMonth() + 1]}-${TWO_DIGITS[at.getUTCDate()]}`;
  if (form === 0) return date;
  const time = [at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds()].map((part) => TWO_DIGITS[part]).join(":");
  const text = `${date}${form & WITH_T ? "T" : " "}${time}.${String(at.getUTCMilliseconds()).padStart(3, "0")}`;
  return text.slice(0, LENGTHS[form & 3]) + (form & IN_UTC ? "Z" : "");
}

/** The stamp that is written as exactly this text, if there is one. Long histories have millions of such cells. */
export function isoStamp(text: string): Stamp | undefined {
  if (!ISO.test(text)) return undefined;
  const inUtc = text.endsWith("Z");
  const length = text.length - Number(inUtc);
  const pair = (at: number) => (at < length ? 10 * text.charCodeAt(at) + text.charCodeAt(at + 1) - 11 * 48 : 0);
  const day = dayStart(100 * pair(0) + pair(2), pair(5), pair(8));
  const clock = day + pair(11) * HOUR + pair(14) * MINUTE + pair(17) * 1000 + (length > 20 ? +text.slice(20, 23) : 0);
  const form = LENGTHS.indexOf(length) + (text[10] === "T" ? WITH_T : 0) + (inUtc ? IN_UTC : 0);
  return Number.isNaN(day) ? undefined : { clock, form };
}
