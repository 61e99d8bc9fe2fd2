import { type Clock, type PackedProblem, type Problem, startClock } from "@chancebound/core/internal";
import { type CountingJob, failureCounter } from "../failures.js";
import { type ReplicationJob, replicator } from "../replications.js";

/** Work that comes in numbered units. A unit's result depends on its number alone, so any thread may do it. */
export type Job = CountingJob | ReplicationJob;

export interface Runner {
  run(unit: number, clock: Clock): Promise<Float64Array> | Float64Array;
  dispose?(): void;
}

export interface UnitResult {
  readonly unit: number;
  readonly values: Float64Array;
  readonly effort: number;
}

/** The slots of the array that the threads of one job share. */
export const NEXT_UNIT = 0;
export const CANCELLED = 1;

/** What a helper thread is sent. */
export interface Assignment {
  readonly problem: PackedProblem;
  readonly job: Job;
  readonly units: number;
  readonly shared: Int32Array;
}

/** Sets threads to work, and settles once they have all finished or failed. */
export type StartHelpers = (
  count: number,
  assignment: Assignment,
  deliver: (result: UnitResult) => void,
) => { readonly finished: Promise<unknown>; release(): void };

export function createRunner(problem: Problem, job: Job): Runner {
  return job.kind === "count" ? failureCounter(problem, job) : replicator(problem, job);
}

/** Each unit has a clock of its own, so that its effort does not depend on what the thread did before. */
export async function runUnit(runner: Runner, unit: number, secondsLeft: () => number): Promise<UnitResult> {
  const clock = { ...startClock(), secondsLeft, expired: () => secondsLeft() === 0 };
  return { unit, values: await runner.run(unit, clock), effort: clock.effort() };
}
