import type { Clock } from "@chancebound/core";

/** Abandons a computation on laws that has run past the time limit. Whatever was established before it stands. */
class OutOfTime extends Error {}

/** Small lattices still finish past the deadline, so that a point found at the last moment can be judged. */
export const GRACE_MILLISECONDS = 150;

const expiries = new WeakMap<Clock, number>();

/** For loops that take milliseconds for each of perhaps thousands of laws, and have no answer until they end. */
export function checkDeadline(clock: Clock | undefined, graceMilliseconds = 0): void {
  if (!clock || clock.secondsLeft() > 0) return;
  const since = expiries.get(clock) ?? performance.now();
  expiries.set(clock, since);
  if (performance.now() - since >= graceMilliseconds) throw new OutOfTime();
}

/** The result, or undefined if time ran out. */
export function inTime<Value>(compute: () => Value): Value | undefined {
  try {
    return compute();
  } catch (error) {
    return ignoreOutOfTime(error);
  }
}

/** For a `catch`: swallows only the abandonment. */
export function ignoreOutOfTime(error: unknown): undefined {
  if (!(error instanceof OutOfTime)) throw error;
}
