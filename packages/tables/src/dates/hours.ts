import { isWholeDate } from "./spellings.js";

// A long log has millions of different times, but few different hours. So a time in any spelling is kept as the text of
// its hour and the seconds since then.

/** The text around the minutes and seconds of a time. */
export interface HourText {
  readonly before: string;
  readonly after: string;
  readonly hasSeconds: boolean;
}

export interface TimeInHour {
  readonly hour: HourText;
  readonly seconds: number;
}

const SECONDS = 3600;
const MOST_HOURS = 1 << 20;
const MINUTES = /:[0-5]\d(:[0-5]\d)?/y;

const twoDigits = (number: number) => String(number).padStart(2, "0");

export function timeInHourText({ hour: { before, after, hasSeconds }, seconds }: TimeInHour): string {
  return `${before}:${twoDigits(Math.floor(seconds / 60))}${hasSeconds ? `:${twoDigits(seconds % 60)}` : ""}${after}`;
}

export class HourTable {
  private readonly hours: HourText[] = [];
  private readonly positions = new Map<string, number>();
  private last = -1;

  /** The number that stands for a date with a time of day. NaN for any other text. */
  encode(text: string): number {
    const colon = text.indexOf(":");
    MINUTES.lastIndex = colon;
    if (colon < 0 || !MINUTES.test(text)) return NaN;
    const end = MINUTES.lastIndex;
    const hasSeconds = end > colon + 3;
    const hour = this.hours[this.last];
    const isSame =
      hour?.before.length === colon &&
      hour.hasSeconds === hasSeconds &&
      hour.after.length === text.length - end &&
      text.startsWith(hour.before) &&
      text.endsWith(hour.after);
    if (!isSame) this.last = this.positionOf({ before: text.slice(0, colon), after: text.slice(end), hasSeconds });
    const pair = (at: number) => 10 * text.charCodeAt(at) + text.charCodeAt(at + 1) - 11 * 48;
    return this.last < 0 ? NaN : SECONDS * this.last + 60 * pair(colon + 1) + (hasSeconds ? pair(colon + 4) : 0);
  }

  decode(number: number): TimeInHour {
    return { hour: this.hours[Math.floor(number / SECONDS)], seconds: number % SECONDS };
  }

  private positionOf(hour: HourText): number {
    const text = timeInHourText({ hour, seconds: 0 });
    const known = this.positions.get(text);
    if (known !== undefined || this.positions.size === MOST_HOURS) return known ?? -1;
    // The parts are cut from the new text, so that they do not keep a piece of the file alive.
    const own = text.normalize();
    const parts = {
      ...hour,
      before: own.slice(0, own.indexOf(":")),
      after: own.slice(own.indexOf(":") + (hour.hasSeconds ? 6 : 3)),
    };
    const position = isWholeDate(own) ? this.hours.push(parts) - 1 : -1;
    this.positions.set(text, position);
    return position;
  }
}
