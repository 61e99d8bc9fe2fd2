import { InputError } from "./errors.js";

/**
 * Tells a method when to stop. Wall time only ever cuts a run short. Every other choice goes by `effort`, a count of
 * work done, so that a run which is not cut short repeats exactly.
 */
export interface Clock {
  /** Work so far, in nominal seconds of 10⁹ simple operations. */
  effort(): number;
  spend(operations: number): void;
  expired(): boolean;
  secondsLeft(): number;
  /** Now and then lets the event loop turn, so that an abort or a keypress can arrive. */
  breathe(): Promise<void>;
}

/** When a computation ends early. */
export interface StopOptions {
  /** In seconds. */
  readonly timeLimit?: number;
  readonly signal?: AbortSignal;
  /** A caller's own clock, which then replaces the other two. */
  readonly clock?: Clock;
}

const BREATH_MILLISECONDS = 40;

export function startClock({ timeLimit = Infinity, signal, clock }: StopOptions = {}): Clock {
  if (clock) return clock;
  if (!(timeLimit >= 0)) throw new InputError(`The time limit must be 0 or more seconds, not ${timeLimit}.`);
  let lastBreath = performance.now();
  const deadline = lastBreath + 1000 * timeLimit;
  let operationsDone = 0;
  const secondsLeft = () => (signal?.aborted ? 0 : Math.max(0, deadline - performance.now()) / 1000);
  return {
    effort: () => operationsDone / 1e9,
    spend(operations) {
      operationsDone += operations;
    },
    expired: () => secondsLeft() === 0,
    secondsLeft,
    async breathe() {
      if (performance.now() - lastBreath < BREATH_MILLISECONDS) return;
      await new Promise((resume) => setTimeout(resume));
      lastBreath = performance.now();
    },
  };
}

/** A clock that also expires after this much more effort. */
export function limitEffort(clock: Clock, nominalSeconds: number): Clock {
  const end = clock.effort() + nominalSeconds;
  return {
    effort: () => clock.effort(),
    spend: (operations) => clock.spend(operations),
    expired: () => clock.effort() >= end || clock.expired(),
    secondsLeft: () => clock.secondsLeft(),
    breathe: () => clock.breathe(),
  };
}
