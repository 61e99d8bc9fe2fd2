import { ownModule, type Progress, type Result, type Task } from "@chancebound/core/internal";
import type { SearchOptions } from "../settings.js";
import { solveAsGiven } from "../solve.js";

export interface Order {
  readonly options: Omit<SearchOptions, "signal" | "onProgress">;
  readonly start?: Float64Array;
}

/** A task asks once, and the reply tells it to stop with its best result so far. */
export type Message = { readonly progress?: Progress; readonly result?: Result };

/** One whole solve, on a worker. */
export const task: Task<Order, Message, "stop"> = {
  module: ownModule(import.meta.url, "series/task.js"),
  async run(problem, { options, start }, { send, ask }) {
    const stopper = new AbortController();
    void ask({}).then(() => stopper.abort());
    const watch = { signal: stopper.signal, onProgress: (progress: Progress) => send({ progress }) };
    send({ result: await solveAsGiven(problem, { ...options, ...watch }, start) });
  },
};
