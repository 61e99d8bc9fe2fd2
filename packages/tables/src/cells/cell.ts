import type { TimeInHour } from "../dates/hours.js";
import { DAY, type Stamp } from "../dates/stamps.js";

/** What a workbook shows as 01:30. Its formulas take it as a share of a day. */
export interface TimeOfDay {
  readonly dayShare: number;
}

/** A cell as its source gives it. Text is trimmed, and "" is an empty cell. */
export type Cell = string | number | Stamp | TimeInHour | TimeOfDay;

/** Takes a source's rows one by one, each with its number in the file. */
export type RowSink = (cells: readonly Cell[], line: number) => void;

export function timeOfDayText({ dayShare }: TimeOfDay): string {
  const seconds = Math.round((dayShare * DAY) / 1000);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}
