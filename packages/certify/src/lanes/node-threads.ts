import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { packProblem } from "@chancebound/core/internal";
import type { Assignment, Report, Runner } from "./runner.js";

export const availableThreads: () => number = availableParallelism;

export function startThread(assignment: Assignment, report: (report: Report) => void): Runner | undefined {
  const problem = packProblem(assignment.problem);
  if (!problem) return undefined;
  // Flags of the host program, such as --input-type, may not suit a worker.
  const thread = new Worker(new URL("./thread.js", import.meta.url), {
    workerData: { ...assignment, problem },
    execArgv: [],
  });
  thread.on("message", report);
  thread.on("error", ({ message, stack }) => report({ type: "error", message, stack, isInput: false }));
  return { answer: (findings) => thread.postMessage(findings), stop: () => thread.terminate() };
}
