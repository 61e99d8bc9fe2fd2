import type { Starter } from "./task.js";

/** How many threads the machine can keep busy. */
export function availableThreads(): number {
  return 1;
}

/** Runs a task on a worker. Undefined where there are no threads, or the task or the problem cannot be sent to one. */
export const startOnWorker: Starter<undefined> = () => undefined;
