import { ownModule, startClock, type Task } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { guarded } from "../extensions/guarded.js";
import { importMethods } from "../extensions/plugin.js";
import { solveHere } from "../schedule/catalogue.js";
import type { Settings } from "../settings.js";
import type { Finding } from "./findings.js";
import { type Context, runMethods } from "./run-methods.js";

/** A list of methods, by a name that another thread can look up. */
export type Job =
  | { readonly name: "leader" | "helper" }
  | { readonly name: "mip"; readonly bigM?: number }
  | { readonly name: "plugin"; readonly module: string };

export interface Assignment {
  readonly job: Job;
  readonly settings: Settings;
  readonly known: readonly Finding[];
  /** On the scale of `Date.now()`, which all threads share. */
  readonly deadline: number;
  /** Whether there are other jobs to listen to. */
  readonly listens: boolean;
  /** The effort at which the job ends. */
  readonly limit: number;
  /** After a worker has died: the positions of the methods that it died in, and the effort spent so far. */
  readonly resume: { readonly failed: readonly number[]; readonly effort: number };
}

/** From a running job to the scheduler, each with the job's effort at the time. */
export type Message = { readonly effort: number } & (
  | { readonly type: "finding"; readonly finding: Finding }
  | { readonly type: "method"; readonly position: number; readonly name: string }
  | { readonly type: "tick" | "question" }
);

/** How often a job tells its effort and asks for news, in nominal seconds. */
const TICK = 0.02;

async function runJob(job: Job, context: Context, failed: readonly number[]): Promise<unknown> {
  if (job.name !== "mip" && job.name !== "plugin")
    return solveHere({ ...context, skips: (position) => failed.includes(position) }, { threads: [job.name] });
  const methods =
    job.name === "plugin"
      ? (await importMethods(job.module)).map(guarded)
      : [(await import("../tables/single.js")).mipAlone(job.bigM)];
  return runMethods(methods, {
    ...context,
    areUsers: job.name === "plugin",
    skips: (position) => position <= Math.max(...failed),
  });
}

export const task: Task<Assignment, Message, readonly Finding[]> = {
  module: ownModule(import.meta.url, "search/job.js"),
  prepare: () => Promise.all([loadSolver(), import("../tables/catalogue.js")]),
  async run(problem, { job, settings, known, deadline, listens, limit, resume }, { send, ask, signal }) {
    const plain = startClock({ timeLimit: Math.max(0, deadline - Date.now()) / 1000, signal });
    const effort = () => resume.effort + plain.effort();
    let told = 0;
    let asked = 0;
    const spend = (operations: number) => {
      plain.spend(operations);
      if (effort() < told + TICK) return;
      told = effort();
      send({ type: "tick", effort: told });
    };
    const context: Context = {
      problem,
      settings,
      known,
      allowance: limit,
      clock: { ...plain, spend, expired: () => effort() >= limit || plain.expired() },
      publish: (finding) => send({ type: "finding", finding, effort: effort() }),
      announce: (name, position) => send({ type: "method", position, name, effort: effort() }),
      async listen() {
        if (!listens || effort() < asked + TICK || plain.expired()) return [];
        asked = effort();
        return (await ask({ type: "question", effort: asked })) ?? [];
      },
    };
    await runJob(job, context, resume.failed);
    send({ type: "tick", effort: effort() });
  },
};
