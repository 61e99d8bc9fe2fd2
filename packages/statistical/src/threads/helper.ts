import { type MessagePort, parentPort } from "node:worker_threads";
import { unpackProblem } from "@chancebound/core/internal";
import { type Assignment, CANCELLED, createRunner, NEXT_UNIT, runUnit } from "./job.js";

async function work({ problem, job, units, shared }: Assignment, port: MessagePort): Promise<void> {
  if (Atomics.load(shared, NEXT_UNIT) >= units) return;
  const secondsLeft = () => (Atomics.load(shared, CANCELLED) ? 0 : Infinity);
  const runner = createRunner(await unpackProblem(problem), job);
  try {
    while (secondsLeft() > 0) {
      const unit = Atomics.add(shared, NEXT_UNIT, 1);
      if (unit >= units) return;
      port.postMessage(await runUnit(runner, unit, secondsLeft));
    }
  } finally {
    runner.dispose?.();
  }
}

// A fault ends this thread. The calling thread then does the unit again, and reports the fault if it recurs.
parentPort?.on("message", ({ assignment, port }: { assignment: Assignment; port: MessagePort }) =>
  work(assignment, port).finally(() => port.close()),
);
