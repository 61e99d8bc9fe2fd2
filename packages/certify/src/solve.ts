import type { Problem, Result } from "@chancebound/core";
import { splitForHoldout, withHoldout } from "./holdout.js";
import type { Ledger } from "./ledger.js";
import { Run } from "./run.js";
import type { SearchOptions } from "./settings.js";

export interface SolveOptions extends SearchOptions {
  /** The share of each table's scenarios to keep from the search, on which the solution is then tried. */
  readonly holdout?: number;
}

/** The result, with the reason if it is that there is no solution. */
export async function explained(run: Run, ledger: Ledger): Promise<Result> {
  const result = run.result(ledger);
  if (result.status !== "infeasible") return result;
  const { diagnose } = await import("./diagnose.js");
  return { ...result, infeasibility: await diagnose(run.problem, run.settings, run.clock), seconds: run.seconds };
}

/**
 * Returns a solution, a deterministic bound that no solution can beat, and the gap between them. It stops when the gap
 * is closed, the time is up, the signal aborts, or no method has more to give.
 */
export async function solve(problem: Problem, options: SolveOptions = {}): Promise<Result> {
  const { holdout = 0, seed = 0 } = options;
  const split = holdout === 0 ? undefined : splitForHoldout(problem, holdout, seed);
  const run = new Run(split?.fitted ?? problem, options);
  const result = await explained(run, await run.search());
  return split ? withHoldout(result, split) : result;
}
