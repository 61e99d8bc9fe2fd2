import { type Method, ownModule, type Problem, startClock, type Task } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { guarded } from "../extensions/guarded.js";
import { importMethods } from "../extensions/plugin.js";
import { planFor } from "../plan.js";
import type { Settings } from "../settings.js";
import type { Finding } from "./findings.js";
import { runMethods } from "./run-methods.js";

/** A list of methods, by a name that another thread can look up. */
export type Job =
  | { readonly name: "plan"; readonly list: number }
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
  /** Where to go on after a worker has died: the first method to run, and the effort spent so far. */
  readonly resume: { readonly position: number; readonly effort: number };
}

/** From a running job to the scheduler, each with the job's effort at the time. */
export type Message = { readonly effort: number } & (
  | { readonly type: "finding"; readonly finding: Finding }
  | { readonly type: "method"; readonly position: number; readonly name: string }
  | { readonly type: "tick" | "question" }
);

/** How often a job tells its effort and asks for news, in nominal seconds. */
const TICK = 0.02;

async function methodsOf(problem: Problem, job: Job): Promise<readonly Method[]> {
  if (job.name === "mip") return [(await import("../tables/single.js")).mipAlone(job.bigM)];
  if (job.name === "plugin") return (await importMethods(job.module)).map(guarded);
  return (await planFor(problem)).parallel[job.list];
}

export const task: Task<Assignment, Message, readonly Finding[]> = {
  module: ownModule(import.meta.url, "search/job.js"),
  prepare: () => Promise.all([loadSolver(), import("../tables/plan.js")]),
  async run(problem, { job, settings, known, deadline, listens, resume }, { send, ask, signal }) {
    const plain = startClock({ timeLimit: Math.max(0, deadline - Date.now()) / 1000, signal });
    const effort = () => resume.effort + plain.effort();
    let [told, asked] = [0, 0];
    const spend = (operations: number) => {
      plain.spend(operations);
      if (effort() < told + TICK) return;
      told = effort();
      send({ type: "tick", effort: told });
    };
    const methods = (await methodsOf(problem, job)).slice(resume.position);
    await runMethods(methods, {
      problem,
      settings,
      known,
      clock: { ...plain, spend },
      outsiders: job.name === "plugin",
      publish: (finding) => send({ type: "finding", finding, effort: effort() }),
      announce: (at) =>
        send({ type: "method", position: resume.position + at, name: methods[at].name, effort: effort() }),
      async listen() {
        if (!listens || effort() < asked + TICK || plain.expired()) return [];
        asked = effort();
        return (await ask({ type: "question", effort: asked })) ?? [];
      },
    });
  },
};
