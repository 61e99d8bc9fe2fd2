import {
  allChance,
  type Bound,
  hasMinima,
  type Problem,
  type Result,
  requiredProbability,
  type Solution,
  type Status,
  type Step,
  senseSign,
  solutionValues,
  whyNotTable,
} from "@chancebound/core/internal";
import { recheck } from "./recheck.js";
import type { Bracket } from "./search/bracket.js";
import type { Settings } from "./settings.js";
import { objectiveOf, targetReports } from "./target/probability.js";

const MAX_STEPS = 300;

export const forUser = (problem: Problem, value: number): number => senseSign(problem) * value + 0;

export function modelWarnings({ warnings = [], ...problem }: Problem): string[] {
  const low = allChance(problem).filter(({ risk }) => risk > 0.5);
  if (low.length === 0) return [...warnings];
  const { name, risk } = low[0];
  const others = low.length > 1 ? `, like ${low.length - 1} more,` : "";
  const level = `"${name}"${others} needs to hold with a probability of only ${requiredProbability(risk)}`;
  return [...warnings, `${level}. If that is the chance of failing that you accept, give it as the risk instead.`];
}

function statusOf(bracket: Bracket, gap: number): Status {
  if (bracket.unbounded) return "unbounded";
  if (bracket.lower === Infinity) return "infeasible";
  if (bracket.gap !== null) return bracket.gap <= gap ? "optimal" : "bracketed";
  return bracket.solution ? "solution-only" : bracket.lower > -Infinity ? "bound-only" : "unknown";
}

function withdrawals(problem: Problem, bracket: Bracket, { strict }: Settings): string[] {
  return Array.from(bracket.withdrawn, ([source, { value, userMethod }]) => {
    const claim = value < Infinity ? `bound of ${forUser(problem, value)}` : "claim that there is no solution";
    const proof = bracket.unbounded
      ? "the model is unbounded"
      : `a checked solution has the objective ${forUser(problem, bracket.upper)}`;
    const message = `The ${source} method's ${claim} is withdrawn, as ${proof}.`;
    if (strict && !userMethod) throw new Error(message);
    return message;
  });
}

/** What the user should know of how the search ended. */
function searchWarnings(bracket: Bracket, status: Status): string[] {
  const { nearestMiss: miss, history, bound } = bracket;
  const { userMethod } = (status === "infeasible" ? bound : history.find(({ kind }) => kind === "unbounded")) ?? {};
  const warnings = [...bracket.warnings];
  if (userMethod)
    warnings.push(`That the model is ${status} rests on the ${userMethod} method, which is taken on trust.`);
  if (miss && (status === "bound-only" || status === "unknown")) {
    const reached = `${Number(miss.probability.toPrecision(4))}, where it needs ${miss.required}`;
    const nearest = `The candidate that came nearest met "${miss.name}" with a probability of ${reached}`;
    warnings.push(`No plan was found. ${nearest}. Another plan may well meet it.`);
  }
  return warnings;
}

function boundOf(problem: Problem, { bound, lower }: Bracket): Bound | null {
  if (!bound || !Number.isFinite(lower)) return null;
  const { method, assumptions } = bound;
  return { value: forUser(problem, lower), method, confidence: 1, ...(assumptions?.length && { assumptions }) };
}

function solutionOf(problem: Problem, { solution }: Bracket): Solution | null {
  if (!solution) return null;
  const { x, method, evidence } = solution;
  const chance = recheck(problem, x, evidence);
  if (!chance) throw new Error(`A solution from the ${method} method failed its last check.`);
  const confidence = evidence?.confidence ?? 1;
  const values = solutionValues(problem, x, evidence?.later?.means);
  return {
    objective: objectiveOf(problem, x, evidence) + 0,
    method,
    confidence,
    ...values,
    chance: { ...targetReports(problem, x, evidence), ...chance },
  };
}

function stepsOf(problem: Problem, bracket: Bracket): Step[] {
  const steps: Step[] = [];
  let lower = -Infinity;
  // A finding may be heard after later ones, so each side is dated no earlier than its last step.
  const latest = { bound: 0, solution: 0 };
  for (const finding of bracket.history) {
    if ((finding.kind !== "bound" && finding.kind !== "solution") || !Number.isFinite(finding.value)) continue;
    const { method, kind: side, seconds = 0 } = finding;
    const value = side === "bound" ? Math.min(finding.value, bracket.upper) : finding.value;
    if (finding.kind === "bound" && !(value > lower && bracket.stands(finding))) continue;
    if (side === "bound") lower = value;
    latest[side] = Math.max(latest[side], seconds);
    steps.push({ method, side, value: forUser(problem, value), seconds: latest[side] });
  }
  const period = Math.ceil(steps.length / MAX_STEPS);
  const endsRun = (step: Step, i: number) =>
    steps.find(({ side }, at) => at > i && side === step.side)?.method !== step.method;
  const firstPlan = steps.find(({ side }) => side === "solution");
  return steps
    .filter((step, i) => i % period === 0 || step === firstPlan || endsRun(step, i))
    .sort((a, b) => a.seconds - b.seconds);
}

/** A bracket in the user's terms. */
export function resultOf(problem: Problem, bracket: Bracket, settings: Settings): Result {
  const { sampled, unbounded, lower, upper } = bracket;
  const status = statusOf(bracket, settings.gap);
  const sampledHelps = !bracket.isClosed(settings.gap) && sampled && sampled.value > lower && sampled.value < upper;
  return {
    format: 1,
    status,
    sense: problem.sense,
    bound: unbounded ? null : boundOf(problem, bracket),
    ...(sampledHelps && { sampledBound: { ...sampled, value: forUser(problem, sampled.value) } }),
    solution: unbounded ? null : solutionOf(problem, bracket),
    gap: unbounded ? null : bracket.gap,
    seconds: 0,
    steps: stepsOf(problem, bracket),
    warnings: [
      ...modelWarnings(problem),
      ...withdrawals(problem, bracket, settings),
      ...searchWarnings(bracket, status),
    ],
  };
}

/** Past this ratio between a model's numbers, the solvers' tolerances can keep a bracket from closing. */
const WIDE_RANGE = 1e6;

/** For a search that ended by itself with the gap open. */
export function scalingWarnings({ objective, constraints, variables, chance, sources }: Problem): string[] {
  const lists = [
    ...[
      objective.coefficients,
      constraints.values,
      constraints.lower,
      constraints.upper,
      variables.lower,
      variables.upper,
    ],
    ...chance.flatMap(({ rows }) =>
      rows.flatMap(({ fixed, multipliers, offsets }) => [fixed.values, [fixed.constant], multipliers.values, offsets]),
    ),
    ...sources.flatMap((source) => (source.kind === "table" ? [source.values] : [])),
  ];
  let least = Infinity;
  let most = 0;
  for (const list of lists) {
    for (const value of list) {
      if (value === 0 || !Number.isFinite(value)) continue;
      least = Math.min(least, Math.abs(value));
      most = Math.max(most, Math.abs(value));
    }
  }
  const range = `The model's numbers run from ${least.toPrecision(1)} to ${most.toPrecision(1)}`;
  if (most > WIDE_RANGE * least)
    return [
      `${range}, which can keep the bracket from closing. Other units, or smaller penalties and big-Ms, would help.`,
    ];
  if (hasMinima({ chance }) || chance.some((constraint) => whyNotTable({ sources }, constraint))) return [];
  return ["Rounding kept the bracket from closing. Rows or costs that nearly tie are the usual cause."];
}
