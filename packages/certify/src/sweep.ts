import {
  allChance,
  InputError,
  type Problem,
  requiredProbability,
  restsOnSample,
  type SweepResult,
  type VariedResult,
  withRisk,
} from "@chancebound/core/internal";
import { checkArguments, type OptionNames, SEARCH_OPTIONS } from "./arguments.js";
import { withExplanation } from "./explain/explain.js";
import { Run } from "./run.js";
import type { Bracket } from "./search/bracket.js";
import type { Finding, SolutionFinding } from "./search/findings.js";
import type { Varied } from "./series/vary.js";
import { requireOption, type SearchOptions, settingsOf } from "./settings.js";

/** The options of `sweep`. */
export interface SweepOptions extends SearchOptions {
  /** Each in turn replaces the risk of every chance constraint that may fail at all. The levels share the time limit. */
  readonly risks: readonly number[];
}

/** The options of `sweep` over the values of one input. */
export interface VaryOptions extends SearchOptions {
  /** One name that the option `set` takes, with the values to try: `{ budget: [400, 500] }`. They share the time limit. */
  readonly vary: Varied;
}

const OPTIONS: OptionNames<SweepOptions & VaryOptions> = { ...SEARCH_OPTIONS, risks: true, vary: true };

/** A solution of a stricter level, with the levels that this problem requires. */
function carriedTo(problem: Problem, solution: SolutionFinding | undefined): Finding[] {
  if (!solution?.evidence) return solution ? [solution] : [];
  const levels = new Map(allChance(problem).map(({ name, risk }) => [name, requiredProbability(risk)]));
  const reports = Object.entries(solution.evidence.chance).map(([name, report]) => [
    name,
    { ...report, required: levels.get(name) ?? report.required },
  ]);
  return [{ ...solution, evidence: { ...solution.evidence, chance: Object.fromEntries(reports) } }];
}

/** The bracket at each risk level, or at each value of one input. */
export function sweep(problem: Problem, options: SweepOptions): Promise<SweepResult>;
export function sweep(problem: Problem, options: VaryOptions): Promise<VariedResult>;
export async function sweep(
  given: Problem,
  options: Partial<SweepOptions & VaryOptions>,
): Promise<SweepResult | VariedResult> {
  const problem = checkArguments("sweep", given, options, OPTIONS);
  const { risks, vary } = options;
  if (vary === undefined) {
    const { levels, ...found } = await sweepRisks(problem, risks, options);
    const explained = await Promise.all(
      levels.map((level) => withExplanation(level, withRisk(problem, level.risk), options)),
    );
    return { ...found, levels: explained };
  }
  if (risks !== undefined) throw new InputError("A sweep goes over risks or over the values of one input, not both.");
  const ownWarnings = problem.warnings?.slice(given.warnings?.length) ?? [];
  return (await import("./series/vary.js")).sweepValues(given, vary, options, ownWarnings);
}

/** A solution also serves every higher risk, and a bound every lower one. */
async function sweepRisks(
  problem: Problem,
  risks: readonly number[] | undefined,
  options: SearchOptions,
): Promise<SweepResult> {
  if (!Array.isArray(risks) || risks.length === 0) throw new InputError("A sweep needs at least one risk level.");
  if (allChance(problem).every(({ risk }) => risk === 0)) {
    throw new InputError("A sweep needs a model with a chance constraint below 100%: those at 100% stay as they are.");
  }
  for (const risk of risks) requireOption("A risk", risk, "at least 0 and below 1", (value) => value >= 0 && value < 1);
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  if (restsOnSample(problem)) {
    const levels = await (await import("./samples/solve.js")).sweepOnSample(problem, risks, options);
    return { format: 1, sense: problem.sense, levels, seconds: seconds() };
  }
  const { timeLimit } = settingsOf(options);
  const ascending = [...new Set<number>(risks)].sort((a, b) => a - b);

  const levels: { risk: number; run: Run; bracket: Bracket; seconds: number; cut: boolean }[] = [];
  for (const risk of ascending) {
    const share = Math.max(0, timeLimit - seconds()) / (ascending.length - levels.length);
    const run = new Run(withRisk(problem, risk), { ...options, timeLimit: share });
    const bracket = await run.search(carriedTo(run.problem, levels.at(-1)?.bracket.solution));
    const { bound } = bracket;
    for (const lower of levels) if (bound) lower.bracket.record({ ...bound, seconds: lower.seconds });
    levels.push({ risk, run, bracket, seconds: run.seconds, cut: run.clock.expired() });
  }
  const results = levels.map(({ risk, run, bracket, seconds, cut }) => {
    const { stopped, ...result } = run.result(bracket);
    return { risk, ...result, seconds, ...(cut && stopped && { stopped }) };
  });
  const inGivenOrder = risks.map((risk) => results[ascending.indexOf(risk)]);
  return { format: 1, sense: problem.sense, levels: inGivenOrder, seconds: seconds() };
}
