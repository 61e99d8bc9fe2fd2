import { availableThreads, type Clock, type Problem, startOnWorker } from "@chancebound/core/internal";
import { CANCELLED, claimUnit, createRunner, type Job, NEXT_UNIT, runUnit, task, type UnitResult } from "./units.js";

/** Less work than this, in nominal seconds, is over before another thread could join in. */
const WORTH_SHARING = 0.05;
const POLL_MILLISECONDS = 1;

export interface Sharing {
  readonly units: number;
  /** Counts the calling thread. */
  readonly workers: number;
  readonly clock: Clock;
  /** Called once for each unit that is finished in time, in any order. */
  collect(unit: number, values: Float64Array): void;
}

/** Does a job's units in this thread and, where the problem can be sent to them, on workers too. */
export async function shareOut(problem: Problem, job: Job, { units, workers, clock, collect }: Sharing): Promise<void> {
  const finished = new Uint8Array(units);
  let missing = units;
  let operations = 0;
  const deliver = ({ unit, values, effort }: UnitResult) => {
    if (finished[unit]) return;
    finished[unit] = 1;
    missing--;
    operations += Math.round(effort * 1e9);
    collect(unit, values);
  };
  const runner = createRunner(problem, job);
  const secondsLeft = () => clock.secondsLeft();
  const runHere = async (unit: number) => {
    deliver(await runUnit(runner, unit, secondsLeft));
    await clock.breathe();
  };
  try {
    if (secondsLeft() > 0) await runHere(0);
    if (Math.min(workers, availableThreads()) > 1 && (operations / 1e9) * missing > WORTH_SHARING) {
      const shared = new Int32Array(new SharedArrayBuffer(8));
      shared[NEXT_UNIT] = 1;
      const start = () => startOnWorker(task, problem, { job, units, shared }, deliver) ?? [];
      const others = Array.from({ length: Math.min(workers - 1, missing) }, start).flat();
      const ended = Promise.allSettled(others.map((other) => other.ended));
      try {
        for (let unit = claimUnit(shared); unit < units && secondsLeft() > 0; unit = claimUnit(shared))
          await runHere(unit);
        await waitFor(ended, () => missing > 0 && secondsLeft() > 0);
      } finally {
        Atomics.store(shared, CANCELLED, 1);
        for (const other of others) other.detach();
      }
    }
    for (let unit = 0; unit < units && secondsLeft() > 0; unit++) if (!finished[unit]) await runHere(unit);
  } finally {
    runner.dispose?.();
    clock.spend(operations);
  }
}

async function waitFor(event: Promise<unknown>, worthWaiting: () => boolean): Promise<void> {
  let happened = false;
  void event.then(() => {
    happened = true;
  });
  while (!happened && worthWaiting()) await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
}
