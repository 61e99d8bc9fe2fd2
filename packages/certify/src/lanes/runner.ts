import { type Clock, InputError, type Problem, startClock } from "@chancebound/core/internal";
import type { Finding } from "../ledger.js";
import { type Job, methodsFor } from "../plan.js";
import type { Settings } from "../settings.js";
import { runMethods } from "./lane.js";

export interface Assignment<Form = Problem> {
  readonly problem: Form;
  readonly job: Job;
  readonly settings: Settings;
  readonly known: readonly Finding[];
  /** On the scale of `Date.now()`, which all threads share. */
  readonly deadline: number;
  /** Whether there is a helper to listen to. */
  readonly listens: boolean;
}

/** From a running lane to the caller's thread. */
export type Report =
  | { readonly type: "finding"; readonly finding: Finding; readonly effort: number }
  | { readonly type: "effort"; readonly effort: number }
  | { readonly type: "question"; readonly horizon: number }
  | { readonly type: "end" }
  | { readonly type: "error"; readonly message: string; readonly stack?: string; readonly isInput: boolean };

/** The caller's handle on a running lane. */
export interface Runner {
  /** Answers a question with the helper's findings up to the horizon. */
  answer(findings: readonly Finding[]): void;
  /** Resolves once the lane no longer runs. */
  stop(): Promise<unknown>;
}

/** In nominal seconds. */
const TICK = 0.02;
/**
 * The leader hears of a finding once its own effort is this many times the helper's at that finding. Going by effort
 * makes a run repeat exactly, and the lag spares the leader from waiting when the helper is the slower.
 */
const LAG = 1.5;
const HEAD_START = 0.2;

function reportingEffort(clock: Clock, report: (report: Report) => void): Clock {
  let reported = 0;
  return {
    ...clock,
    spend(operations) {
      clock.spend(operations);
      if (clock.effort() < reported + TICK) return;
      reported = clock.effort();
      report({ type: "effort", effort: reported });
    },
  };
}

/** Runs a lane in this thread. */
export function startRunner({ job, deadline, listens, ...lane }: Assignment, report: (report: Report) => void): Runner {
  const stopper = new AbortController();
  const timeLimit = Math.max(0, deadline - Date.now()) / 1000;
  const clock = reportingEffort(startClock({ timeLimit, signal: stopper.signal }), report);
  let deliver: Runner["answer"] = () => {};
  let heard = 0;
  const listen = async () => {
    const horizon = (clock.effort() - HEAD_START) / LAG;
    if (!listens || horizon < heard + TICK || clock.expired()) return [];
    heard = horizon;
    return new Promise<readonly Finding[]>((resolve) => {
      deliver = resolve;
      report({ type: "question", horizon });
    });
  };
  const publish = (finding: Finding) => report({ type: "finding", finding, effort: clock.effort() });
  const running = methodsFor(lane.problem, job)
    .then((methods) => runMethods(methods, { ...lane, clock, publish, listen }))
    .then(
      () => report({ type: "end" }),
      (error: Error) =>
        report({ type: "error", message: error.message, stack: error.stack, isInput: error instanceof InputError }),
    );
  return {
    answer: (findings) => deliver(findings),
    stop() {
      stopper.abort();
      deliver([]);
      return running;
    },
  };
}
