import { type CheckResult, findViolations, objectiveValue, requiredProbability } from "@chancebound/core/internal";
import { clopperPearson } from "@chancebound/statistical/internal";
import { modelWarnings } from "../result.js";
import type { Run } from "../run.js";
import type { SearchOptions } from "../settings.js";
import { searchSampledBound } from "./bound.js";
import { type SampledEntry, sampledEntries } from "./entries.js";
import { drawsFromLaws } from "./solve.js";
import { estimateWarnings, whyNotConfirmed } from "./warnings.js";

type Report = CheckResult["chance"][string];

/** Clopper and Pearson's limits decide, each at the confidence. */
function onNewRows(counted: Report, { constraint, rows }: SampledEntry, confidence: number): Report {
  const { min, max } = clopperPearson({ failures: counted.failing?.length ?? 0, samples: rows, confidence });
  const verdict = max <= constraint.risk ? "met" : min > constraint.risk ? "missed" : "undecided";
  return { ...counted, basis: "samples", atLeast: requiredProbability(max), verdict };
}

/** `check` on a sample. `judge` gives the verdicts for the tables as they are, and for named laws at a confidence. */
export async function checkOnSample(
  run: Run,
  x: Float64Array,
  tolerance: number,
  judge: (confidence: number) => Promise<Pick<CheckResult, "chance" | "confidence">>,
): Promise<CheckResult> {
  const { problem, settings } = run;
  const entries = sampledEntries(problem);
  const doubt = (1 - settings.confidence) / (drawsFromLaws(problem) ? 2 : 1);
  const judged = await judge(1 - doubt);
  const reports = new Map(Object.entries(judged.chance));
  const obstacle = whyNotConfirmed(problem, entries, x);
  const tested = obstacle ? [] : entries;
  for (const entry of tested) {
    const { name } = entry.constraint;
    reports.set(name, onNewRows(judged.chance[name], entry, 1 - doubt / entries.length));
  }
  for (const [name, report] of obstacle ? reports : []) {
    const isOpen = problem.estimates?.chance || entries.some(({ constraint }) => constraint.name === name);
    if (isOpen && report.verdict === "met") reports.set(name, { ...report, verdict: "undecided" });
  }
  const violations = findViolations(problem, x, tolerance);
  const verdicts = Array.from(reports.values(), ({ verdict }) => verdict);
  const rejected = violations.length > 0 || verdicts.includes("missed");

  const proviso =
    "The floors hold for a plan that was made without these rows. One that was fitted to them may fail more often on new data, unless solve confirmed it.";
  return {
    format: 1,
    verdict: rejected ? "infeasible" : verdicts.includes("undecided") ? "undecided" : "feasible",
    sense: problem.sense,
    objective: objectiveValue(problem, x) + 0,
    confidence: tested.length > 0 || judged.confidence < 1 ? settings.confidence : 1,
    violations,
    chance: Object.fromEntries(reports),
    bound: null,

    gap: null,
    seconds: run.seconds,
    warnings: [
      ...modelWarnings(problem),
      ...estimateWarnings(problem),
      ...(rejected || tested.length === 0 ? [] : [proviso]),
      ...(obstacle ? [obstacle] : []),
    ],
  };
}

/** Adds the bound that holds at the confidence, for a plan that may hold on new data. */
export async function withSampledBound(
  judged: CheckResult,
  run: Run,
  x: Float64Array,
  options: SearchOptions,
): Promise<CheckResult> {
  const entries = sampledEntries(run.problem);
  if (judged.verdict === "infeasible" || whyNotConfirmed(run.problem, entries, x)) return judged;
  const { warnings, ...found } = await searchSampledBound(run, entries, options);
  return { ...judged, ...found, seconds: run.seconds, warnings: [...judged.warnings, ...warnings] };
}
