import {
  type Clock,
  InputError,
  type Problem,
  type Running,
  startHere,
  startOnWorker,
} from "@chancebound/core/internal";
import type { Settings } from "../settings.js";
import { Bracket } from "./bracket.js";
import type { Finding } from "./findings.js";
import { type Job, type Message, task } from "./job.js";
import { failureWarning } from "./run-methods.js";
import { Timeline } from "./timeline.js";
import type { Trace } from "./trace.js";

/** What a search over one problem runs on. */
export interface Session {
  readonly problem: Problem;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly known: readonly Finding[];
  readonly signal?: AbortSignal;
  /** Sees every finding as it arrives, and returns it as it should be kept. */
  readonly observe: (finding: Finding) => Finding;
  /** Ends the search at the first such finding. It is asked of what `observe` returned, in an order that repeats. */
  readonly endsAt?: (finding: Finding) => boolean;
  /** The most effort for each thread. The search notes whether one reached it. */
  readonly limit?: { readonly effort: number; wasReached: boolean };
  readonly trace?: Trace;
}

/** How long a job may take to end by itself after the deadline. */
const GRACE_MILLISECONDS = 300;
/** A job must not run out of time before the caller does, or its end would pass for having nothing more to give. */
const CLOCK_SKEW_MILLISECONDS = 5;
/** In nominal seconds. A worker that is stopped must load afresh, which takes longer than a search as brief as this. */
const BRIEF_EFFORT = 0.5;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Runs jobs side by side, on workers where possible, which keeps the caller's thread responsive. */
class Scheduler {
  private readonly timeline: Timeline;
  private readonly bracket: Bracket;
  private readonly running: Running<readonly Finding[]>[] = [];
  private readonly waiting = new Set<number>();
  private readonly deadline: number;
  private readonly over = new AbortController();
  private hasEnded = false;

  constructor(
    private readonly jobs: readonly Job[],
    private readonly session: Session,
  ) {
    this.timeline = new Timeline(jobs.length);
    this.bracket = new Bracket(session.known);
    this.deadline = Date.now() + 1000 * session.clock.secondsLeft() + CLOCK_SKEW_MILLISECONDS;
  }

  async run(): Promise<Bracket> {
    const { over, session, timeline } = this;
    const finished = new Promise((finish) => over.signal.addEventListener("abort", finish));
    const finish = () => over.abort(null);
    const timer = setTimeout(finish, Math.min(LONGEST_TIMER, this.deadline + GRACE_MILLISECONDS - Date.now()));
    session.signal?.addEventListener("abort", finish, { signal: over.signal });
    const isThreaded = session.settings.workers > 1 && (session.limit?.effort ?? Infinity) > BRIEF_EFFORT;
    if (session.signal?.aborted) finish();
    else for (const index of this.jobs.keys()) this.start(index, [], isThreaded);
    await finished;
    clearTimeout(timer);
    await Promise.all(this.running.map((running) => running.stop()));
    if (over.signal.reason) throw over.signal.reason;
    timeline.efforts.fill(Infinity);
    this.record(timeline.settled());
    return this.bracket;
  }

  private start(index: number, failed: readonly number[], threaded: boolean): void {
    const { timeline, session, deadline, jobs, over } = this;
    const { problem, settings } = session;
    const known = [...session.known, ...timeline.knownTo(index)];
    const limit = session.limit?.effort ?? Infinity;
    const resume = { failed, effort: timeline.efforts[index] };
    const assignment = { job: jobs[index], settings, known, deadline, listens: jobs.length > 1, limit, resume };
    let current: { position: number; name: string } | undefined;
    const receive = (message: Message) => {
      if (over.signal.aborted) return;
      if (current) session.trace?.spend(current.name, message.effort - timeline.efforts[index]);
      if (session.limit && message.effort >= limit) session.limit.wasReached = true;
      timeline.efforts[index] = message.effort;
      if (message.type === "method") current = message;
      else if (message.type === "question") this.waiting.add(index);
      else if (message.type === "finding") this.add(index, message.finding);
      this.moveOn();
    };
    const worker = threaded ? startOnWorker(task, problem, assignment, receive) : undefined;
    this.running[index] = worker ?? startHere(task, problem, assignment, receive);
    this.running[index].ended.then(
      () => {
        timeline.efforts[index] = Infinity;
        this.moveOn();
      },
      (error: unknown) => {
        if (over.signal.aborted) return;
        this.waiting.delete(index);
        if (worker && !current) return this.start(index, failed, false);
        if (!worker || !current || error instanceof InputError || (settings.strict && jobs[index].name !== "plugin")) {
          return over.abort(error);
        }
        this.add(index, failureWarning(current.name, error));
        this.start(index, [...failed, current.position], true);
      },
    );
  }

  private add(index: number, found: Finding): void {
    this.timeline.add(index, this.session.observe(found));
  }

  private moveOn(): void {
    const { timeline, waiting, over } = this;
    if (over.signal.aborted) return;
    for (const index of waiting) {
      const news = timeline.newsFor(index);
      if (!news || !waiting.delete(index)) continue;
      this.running[index].reply(news);
    }
    this.record(timeline.settled());
    if (this.isClosed() || timeline.efforts.every((effort) => effort === Infinity)) over.abort(null);
  }

  /** The bracket takes the findings up to the first that closes the gap or ends the search. */
  private record(findings: readonly Finding[]): void {
    for (const finding of findings) {
      if (!this.isClosed() && this.bracket.record(finding)) this.hasEnded = this.session.endsAt?.(finding) ?? false;
    }
  }

  private isClosed(): boolean {
    return this.hasEnded || this.bracket.isClosed(this.session.settings.gap);
  }
}

/** The bracket is the same whatever the threads' speeds, unless the time limit or an abort ends the jobs. */
export function runJobs(jobs: readonly Job[], session: Session): Promise<Bracket> {
  return new Scheduler(jobs, session).run();
}
