import {
  boundRounding,
  type Clock,
  deterministicPart,
  InputError,
  isLinear,
  type Method,
  type Problem,
  type Rewrite,
  type Search,
  searchThrough,
  whyNotHandled,
} from "@chancebound/core/internal";
import type { Settings } from "../settings.js";
import { Bracket } from "./bracket.js";
import { type Finding, missFinding, report, solutionFinding, warningOf } from "./findings.js";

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
  /** Told the position of each method that starts. */
  readonly announce?: (position: number) => void;
  /** Marks the methods as the user's. */
  readonly outsiders?: boolean;
}

export function openSearch(context: Context, bracket: Bracket, outsider?: string): Search {
  const { problem, settings, clock, publish, listen } = context;
  const note = (finding: Finding | undefined) => {
    const marked = finding && (outsider === undefined ? finding : { ...finding, outsider });
    if (!marked || !bracket.record(marked)) return false;
    publish?.(marked);
    return true;
  };
  const round = outsider === undefined && isLinear(problem) ? boundRounding(deterministicPart(problem)) : Number;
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
    bound: () => (outsider === undefined ? bracket.ownLower : bracket.lower),
    incumbent: () => bracket.solution && { x: bracket.solution.x.slice(), objective: bracket.solution.value },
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

/** Runs the methods that apply, in order, until the gap is closed or the clock expires. One that fails is passed over. */
export async function runMethods(methods: readonly Method[], context: Context): Promise<Bracket> {
  const { problem, settings, outsiders } = context;
  const bracket = new Bracket(context.known);
  const shared = openSearch(context, bracket);
  for (const [position, method] of methods.entries()) {
    if (shared.clock.expired()) break;
    context.announce?.(position);
    try {
      const reason = whyNotRun(method, problem);
      if (reason === undefined)
        await method.run(problem, outsiders ? openSearch(context, bracket, method.name) : shared);
      else if (outsiders) shared.warn(`The ${method.name} method was not run, as ${reason}.`);
    } catch (error) {
      if (!outsiders && (error instanceof InputError || settings.strict)) throw error;
      report(shared, failureWarning(method.name, error));
    }
    await shared.clock.breathe();
  }
  return bracket;
}

/** Runs methods on a rewritten problem, in this thread, and passes on to the search what holds for the original. */
export function runRewritten(
  rewrite: Rewrite,
  methods: readonly Method[],
  search: Search,
  { clock = search.clock, settings = search.settings }: Partial<Pick<Context, "clock" | "settings">> = {},
): Promise<Bracket> {
  const original = searchThrough(rewrite, search);
  return runMethods(methods, {
    problem: rewrite.model,
    settings: { ...settings, start: original.settings.start },
    clock,
    publish: (finding) => report(original, finding),
  });
}
