import { constants } from "node:os";
import type { Progress } from "@chancebound/core";
import { formatGap, formatNumber } from "@chancebound/report/internal";
import { isTerminal } from "./terminal.js";

const CLEAR_LINE = "\r\x1b[K";
const REDRAW_MILLISECONDS = 100;
/** npm passes a Ctrl-C on, so one keypress can arrive twice. */
const ECHO_MILLISECONDS = 500;
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Shells report a process that a signal ended as this plus the signal's number. */
const KILLED = 128;

export interface Watch {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
}

function liveLine(
  { bound, objective, gap, series }: Omit<Progress, "seconds">,
  seconds: number,
  stopping: boolean,
): string {
  const shown = (value: number | null, format = formatNumber) => (value === null ? "-" : format(value));
  const bracket = `bound ${shown(bound)}  best ${shown(objective)}  gap ${shown(gap, formatGap)}`;
  return `${series ? `${series.done} of ${series.count} solved  ` : ""}${bracket}  ${seconds.toFixed(1)} s  ${stopping ? "stopping" : "Ctrl-C stops here"}`;
}

/** Runs a search with a live line on a terminal. A signal to stop asks it for its best result so far, and a second one quits. */
export async function watched<T>(search: (watch: Watch) => Promise<T>): Promise<T> {
  const { stderr } = process;
  const live = isTerminal(stderr);
  const controller = new AbortController();
  const start = performance.now();
  let latest: Omit<Progress, "seconds"> = { bound: null, objective: null, gap: null };
  let [drawn, interrupted] = [start, Infinity];

  const draw = () => {
    if (!live || performance.now() - drawn < REDRAW_MILLISECONDS) return;
    drawn = performance.now();
    const line = liveLine(latest, (drawn - start) / 1000, controller.signal.aborted);
    stderr.write(`${CLEAR_LINE}${line.slice(0, (stderr.columns || 80) - 1)}`);
  };
  const interrupt = (signal: NodeJS.Signals) => {
    if (performance.now() - interrupted > ECHO_MILLISECONDS) process.exit(KILLED + constants.signals[signal]);
    interrupted = Math.min(interrupted, performance.now());
    controller.abort();
  };
  const ticker = live ? setInterval(draw, REDRAW_MILLISECONDS / 2) : undefined;
  // The listeners stay to the end, so that the echo of a Ctrl-C cannot cut off the result.
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    return await search({
      signal: controller.signal,
      onProgress(progress) {
        latest = progress;
        draw();
      },
    });
  } finally {
    clearInterval(ticker);
    if (drawn > start) stderr.write(CLEAR_LINE);
  }
}
