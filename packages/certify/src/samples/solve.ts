import {
  type ChanceReport,
  type Problem,
  type Result,
  type Solution,
  startClock,
  whyNotTable,
  withRisk,
} from "@chancebound/core/internal";
import { withLaterDecisions } from "../later.js";
import { explained, Run } from "../run.js";
import { Bracket } from "../search/bracket.js";
import { solutionFinding } from "../search/findings.js";
import { type SearchOptions, settingsOf } from "../settings.js";
import { innerOptions, searchSampledBound } from "./bound.js";
import { type Design, designFor } from "./design.js";
import { allowing, type SampledEntry, sampledEntries } from "./entries.js";
import { type Confirmed, confirmOnHeldOutRows, unconfirmed } from "./held-out.js";
import { marginsFor } from "./margins.js";
import { MOST_FITS } from "./sequence.js";
import { estimateWarnings, whyNotConfirmed } from "./warnings.js";

/** The share of the time limit for the plan, where a bound is to follow. */
const PLAN_TIME = 0.5;
/** The share of the time left for proving infeasibility. */
const PROOF_TIME = 0.3;

const UNUSED_START =
  "The start was not used: if it was fitted to the sample's rows, they cannot confirm what comes of it.";

/** Whether some chance constraint may have to be confirmed by drawing from laws. Those then take half of the error probability. */
export const drawsFromLaws = (problem: Problem) => problem.chance.some((one) => whyNotTable(problem, one));

/** Throws if the problem cannot be solved at this confidence. */
export function prepare(problem: Problem, confidence: number): { entries: SampledEntry[]; design: Design } {
  const entries = sampledEntries(problem);
  return { entries, design: designFor(problem, entries, confidence, drawsFromLaws(problem) ? 1 / 2 : 1) };
}

/** Every plan with few enough failures is confirmed, so this is an ordinary search on all rows. */
async function confirmOnAllRows(
  problem: Problem,
  entries: readonly SampledEntry[],
  { method, tests }: Design,
  options: SearchOptions,
  start?: Float64Array,
): Promise<Confirmed> {
  const run = new Run(
    allowing(problem, entries, (_, i) => tests[i].allowed),
    options,
  );
  const { solution, unbounded, lower, warnings } = await run.search([], start);
  if (unbounded) {
    return {
      warnings: ["The objective can be made ever better on these rows. A bound or a constraint is probably missing."],
    };
  }
  if (lower === Infinity) return unconfirmed("none fails in few enough rows");
  const plan = solution && solutionFinding(problem, solution.x, { method, evidence: solution.evidence });
  return { plan, warnings: [...warnings] };
}

/** The counts stay those of the table. The floor is the level itself: a plan that was picked by its test supports no more. */
function confirmedAt(confidence: number, solution: Solution, entries: readonly SampledEntry[]): Solution {
  const names = new Set(entries.map(({ constraint }) => constraint.name));
  const reports = Object.entries(solution.chance).map(([name, report]): [string, ChanceReport] => [
    name,
    names.has(name) ? { ...report, basis: "samples", atLeast: report.required } : report,
  ]);
  const isCertain = names.size === 0 && solution.confidence === 1;
  return { ...solution, confidence: isCertain ? 1 : confidence, chance: Object.fromEntries(reports) };
}

/** The result for the model without its sampled entries, if that is infeasible: then so is the model, for certain. */
async function provedInfeasible(run: Run, entries: readonly SampledEntry[], options: SearchOptions) {
  const { estimates, objective } = run.problem;
  if (estimates?.constraints || estimates?.chance) return undefined;
  const rest = allowing(run.problem, entries, ({ rows }) => rows);
  const aimless = { ...rest, objective: { coefficients: objective.coefficients.map(() => 0), constant: 0 } };
  const inner = new Run(aimless, innerOptions(run, options, PROOF_TIME));
  const bracket = await inner.search();
  return bracket.lower === Infinity ? { ...(await explained(inner, bracket)), seconds: run.seconds } : undefined;
}

/** `solve` for a problem whose levels are about the larger whole that its tables were drawn from. */
export async function solveOnSample(
  problem: Problem,
  options: SearchOptions & { readonly later?: boolean },
  start?: Float64Array,
): Promise<Result> {
  const run = new Run(problem, options);
  const { confidence } = run.settings;
  const { entries, design } = prepare(problem, confidence);
  const isHeldOut = design.method === "held-out-test";
  const planning = {
    ...innerOptions(run, options, problem.estimates ? 1 : PLAN_TIME),
    confidence: 1 - (1 - confidence) / 2 / (isHeldOut ? MOST_FITS * marginsFor(problem).length : 1),
  };
  const confirmed = await (isHeldOut
    ? confirmOnHeldOutRows(problem, entries, design, planning)
    : confirmOnAllRows(problem, entries, design, planning, start));
  const wasCut = run.seconds >= (planning.timeLimit ?? Infinity);
  const { plan } = confirmed;
  const infeasible = !plan && (await provedInfeasible(run, entries, options));
  if (infeasible) return infeasible;

  const bracket = new Bracket(plan ? [run.observe(plan)] : []);
  const obstacle = whyNotConfirmed(problem, entries, plan?.x);
  const { sampledBound, warnings } = obstacle
    ? { sampledBound: undefined, warnings: [obstacle] }
    : await searchSampledBound(run, entries, options, plan);
  const found = run.result(bracket);
  const { solution, ...result } = options.later ? await withLaterDecisions(found, problem, bracket) : found;
  return {
    ...(wasCut && { stopped: "time-limit" }),
    ...result,
    ...(sampledBound && { sampledBound }),
    solution: obstacle ? solution : solution && confirmedAt(confidence, solution, entries),
    warnings: [
      ...new Set([
        ...result.warnings,
        ...estimateWarnings(problem),
        ...(start && isHeldOut ? [UNUSED_START] : []),
        ...confirmed.warnings,
        ...warnings,
      ]),
    ],
  };
}

/** `sweep` on a sample. A plan that is confirmed at one level is not carried over, as that would be a second try. */
export async function sweepOnSample(problem: Problem, risks: readonly number[], options: SearchOptions) {
  const { timeLimit, confidence } = settingsOf(options);
  const clock = startClock({ timeLimit });
  for (const risk of risks) prepare(withRisk(problem, risk), confidence);
  const levels: (Result & { risk: number })[] = [];
  for (const risk of risks) {
    const share = clock.secondsLeft() / (risks.length - levels.length);
    levels.push({ risk, ...(await solveOnSample(withRisk(problem, risk), { ...options, timeLimit: share })) });
  }
  return levels;
}
