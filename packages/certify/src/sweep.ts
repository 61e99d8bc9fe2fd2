import { InputError, type Problem, requiredProbability, type SweepResult } from "@chancebound/core/internal";
import type { Finding, Ledger, SolutionFinding } from "./ledger.js";
import { Run } from "./run.js";
import { requireOption, type SearchOptions, settingsOf } from "./settings.js";

export interface SweepOptions extends SearchOptions {
  /** Each in turn replaces the risk of every chance constraint. The levels share the time limit. */
  readonly risks: readonly number[];
}

function atRisk(solution: SolutionFinding | undefined, risk: number): Finding[] {
  if (!solution?.evidence) return solution ? [solution] : [];
  const required = requiredProbability(risk);
  const reports = Object.entries(solution.evidence.chance).map(([name, report]) => [name, { ...report, required }]);
  return [{ ...solution, evidence: { ...solution.evidence, chance: Object.fromEntries(reports) } }];
}

/** The bracket at each risk level. A solution also serves every higher risk, and a bound every lower one. */
export async function sweep(problem: Problem, { risks, ...options }: SweepOptions): Promise<SweepResult> {
  if (!Array.isArray(risks) || risks.length === 0) throw new InputError("A sweep needs at least one risk level.");
  if (problem.chance.length === 0) throw new InputError("A sweep needs a model with a chance constraint.");
  for (const risk of risks) requireOption("A risk", risk, "at least 0 and below 1", (value) => value >= 0 && value < 1);
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  const { timeLimit } = settingsOf(options);
  const ascending = [...new Set<number>(risks)].sort((a, b) => a - b);

  const levels: { risk: number; run: Run; ledger: Ledger; seconds: number; cut: boolean }[] = [];
  for (const risk of ascending) {
    const share = Math.max(0, timeLimit - seconds()) / (ascending.length - levels.length);
    const chance = problem.chance.map((constraint) => ({ ...constraint, risk }));
    const run = new Run({ ...problem, chance }, { ...options, timeLimit: share });
    const ledger = await run.search(atRisk(levels.at(-1)?.ledger.solution, risk));
    const { bound } = ledger;
    for (const lower of levels) if (bound) lower.ledger.record({ ...bound, seconds: lower.seconds });
    levels.push({ risk, run, ledger, seconds: run.seconds, cut: run.clock.expired() });
  }
  const results = levels.map(({ risk, run, ledger, seconds, cut }) => {
    const { stopped, ...result } = run.result(ledger);
    return { risk, ...result, seconds, ...(cut && stopped && { stopped }) };
  });
  const inGivenOrder = risks.map((risk) => results[ascending.indexOf(risk)]);
  return { format: 1, sense: problem.sense, levels: inGivenOrder, seconds: seconds() };
}
