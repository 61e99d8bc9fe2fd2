import { InputError } from "@chancebound/core";
import type { Temporal } from "temporal-polyfill";
import type { DateUnit } from "../dates/spellings.js";
import { DAY, HOUR, MINUTE } from "../dates/stamps.js";
import { quote } from "../wording.js";

export type TimeUnit = "hour" | "day" | DateUnit;

/** Between them, these have gone back on the days that most of the world's clocks have. */
const CHANGING_ZONES = [
  "Europe/Berlin",
  "America/New_York",
  "Australia/Sydney",
  "America/Mexico_City",
  "America/Santiago",
  "America/Sao_Paulo",
  "Pacific/Auckland",
  "Asia/Jerusalem",
  "Asia/Tehran",
  "Africa/Cairo",
];
const LENGTHS = { week: { weeks: 1 }, month: { months: 1 }, quarter: { months: 3 }, year: { years: 1 } };
/** Offsets from UTC change only on a multiple of this. */
const QUARTER_HOUR = 15 * MINUTE;

/** Weeks, months and time zones. */
export class Calendar {
  private constructor(private readonly temporal: typeof Temporal) {}

  /** The library takes longer to load than a small table to read, so it loads on demand. */
  static async load(): Promise<Calendar> {
    return new Calendar((await import("temporal-polyfill")).Temporal);
  }

  /** The start of the hour, day, week or month that holds this time. A week starts on Monday. */
  startOf(clock: number, unit: "hour" | "day" | "week" | "month"): number {
    if (unit === "hour") return Math.floor(clock / HOUR) * HOUR;
    const time = this.at(clock).startOfDay();
    const days = { day: 0, week: time.dayOfWeek - 1, month: time.day - 1 }[unit];
    return time.subtract({ days }).epochMilliseconds;
  }

  /** The start of the next such unit. */
  after(start: number, unit: TimeUnit): number {
    if (unit === "hour" || unit === "day") return start + (unit === "hour" ? HOUR : DAY);
    return this.at(start).add(LENGTHS[unit]).epochMilliseconds;
  }

  /** Whether clocks go back somewhere on the day of this time, so that an hour comes twice. */
  goesBackOn(clock: number): boolean {
    const date = this.at(clock).toPlainDate();
    return CHANGING_ZONES.some((zone) => date.toZonedDateTime(zone).hoursInDay > 24);
  }

  /** A zone's offset from UTC at an instant, and at a time on its own clock, which it may pass twice. */
  offsetsIn(zone: string): { atInstant(instant: number): number; atClock(clock: number, isSecond: boolean): number } {
    const remembering = (offsetAt: (time: number) => Temporal.ZonedDateTime) => {
      const known = new Map<number, number>();
      const at = (time: number) => {
        const offset = known.get(time) ?? offsetAt(time).offsetNanoseconds / 1e6;
        known.set(time, offset);
        return offset;
      };
      return (time: number) => {
        const day = Math.floor(time / DAY) * DAY;
        return at(day - DAY) === at(day + 2 * DAY) ? at(day - DAY) : at(Math.floor(time / QUARTER_HOUR) * QUARTER_HOUR);
      };
    };
    try {
      this.at(0).withTimeZone(zone);
    } catch (cause) {
      throw new InputError(`There is no time zone ${quote(zone)}. Give one such as Europe/Berlin, UTC or "+02:00".`, {
        cause,
      });
    }
    const [first, second] = (["earlier", "later"] as const).map((disambiguation) =>
      remembering((clock) => this.at(clock).toPlainDateTime().toZonedDateTime(zone, { disambiguation })),
    );
    return {
      atInstant: remembering((instant) => this.at(instant).withTimeZone(zone)),
      atClock: (clock, isSecond) => (isSecond ? second : first)(clock),
    };
  }

  private at(clock: number): Temporal.ZonedDateTime {
    return this.temporal.Instant.fromEpochMilliseconds(clock).toZonedDateTimeISO("UTC");
  }
}
