import type { Starter } from "./task.js";

/** How many threads the machine can keep busy. */
export function availableThreads(): number {
  return 1;
}

/** Runs a task on a worker. Undefined where there are no threads, or the task or the problem cannot be sent to one. */
export const startOnWorker: Starter<undefined> = () => undefined;

/** Starts workers ahead of a task, so that they load while the caller is busy. */
export const prepareWorkers: (task: { readonly module: string | undefined }, count: number) => void = () => {};
