import { InputError } from "@chancebound/core";
import { startThread } from "#threads";
import { type Finding, Ledger } from "../ledger.js";
import type { Job } from "../plan.js";
import { type Assignment, type Report, type Runner, startRunner } from "./runner.js";

export interface Race extends Omit<Assignment, "job" | "listens"> {
  readonly leader: Job;
  readonly helper?: Job;
  readonly signal?: AbortSignal;
  /** Sees every finding as it arrives, and returns it as it should be kept. */
  readonly witness: (finding: Finding) => Finding;
}

/** How long a lane may take to end by itself after the deadline. */
const GRACE_MILLISECONDS = 300;
const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Runs a leader and a helper side by side, in threads where possible, which keeps the caller's thread responsive.
 * If the leader closes the gap, the result is what the leader knew, so it does not depend on the threads' speeds.
 */
export async function race({ leader, helper, signal, witness, ...shared }: Race): Promise<Ledger> {
  const leaderView = new Ledger(shared.known);
  const unheard: { finding: Finding; effort: number }[] = [];
  const runners: Runner[] = [];
  let helperEffort = helper ? 0 : Infinity;
  let horizon: number | undefined;
  let leaderEnded = false;
  const release = new AbortController();

  const finished = new Promise<void>((finish, fail) => {
    const hear = (until: number) => {
      const count = unheard.findLastIndex(({ effort }) => effort <= until) + 1;
      return unheard
        .splice(0, count)
        .map(({ finding }) => finding)
        .filter((finding) => leaderView.record(finding));
    };
    const isClosed = () => leaderView.isClosed(shared.settings.gap);
    const moveOn = () => {
      if (horizon !== undefined && horizon < helperEffort) {
        const findings = hear(horizon);
        horizon = undefined;
        runners[0].answer(findings);
      }
      while (leaderEnded && !isClosed() && unheard.length > 0) hear(unheard[0].effort);
      if (leaderEnded && (isClosed() || helperEffort === Infinity)) finish();
    };
    const receiver = (leads: boolean) => (report: Report) => {
      if (release.signal.aborted) return;
      try {
        if (report.type === "error") {
          throw Object.assign(new (report.isInput ? InputError : Error)(report.message), { stack: report.stack });
        }
        if (report.type === "question") horizon = report.horizon;
        else if (report.type === "finding" && leads) leaderView.record(witness(report.finding));
        else if (report.type === "finding") unheard.push({ finding: witness(report.finding), effort: report.effort });
        else if (!leads) helperEffort = report.type === "end" ? Infinity : report.effort;
        else if (report.type === "end") leaderEnded = true;
        moveOn();
      } catch (error) {
        fail(error);
      }
    };
    for (const job of helper ? [leader, helper] : [leader]) {
      const assignment = { ...shared, job, listens: job === leader && helper !== undefined };
      const receive = receiver(job === leader);
      runners.push(
        (shared.settings.workers > 1 && startThread(assignment, receive)) || startRunner(assignment, receive),
      );
    }
    const timer = setTimeout(finish, Math.min(LONGEST_TIMER, shared.deadline + GRACE_MILLISECONDS - Date.now()));
    release.signal.addEventListener("abort", () => clearTimeout(timer));
    signal?.addEventListener("abort", () => finish(), { signal: release.signal });
    if (signal?.aborted) finish();
  });

  try {
    await finished;
  } finally {
    release.abort();
    await Promise.all(runners.map((runner) => runner.stop()));
  }
  if (leaderView.isClosed(shared.settings.gap)) return leaderView;
  const all = [...leaderView.history, ...unheard.map(({ finding }) => finding)];
  return new Ledger(all);
}
