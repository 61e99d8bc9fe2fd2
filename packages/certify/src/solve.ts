import { type Problem, type Result, restsOnSample, type Values } from "@chancebound/core/internal";
import { checkArguments, type OptionNames, SEARCH_OPTIONS } from "./arguments.js";
import { splitForHoldout, withHoldout } from "./holdout.js";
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
  /** Also lists the later decisions of each scenario, as `solution.later`. */
  readonly later?: boolean;
  /** Also reports what was recognised in each entry and what each method gained, as `search`. */
  readonly verbose?: boolean;
}

const OPTIONS: OptionNames<SolveOptions> = {
  ...SEARCH_OPTIONS,
  holdout: true,
  later: true,
  start: true,
  verbose: true,
};

async function solveAsGiven(problem: Problem, options: SolveOptions, start?: Float64Array): Promise<Result> {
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
  const { holdout = 0, seed = 0, start } = options;
  const split = holdout === 0 ? undefined : await splitForHoldout(given, holdout, seed);
  const searched = split ? { ...split.fitted, warnings: problem.warnings } : problem;
  const x = start && pointOf(searched, start, "The start");
  const result = restsOnSample(problem)
    ? await (await import("./samples/solve.js")).solveOnSample(searched, options, x)
    : await solveAsGiven(searched, options, x);
  return split ? withHoldout(result, split) : result;
}
