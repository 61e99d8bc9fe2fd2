import { type Problem, type Result, restsOnSample, type Values } from "@chancebound/core/internal";
import { checkArguments, type OptionNames, SEARCH_OPTIONS } from "./arguments.js";
import { withExplanation } from "./explain/explain.js";
import { splitForHoldout, withHoldout } from "./history/holdout.js";
import { withLaterDecisions } from "./later.js";
import { explained, Run } from "./run.js";
import { shortTableHint } from "./samples/hint.js";
import type { SearchOptions } from "./settings.js";
import { pointOf } from "./start.js";

/** The options of `solve`. */
export interface SolveOptions extends SearchOptions {
  /** A plan to begin from, such as yesterday's. It is rechecked, and repaired if it is no solution. */
  readonly start?: Values | Float64Array;
  /** The share of each table's scenarios to keep from the search, on which the solution is then tried. */
  readonly holdout?: number;
  /** The same, with the latest scenarios in place of random ones. */
  readonly holdoutLast?: number;
  /** False leaves out the slacks, the shadow prices and the quantiles, which saves time in a loop of small solves. */
  readonly explain?: boolean;
  /** Also lists the later decisions of each scenario, as `solution.later`. */
  readonly later?: boolean;
  /** Also reports what was recognised in each entry and what each method gained, as `search`. */
  readonly verbose?: boolean;
  /** Takes the plan and a proof of a bound, line by line, for `verify`. Only linear models on tables have one. */
  readonly proof?: (text: readonly string[]) => unknown;
}

const OPTIONS: OptionNames<SolveOptions> = {
  ...SEARCH_OPTIONS,
  explain: true,
  holdout: true,
  holdoutLast: true,
  later: true,
  proof: true,
  start: true,
  verbose: true,
};

/** The bracket alone, for a problem and options that have been checked. */
export async function solveAsGiven(problem: Problem, options: SolveOptions, start?: Float64Array): Promise<Result> {
  if (restsOnSample(problem)) return (await import("./samples/solve.js")).solveOnSample(problem, options, start);
  const run = new Run(problem, options);
  const bracket = await run.search([], start);
  const found = await explained(run, bracket);
  const result = options.later ? await withLaterDecisions(found, problem, bracket) : found;
  const hint = result.solution && shortTableHint(problem);
  return hint ? { ...result, hints: [hint] } : result;
}

/**
 * Returns a solution, a deterministic bound that no solution can beat, and the gap between them. It stops when the gap
 * is closed, the time is up, the signal aborts, or no method has more to give.
 */
export async function solve(given: Problem, options: SolveOptions = {}): Promise<Result> {
  const problem = checkArguments("solve", given, options, OPTIONS);
  if (options.proof !== undefined)
    return (await import("./proof.js")).withProof(problem, options, (rest) =>
      solve(given, { ...rest, proof: undefined }),
    );
  const { start, explain = true } = options;
  const split = await splitForHoldout(given, options);
  const searched = split ? { ...split.fitted, warnings: problem.warnings } : problem;
  const found = await solveAsGiven(searched, options, start && pointOf(searched, start, "The start"));
  const result = explain ? await withExplanation(found, searched, options) : found;
  return split ? withHoldout(result, split) : result;
}
