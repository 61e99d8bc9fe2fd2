import { DAY, HOUR, timeOfDay } from "../dates/stamps.js";
import type { Calendar } from "./calendar.js";

interface Pass {
  /** The first time of the hour. */
  readonly start: number;
  readonly isSecond: boolean;
}

/** The rows of the hours that come twice because the clocks go back. */
export function repeatedHours(clock: Float64Array, calendar?: Calendar): Map<number, Pass> {
  const found = new Map<number, Pass>();
  const rowsAt = new Map<number, number[]>();
  clock.forEach((time, row) => {
    const isNight = timeOfDay(time) <= 3 * HOUR || timeOfDay(time) >= 23 * HOUR;
    if (isNight && !rowsAt.get(time)?.push(row)) rowsAt.set(time, [row]);
  });
  const nights = new Map<number, number[][]>();
  for (const [time, rows] of rowsAt) {
    const day = Math.floor(time / DAY);
    if (rows.length > 1 && !nights.get(day)?.push(rows)) nights.set(day, [rows]);
  }
  for (const pairs of nights.values()) {
    const rows = pairs.flat().sort((a, b) => a - b);
    const start = rows.reduce((least, row) => Math.min(least, clock[row]), Infinity);
    const [top, bottom] = [rows[0], rows[rows.length - 1]];
    // The row before them or after them tells which way the file runs.
    const step = [clock[top] - clock[top - 1], clock[bottom + 1] - clock[bottom]].find((one) => Math.abs(one) <= HOUR);
    const isOneHour = bottom - top < rows.length && rows.every((row) => clock[row] < start + HOUR);
    if (!step || !isOneHour || pairs.some(({ length }) => length > 2) || !calendar?.goesBackOn(start)) continue;
    for (const pair of pairs) {
      for (const [k, row] of pair.entries()) found.set(row, { start, isSecond: k === (step > 0 ? 1 : 0) });
    }
  }
  return found;
}
