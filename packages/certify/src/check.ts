import {
  type CheckResult,
  findViolations,
  InputError,
  judgeOnTable,
  listOutcomes,
  objectiveValue,
  type Problem,
  pointFromValues,
  ROW_TOLERANCE,
  relativeGap,
  senseSign,
  type Values,
} from "@chancebound/core/internal";
import { Ledger } from "./ledger.js";
import { Run } from "./run.js";
import { requireOption, type SearchOptions } from "./settings.js";

export interface CheckOptions extends SearchOptions {
  /** A row holds when it falls short by at most this share of its terms' summed magnitudes: 1e-9 by default. */
  readonly tolerance?: number;
}

async function judgeChance({ problem, settings, clock }: Run, x: Float64Array, tolerance: number) {
  const counted = new Map<string, CheckResult["chance"][string]>();
  for (const constraint of problem.chance) {
    const outcomes = listOutcomes(problem, constraint);
    const judged = outcomes && judgeOnTable(constraint, outcomes, x, tolerance);
    if (judged) counted.set(constraint.name, { ...judged.report, verdict: judged.met ? "met" : "missed" });
  }
  const constraints = problem.chance.filter(({ name }) => !counted.has(name));
  const { confidence, chance } =
    constraints.length === 0
      ? { confidence: 1, chance: {} }
      : await (await import("./laws/judge.js")).judgeLaws(problem, x, { ...settings, constraints, tolerance, clock });
  const reports = problem.chance.map(({ name }) => [name, counted.get(name) ?? chance[name]] as const);
  return { confidence, chance: Object.fromEntries(reports) };
}

/** Judges a solution from anywhere. Unless it is infeasible, a search then bounds how far from optimal it can be. */
export async function check(
  problem: Problem,
  solution: Values | Float64Array,
  options: CheckOptions = {},
): Promise<CheckResult> {
  const { tolerance = ROW_TOLERANCE } = options;
  requireOption("The tolerance", tolerance, "at least 0 and below 1", (value) => value >= 0 && value < 1);
  const x = solution instanceof Float64Array ? solution : pointFromValues(problem, solution);
  const size = problem.variables.lower.length;
  if (x.length !== size || !x.every(Number.isFinite))
    throw new InputError(`The solution must be ${size} finite numbers.`);

  const run = new Run(problem, options);
  const violations = findViolations(problem, x, tolerance);
  const { confidence, chance } = await judgeChance(run, x, tolerance);
  const verdicts = Object.values(chance).map(({ verdict }) => verdict);
  const rejected = violations.length > 0 || verdicts.includes("missed");
  const { bound, warnings } = run.result(rejected ? new Ledger() : await run.search());
  const objective = objectiveValue(problem, x) + 0;
  const beatsBound = bound && senseSign(problem) * (objective - bound.value) < 0;
  return {
    format: 1,
    verdict: rejected ? "infeasible" : verdicts.includes("undecided") ? "undecided" : "feasible",
    sense: problem.sense,
    objective,
    confidence,
    violations,
    chance,
    bound,
    gap: bound && (beatsBound ? 0 : relativeGap(objective, bound.value)),
    seconds: run.seconds,
    warnings,
  };
}
