import { type Clock, type Problem, prepareWorkers, type Result, startClock } from "@chancebound/core/internal";
import { requireMethods, runUserMethods } from "./extensions/user-methods.js";
import { forUser, resultOf, scalingWarnings } from "./result.js";
import { Bracket } from "./search/bracket.js";
import type { Finding } from "./search/findings.js";
import { task } from "./search/job.js";
import type { Session } from "./search/scheduler.js";
import { searchProblem } from "./search/search.js";
import { Trace } from "./search/trace.js";
import { type SearchOptions, type Settings, settingsOf } from "./settings.js";
import { withStart } from "./start.js";

/** On tables of more cells than this, the opening seldom ends the search, so a worker loads meanwhile. */
const MANY_CELLS = 5000;

const tableCells = ({ sources }: Problem) =>
  sources.reduce((sum, source) => sum + (source.kind === "table" ? source.values.length : 0), 0);

/** One call of the library on one problem: its settings, its clock, and the bracket in the user's terms. */
export class Run {
  readonly settings: Settings;
  readonly clock: Clock;
  private readonly trace: Trace | undefined;
  private readonly started = performance.now();
  private readonly live = new Bracket();
  /** Aborted with the error, if the user's `onProgress` throws one. */
  private readonly failure = new AbortController();
  private readonly signal: AbortSignal;
  /** Only a search sets out to close the gap. */
  private searched = false;

  constructor(
    readonly problem: Problem,
    private readonly options: SearchOptions & { readonly verbose?: boolean },
  ) {
    this.trace = options.verbose ? new Trace() : undefined;
    this.settings = settingsOf(options);
    const { signal, onProgress } = options;
    // A joined signal stays in memory until the event loop turns, which a loop of small solves never lets it.
    this.signal =
      signal && onProgress ? AbortSignal.any([this.failure.signal, signal]) : (signal ?? this.failure.signal);
    this.clock = startClock({ timeLimit: this.settings.timeLimit, signal: this.signal });
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  /** Dates a finding, and reports the progress that it makes. */
  readonly observe = (finding: Finding): Finding => {
    const { live, seconds, problem } = this;
    const dated = { ...finding, seconds };
    const { lower, upper } = live;
    live.record(dated);
    if (live.lower === lower && live.upper === upper) return dated;
    this.trace?.credit(live.lower - lower, upper - live.upper);
    const [bound, objective] = [live.lower, live.upper].map((value) =>
      Number.isFinite(value) ? forUser(problem, value) : null,
    );
    try {
      this.options.onProgress?.({ bound, objective, gap: live.gap, seconds });
    } catch (error) {
      this.failure.abort(error);
    }
    return dated;
  };

  session(known: readonly Finding[] = []): Session {
    const { problem, settings, clock, signal, observe, trace } = this;
    return { problem, settings, clock, signal, observe, trace, known: known.map(observe) };
  }

  /** Tries the start, then the user's methods, then the built-in ones. */
  async search(known: readonly Finding[] = [], start?: Float64Array): Promise<Bracket> {
    const { methods = [] } = this.options;
    this.searched = true;
    if (this.settings.workers > 1 && tableCells(this.problem) > MANY_CELLS) prepareWorkers(task, 1);
    let session = this.session(known);
    if (start) session = await withStart(session, start);
    const bracket = await runUserMethods(requireMethods(methods), session);
    if (bracket.isClosed(this.settings.gap) || this.clock.expired()) return bracket;
    return searchProblem({ ...session, known: bracket.history });
  }

  result(bracket: Bracket): Result {
    this.failure.signal.throwIfAborted();
    const result = resultOf(this.problem, bracket, this.settings);
    const cut = !bracket.isClosed(this.settings.gap) && this.clock.expired();
    const endedOpen = this.searched && !cut && !["optimal", "infeasible", "unbounded"].includes(result.status);
    return {
      ...result,
      warnings: [...result.warnings, ...(endedOpen ? scalingWarnings(this.problem) : [])],
      seconds: this.seconds,
      ...(this.trace && { search: this.trace.report() }),
      ...(cut && { stopped: this.signal.aborted ? "aborted" : "time-limit" }),
    };
  }
}

/** The result, with the reason if it is that there is no solution. */
export async function explained(run: Run, bracket: Bracket): Promise<Result> {
  const result = run.result(bracket);
  if (result.status !== "infeasible") return result;
  const { diagnose } = await import("./diagnose.js");
  return { ...result, infeasibility: await diagnose(run.problem, run.settings, run.clock), seconds: run.seconds };
}
