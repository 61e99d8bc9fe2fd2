import {
  boundRounding,
  type Clock,
  deterministicPart,
  InputError,
  isLinear,
  type Method,
  type Problem,
  type Search,
  whyNotHandled,
} from "@chancebound/core/internal";
import { runSchedule, type ScheduledMethod } from "../schedule/schedule.js";
import type { Settings } from "../settings.js";
import { Bracket } from "./bracket.js";
import { type Finding, missFinding, report, solutionFinding, warningOf } from "./findings.js";

const EARLY_SHARE = 1 / 8;

/** What a list of methods runs on. */
export interface Context {
  readonly problem: Problem;
  readonly settings: Settings;
  readonly clock: Clock;
  /** What was found before. */
  readonly known?: readonly Finding[];
  readonly publish?: (finding: Finding) => void;
  /** Asked at every breath for what other workers have found. */
  readonly listen?: () => Promise<readonly Finding[]>;
  /** Told of each turn that starts, with the method's position in its list. */
  readonly announce?: (name: string, position: number) => void;
  /** The effort at which the whole list will be cut short. No method before the closing stage then gets more than a share. */
  readonly allowance?: number;
  /** The positions of methods that must not run. */
  readonly skips?: (position: number) => boolean;
  /** Marks the methods as the user's. */
  readonly areUsers?: boolean;
}

export function openSearch(context: Context, bracket: Bracket, userMethod?: string): Search {
  const { problem, settings, clock, publish, listen } = context;
  const note = (finding: Finding | undefined) => {
    const marked = finding && (userMethod === undefined ? finding : { ...finding, userMethod });
    if (!marked || !bracket.record(marked)) return false;
    publish?.(marked);
    return true;
  };
  const round = userMethod === undefined && isLinear(problem) ? boundRounding(deterministicPart(problem)) : Number;
  return {
    settings,
    clock: {
      ...clock,
      expired: () => bracket.isClosed(settings.gap) || clock.expired(),
      async breathe() {
        await clock.breathe();
        for (const finding of (await listen?.()) ?? []) bracket.record(finding);
      },
    },
    bound: () => (userMethod === undefined ? bracket.ownLower : bracket.lower),
    incumbent: () =>
      bracket.solution && {
        x: bracket.solution.x.slice(),
        objective: bracket.solution.value,
        method: bracket.solution.method,
      },
    raiseBound: (value, method, { assumptions, point } = {}) =>
      void note({ kind: "bound", method, value: round(value), assumptions, point }),
    raiseSampledBound: (bound) => void note({ kind: "sampled", method: bound.method, bound }),
    offer(x, method, evidence) {
      const solution = solutionFinding(problem, x, { method, evidence, toBeat: bracket.upper });
      if (!solution && !bracket.solution) note(missFinding(problem, x, evidence));
      return note(solution);
    },
    proveUnbounded: (method) => void note({ kind: "unbounded", method }),
    warn: (message) => void note(warningOf(message)),
  };
}

export function failureWarning(method: string, error: unknown): Finding {
  const [cause] = String(error instanceof Error ? error.message : error).split("\n");
  return warningOf(`The ${method} method failed (${cause}). The search went on without it.`);
}

/** Undefined if the method may run on the problem. */
export function whyNotRun(method: Method, problem: Problem): string | undefined {
  return whyNotHandled(problem, method.handles) ?? method.whyNot(problem);
}

/** Runs the methods by the schedule. One that fails is passed over. */
export function runScheduled(methods: readonly ScheduledMethod[], search: Search, context: Context): Promise<void> {
  const { settings, areUsers, announce, skips, allowance = Infinity } = context;
  return runSchedule(methods, search, async (method, effort, renew) => {
    const position = methods.indexOf(method);
    if (skips?.(position)) return false;
    announce?.(method.name, position);
    let goesOn: unknown;
    try {
      goesOn = await method.run(method.stage === "close" ? effort : Math.min(effort, EARLY_SHARE * allowance), renew);
    } catch (error) {
      if (!areUsers && (error instanceof InputError || settings.strict)) throw error;
      report(search, failureWarning(method.name, error));
    }
    await search.clock.breathe();
    return goesOn;
  });
}

/** Runs the methods that apply, each once and in order. */
export async function runMethods(methods: readonly Method[], context: Context): Promise<Bracket> {
  const { problem, areUsers } = context;
  const bracket = new Bracket(context.known);
  const shared = openSearch(context, bracket);
  const scheduled = (method: Method): ScheduledMethod => ({
    name: method.name,
    kind: method.kind,
    stage: "improve",
    effort: Infinity,
    async run() {
      const reason = whyNotRun(method, problem);
      if (reason === undefined)
        await method.run(problem, areUsers ? openSearch(context, bracket, method.name) : shared);
      else if (areUsers) shared.warn(`The ${method.name} method was not run, as ${reason}.`);
    },
  });
  await runScheduled(methods.map(scheduled), shared, context);
  return bracket;
}
