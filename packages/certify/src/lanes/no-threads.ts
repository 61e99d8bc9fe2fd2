import type { Assignment, Report, Runner } from "./runner.js";

export function availableThreads(): number {
  return 1;
}

/** Runs a lane in a thread of its own. Undefined where there are no threads, or the problem cannot be sent to one. */
export const startThread: (assignment: Assignment, report: (report: Report) => void) => Runner | undefined = () =>
  undefined;
