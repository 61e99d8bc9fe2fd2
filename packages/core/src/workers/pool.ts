import { startOnWorker } from "#threads";
import { type Clock, startClock } from "../clock.js";
import type { Running, Task } from "./task.js";

interface Done<Outcome> {
  readonly outcome: Outcome;
  readonly effort: number;
}

/** The deadline is on the scale of `Date.now()`, which all threads share. */
interface Submitted<Order> {
  readonly order: Order;
  readonly deadline: number;
}

/** A task whose outcome and effort depend on nothing but its order, unless the time runs out. */
export interface PureTask<Order, Outcome> extends Task<Submitted<Order>, Done<Outcome>, never, undefined> {
  work(order: Order, clock: Clock): Promise<Outcome>;
}

export function pureTask<Order, Outcome>(
  module: string | undefined,
  work: PureTask<Order, Outcome>["work"],
): PureTask<Order, Outcome> {
  return {
    module,
    work,
    async run(_, { order, deadline }, { send }) {
      const clock = startClock({ timeLimit: Math.max(0, deadline - Date.now()) / 1000 });
      send({ outcome: await work(order, clock), effort: clock.effort() });
    },
  };
}

interface Entry<Order, Outcome> extends Submitted<Order> {
  isTaken: boolean;
  done?: Done<Outcome>;
}

const POLL_MILLISECONDS = 2;
/** A worker whose order is dropped is kept if it ends this soon, as a new one would take about as long to load. */
const GRACE_MILLISECONDS = 200;

/**
 * Works through orders on several threads, the caller's among them. Outcomes are collected, and their effort is charged,
 * in the sequence of the orders. So the caller sees the same with any number of threads.
 */
export class WorkerPool<Order, Outcome> {
  private readonly entries: Entry<Order, Outcome>[] = [];
  private readonly running = new Set<Running<never>>();

  constructor(
    private readonly task: PureTask<Order, Outcome>,
    private threads: number,
  ) {}

  /** The orders that are not yet collected. */
  get size(): number {
    return this.entries.length;
  }

  submit(order: Order, clock: Clock): void {
    this.entries.push({ order, deadline: Date.now() + 1000 * clock.secondsLeft(), isTaken: false });
    this.dispatch();
  }

  /** The earliest order and its outcome. The caller's thread takes on orders until that one is done. */
  async collect(clock: Clock): Promise<Done<Outcome> & { readonly order: Order }> {
    const [first] = this.entries;
    while (!first.done) {
      const entry = clock.secondsLeft() === 0 ? first : this.entries.find(({ isTaken }) => !isTaken);
      if (entry) await this.workHere(entry, clock);
      else await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
    }
    this.entries.shift();
    clock.spend(1e9 * first.done.effort);
    await clock.breathe();
    return { ...first.done, order: first.order };
  }

  /** Drops the orders that are left. The pool can be used again. */
  clear(): void {
    this.entries.length = 0;
    for (const running of this.running) {
      running.detach();
      setTimeout(running.stop, GRACE_MILLISECONDS).unref();
    }
    this.running.clear();
  }

  private async workHere(entry: Entry<Order, Outcome>, caller: Clock): Promise<void> {
    entry.isTaken = true;
    const secondsLeft = () => caller.secondsLeft();
    const clock = { ...startClock(), secondsLeft, expired: () => secondsLeft() === 0 };
    entry.done = { outcome: await this.task.work(entry.order, clock), effort: clock.effort() };
  }

  private dispatch(): void {
    const entry = this.entries.find(({ isTaken }) => !isTaken);
    if (!entry || this.running.size + 1 >= this.threads) return;
    const { order, deadline } = entry;
    const running = startOnWorker(this.task, undefined, { order, deadline }, (done) => {
      entry.done = done;
    });
    if (!running) return;
    entry.isTaken = true;
    this.running.add(running);
    running.ended
      .catch(() => {
        // The order is left to the caller's thread, where a fault of the task shows again.
        entry.isTaken = false;
        this.threads = 1;
      })
      .then(() => this.running.delete(running) && this.dispatch());
  }
}

/** Copies of the arrays that reach a worker without being copied again, where the platform has shared memory. */
export function inSharedMemory(arrays: readonly Float64Array[]): Float64Array[] {
  const bytes = arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
  const all = new Float64Array(new (globalThis.SharedArrayBuffer ?? ArrayBuffer)(bytes));
  let end = 0;
  return arrays.map((array) => {
    all.set(array, end);
    end += array.length;
    return all.subarray(end - array.length, end);
  });
}
