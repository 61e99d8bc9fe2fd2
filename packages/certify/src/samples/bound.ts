import { type Bound, InputError, type Problem } from "@chancebound/core/internal";
import { plausibleFailures } from "@chancebound/statistical/internal";
import { Run } from "../run.js";
import { solutionFinding } from "../search/findings.js";
import type { SearchOptions } from "../settings.js";
import { whyDependent } from "./dependence.js";
import { allowing, type SampledEntry, sampledEntries } from "./entries.js";
import type { Candidate } from "./fitting.js";

/** The problem whose bounds hold for the true optimum but for `doubt`, which the entries share. */
function admittingOptimum(problem: Problem, entries: readonly SampledEntry[], doubt: number): Problem {
  return allowing(problem, entries, ({ rows, constraint }) =>
    plausibleFailures(rows, constraint.risk, doubt / entries.length),
  );
}

/** The options for one of the searches that a run on a sample makes, with a share of the time left. */
export const innerOptions = (run: Run, options: SearchOptions, share: number): SearchOptions => ({
  ...options,
  onProgress: undefined,
  timeLimit: share * run.clock.secondsLeft(),
});

/**
 * Searches for a bound on the true optimum at the run's confidence. `plan` starts the search off. If it turns out to
 * beat the bound, one of the two was unlucky, and the bound is left out.
 */
export async function searchSampledBound(
  run: Run,
  entries: readonly SampledEntry[],
  options: SearchOptions,
  plan?: Candidate,
): Promise<{ sampledBound?: Bound; warnings: string[] }> {
  const { problem, settings } = run;
  const { confidence } = settings;
  if (problem.estimates) return { warnings: [] };
  const inner = new Run(admittingOptimum(problem, entries, 1 - confidence), innerOptions(run, options, 1));
  const known = plan && solutionFinding(inner.problem, plan.x, { method: "start", evidence: plan.evidence });
  const bracket = await inner.search(known ? [known] : []);
  const { status, bound } = inner.result(bracket);
  const warnings = [...bracket.warnings];
  if (plan && !known && bracket.lower > plan.value) return { warnings };
  if (status === "infeasible") warnings.push(`The model has no solution, at a confidence of ${confidence}.`);
  return { warnings, ...(bound && { sampledBound: { ...bound, confidence } }) };
}

/** What one method's bound must be computed on, and the confidence that it then has. */
export function boundedProblem(problem: Problem, confidence: number, isSampled: boolean) {
  const entries = sampledEntries(problem);
  if (problem.estimates) {
    const cause = "a mean or another figure of the sample is only an estimate, and no method allows for its error";
    throw new InputError(
      `This model can have no bound: ${cause}. Without "sample", the bound is for the rows as they are.`,
    );
  }
  const dependence = whyDependent(problem, entries);
  if (dependence) throw new InputError(`No bound can be given for new data. ${dependence}`);
  // A method that samples takes half of the error probability.
  const doubt = (1 - confidence) / (isSampled ? 2 : 1);
  return { problem: admittingOptimum(problem, entries, doubt), confidence: 1 - doubt };
}
