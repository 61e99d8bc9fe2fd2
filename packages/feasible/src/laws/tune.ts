import type { Problem } from "@chancebound/core";
import { isInvertible } from "@chancebound/probability/internal";
import { Confirmation } from "./confirmation.js";
import { type Descent, descend } from "./descent.js";
import type { TuningOptions } from "./judge.js";
import { LocalProblem } from "./local-problem.js";
import { wholeTask } from "./task.js";

const MAX_INTEGER_ROUNDS = 8;

/** Tunes the continuous variables alone. Returns whether a point was confirmed. */
async function tuneKeepingIntegers(
  problem: Problem,
  local: LocalProblem,
  confirmation: Confirmation,
  start: Float64Array,
  { clock, seed }: TuningOptions,
): Promise<boolean> {
  if (!start.every((value, j) => !problem.variables.integer[j] || Number.isInteger(value))) return false;
  for (const { split } of local.tuned) split.backoff = 0;
  const kept = await descend(problem, local, { start, integers: "keep", seed, clock });
  // The models may reject a point that in truth is feasible, so it gets its own trial.
  return confirmation.confirm(kept && !kept.fallsShort ? kept : { x: start, damping: 1 });
}

/** Chooses whole numbers on the model, tunes the rest for them, and refits there. A choice that fails leaves more room. */
async function tuneIntegers(
  problem: Problem,
  local: LocalProblem,
  confirmation: Confirmation,
  from: Descent,
  options: TuningOptions,
) {
  const { clock } = options;
  const seen = new Set<string>();
  let [x, backoff, failures] = [from.x, 0, 0];
  for (let round = 0; round < MAX_INTEGER_ROUNDS && !clock.expired(); round++) {
    for (const { split } of local.tuned) split.backoff = backoff;
    const settings = { x, damping: 1, reach: round < 3 ? 1 : 0, integers: "choose", points: Infinity } as const;
    let step = await local.step(settings);
    // Far from where they were fitted the models are rough, so the choice that comes nearest is worth a trial.
    if (step.status === "infeasible" && backoff === 0) step = await local.step({ ...settings, elastic: true });
    if (!step.x || step.ray) break;
    x = step.x;
    const key = x.filter((_, j) => problem.variables.integer[j]).join();
    const isNew = !seen.has(key);
    seen.add(key);
    if (confirmation.possibleGain(local.objective(x)) <= 1) break;
    const passed = isNew && (await tuneKeepingIntegers(problem, local, confirmation, x, options));
    if (!passed && (!isNew || failures++ > 0)) backoff = 3 * backoff + 0.005;
    for (const { split, overlaps } of local.tuned) if (!overlaps) split.total = split.constraint.risk;
  }
}

/** Undefined if every law has quantiles, or a sampler to estimate them from. */
export function whyNotTuned({ sources }: Problem): string | undefined {
  const laws = sources.flatMap((source) => (source.kind === "laws" ? source.laws : []));
  const law = laws.find((one) => !isInvertible(one) && !one.sample);
  return law && `the ${law.name} law has neither quantiles nor a sampler`;
}

/**
 * Looks for the best point whose true risks just meet the levels. Each row is modelled by a cone that matches its
 * quantile and that quantile's gradient at the current point, and the model is solved and refitted until the point
 * and the split of each joint risk settle. Points go to the judge.
 */
export async function tunePoint(problem: Problem, options: TuningOptions): Promise<{ unbounded: boolean }> {
  const { clock, seed, gap, effort, start, task = wholeTask(problem) } = options;
  const local = LocalProblem.of(problem, task, { clock, seed, gap, effort });
  if (!local) return { unbounded: false };
  const confirmation = new Confirmation(problem, local, options);
  if (start) for (const { split } of local.tuned) split.adoptFrom(start);
  if (start && local.hasIntegers) await tuneKeepingIntegers(problem, local, confirmation, start, options);
  const descent = await descend(problem, local, { start, integers: "ignore", seed, clock });
  if (descent?.unbounded && local.hasIntegers) {
    // The ray counts once it also holds with the integers fixed at whole values.
    const { lower, upper, integer } = problem.variables;
    if (task.program.integer.includes(1, integer.length)) return { unbounded: false };
    const whole = descent.x.map((value, j) =>
      integer[j] ? Math.min(Math.floor(upper[j]), Math.max(Math.ceil(lower[j]), Math.round(value))) : value,
    );
    const kept = await descend(problem, local, { start: whole, integers: "keep", seed, clock });
    return { unbounded: kept?.unbounded === true };
  }
  if (!descent || descent.unbounded) return { unbounded: descent !== undefined };
  if (local.hasIntegers && !descent.fallsShort) await tuneIntegers(problem, local, confirmation, descent, options);
  else await confirmation.confirm(descent);
  return { unbounded: false };
}

/** Keeps a point's whole numbers, and tunes the rest from it until the judge confirms it. */
export async function repairPoint(problem: Problem, point: Float64Array, options: TuningOptions): Promise<void> {
  const local = LocalProblem.of(problem, wholeTask(problem), options);
  if (!local) return;
  const { lower, upper, integer } = problem.variables;
  const start = point.map((value, j) => Math.min(upper[j], Math.max(lower[j], integer[j] ? Math.round(value) : value)));
  for (const { split } of local.tuned) split.adoptFrom(start);
  await tuneKeepingIntegers(problem, local, new Confirmation(problem, local, options), start, options);
}
