import {
  type CheckResult,
  CROSSING,
  type Evidence,
  findViolations,
  judgeOnTable,
  listOutcomes,
  type Problem,
  planObjective,
  ROW_TOLERANCE,
  relativeGap,
  restsOnSample,
  senseSign,
  solutionValues,
  type Values,
} from "@chancebound/core/internal";
import { checkArguments, type OptionNames, SEARCH_OPTIONS } from "./arguments.js";
import { judgeLater } from "./later.js";
import { evidenceOf, judgeLaws } from "./laws/judge.js";
import { Run } from "./run.js";
import { Bracket } from "./search/bracket.js";
import { solutionFinding } from "./search/findings.js";
import { requireOption, type SearchOptions, type Settings } from "./settings.js";
import { pointOf } from "./start.js";
import { objectiveOf, withTargetEvidence } from "./target/probability.js";

/** The options of `check`. */
export interface CheckOptions extends SearchOptions {
  /** A row holds if it would after each variable moved by about this share of its value: 1e-9 by default. */
  readonly tolerance?: number;
}

const OPTIONS: OptionNames<CheckOptions> = { ...SEARCH_OPTIONS, tolerance: true };

async function judgeChance({ problem, clock }: Run, settings: Settings, x: Float64Array, tolerance: number) {
  if (problem.later) return judgeLater(problem, x, { ...settings, clock, tolerance });
  const counted = new Map<string, CheckResult["chance"][string]>();
  for (const constraint of problem.chance) {
    const outcomes = listOutcomes(problem, constraint);
    const judged = outcomes && judgeOnTable(constraint, outcomes, x, tolerance);
    if (judged) counted.set(constraint.name, { ...judged.report, verdict: judged.met ? "met" : "missed" });
  }
  const constraints = problem.chance.filter(({ name }) => !counted.has(name));
  const onLaws = await judgeLaws(problem, x, { ...settings, constraints, tolerance, clock });
  const reports = problem.chance.map(({ name }) => [name, counted.get(name) ?? onLaws.chance[name]] as const);
  // What passes only by a wider tolerance is no evidence.
  const evidence = tolerance <= ROW_TOLERANCE ? evidenceOf(onLaws, onLaws.confidence) : undefined;
  return { confidence: onLaws.confidence, chance: Object.fromEntries(reports), evidence, later: undefined };
}

/** The judgement of a plan as it stands, without a bound. `evidence` lets a search take it as its incumbent. */
export async function judgePlan(
  run: Run,
  x: Float64Array,
  tolerance = ROW_TOLERANCE,
): Promise<CheckResult & { evidence?: Evidence }> {
  const { problem, settings, clock } = run;
  if (restsOnSample(problem)) {
    const judge = (confidence: number) => judgeChance(run, { ...settings, confidence }, x, tolerance);
    const { defined } = solutionValues(problem, x);
    return {
      ...(await (await import("./samples/check.js")).checkOnSample(run, x, tolerance, judge)),
      ...(defined && { defined }),
    };
  }
  const { chance, later, ...judged } = await judgeChance(run, settings, x, tolerance);
  const evidence = await withTargetEvidence(problem, x, judged.evidence, { ...settings, clock });
  const violations = [...findViolations(problem, x, tolerance), ...(later?.violations ?? [])];
  const verdicts = Object.values(chance).map(({ verdict }) => verdict);
  const rejected = violations.length > 0 || verdicts.includes("missed");
  const { defined } =
    later && (later.violations.length > 0 || !later.means) ? {} : solutionValues(problem, x, later?.means);
  return {
    format: 1,
    verdict: rejected ? "infeasible" : verdicts.includes("undecided") ? "undecided" : "feasible",
    sense: problem.sense,
    objective: (later ? planObjective(problem, x, { later }) : objectiveOf(problem, x, evidence)) + 0,
    confidence: Math.min(judged.confidence, evidence?.confidence ?? 1),
    ...(defined && { defined }),
    violations,
    chance,
    bound: null,
    gap: null,
    seconds: run.seconds,
    warnings: later?.warnings ?? [],
    evidence,
  };
}

/** Judges a solution from anywhere. Unless it is infeasible, a search then bounds how far from optimal it can be. */
export async function check(
  given: Problem,
  solution: Values | Float64Array,
  options: CheckOptions = {},
): Promise<CheckResult> {
  const problem = checkArguments("check", given, options, OPTIONS);
  const { tolerance = ROW_TOLERANCE } = options;
  requireOption("The tolerance", tolerance, "at least 0 and below 1", (value) => value >= 0 && value < 1);
  const x = pointOf(problem, solution, "The solution");

  const run = new Run(problem, options);
  const { evidence, ...judged } = await judgePlan(run, x, tolerance);
  if (restsOnSample(problem)) return (await import("./samples/check.js")).withSampledBound(judged, run, x, options);
  const { verdict, objective } = judged;
  const rejected = verdict === "infeasible";
  // As the search's incumbent, the solution withdraws any bound that it beats.
  const incumbent = rejected ? undefined : solutionFinding(problem, x, { method: "check", evidence });
  const result = run.result(rejected ? new Bracket() : await run.search(incumbent ? [incumbent] : []));
  const { bound } = result;
  const beatsBound =
    bound && senseSign(problem) * (objective - bound.value) < 0 && relativeGap(objective, bound.value) > CROSSING;
  const warnings = [...result.warnings, ...judged.warnings];
  if (beatsBound) {
    const cause = verdict === "undecided" ? "it does not meet its levels" : "it passes only by the tolerance";
    warnings.push(`The solution beats the bound of the ${bound.method} method, so ${cause}.`);
  }
  const gap = bound && (beatsBound ? (verdict === "undecided" ? null : 0) : relativeGap(objective, bound.value));
  return { ...judged, bound, gap, seconds: run.seconds, warnings };
}
