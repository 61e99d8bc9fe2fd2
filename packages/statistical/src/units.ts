import { ownModule, type Problem, startClock, type Task } from "@chancebound/core/internal";
import { type CountingJob, failureCounter } from "./failures.js";
import { type ReplicationJob, replicator } from "./replications.js";
import type { Runner } from "./runner.js";

/** Work that comes in numbered units. A unit's result depends on its number alone, so any thread may do it. */
export type Job = CountingJob | ReplicationJob;

export interface UnitResult {
  readonly unit: number;
  readonly values: Float64Array;
  readonly effort: number;
}

/** The slots of the array that the threads of one job share. */
export const NEXT_UNIT = 0;
export const CANCELLED = 1;

export const claimUnit = (shared: Int32Array): number => Atomics.add(shared, NEXT_UNIT, 1);

export function createRunner(problem: Problem, job: Job): Runner {
  return job.kind === "count" ? failureCounter(problem, job) : replicator(problem, job);
}

/** Each unit has a clock of its own, so that its effort does not depend on what the thread did before. */
export async function runUnit(runner: Runner, unit: number, secondsLeft: () => number): Promise<UnitResult> {
  const clock = { ...startClock(), secondsLeft, expired: () => secondsLeft() === 0 };
  return { unit, values: await runner.run(unit, clock), effort: clock.effort() };
}

/** Claims and does units until none is left. After a fault the calling thread does the unit again. */
export const task: Task<{ job: Job; units: number; shared: Int32Array }, UnitResult> = {
  module: ownModule(import.meta.url, "units.js"),
  async run(problem, { job, units, shared }, { send }) {
    if (Atomics.load(shared, NEXT_UNIT) >= units) return;
    const secondsLeft = () => (Atomics.load(shared, CANCELLED) ? 0 : Infinity);
    const runner = createRunner(problem, job);
    try {
      for (let unit = claimUnit(shared); unit < units && secondsLeft() > 0; unit = claimUnit(shared)) {
        send(await runUnit(runner, unit, secondsLeft));
      }
    } finally {
      runner.dispose?.();
    }
  },
};
