import type { Problem } from "@chancebound/core";
import { type Descent, descend } from "./descent.js";
import { LocalProblem } from "./local-problem.js";
import type { TuningOptions } from "./referee.js";
import { Securing } from "./securing.js";
import { wholeTask } from "./task.js";

export interface TuningOutcome {
  /** Whether the problem was proved unbounded. */
  readonly unbounded: boolean;
  /** The least objective at which a point has settled, before room was made to confirm it. */
  readonly settledAt: number;
}

const MAX_INTEGER_ROUNDS = 8;

/** Tunes the continuous variables alone. Returns whether a point was confirmed. */
async function tuneKeepingIntegers(
  problem: Problem,
  local: LocalProblem,
  securing: Securing,
  start: Float64Array,
  { clock, seed }: TuningOptions,
): Promise<boolean> {
  if (!start.every((value, j) => !problem.variables.integer[j] || Number.isInteger(value))) return false;
  for (const { split } of local.tuned) split.spare = 0;
  const kept = await descend(problem, local, { start, integers: "keep", seed, clock });
  // The models may reject a point that in truth is feasible, so it gets its own trial.
  return securing.secure(kept ?? { x: start, stiffness: 1 });
}

/** Chooses whole numbers on the model, tunes the rest for them, and refits there. A choice that fails leaves more room. */
async function tuneIntegers(
  problem: Problem,
  local: LocalProblem,
  securing: Securing,
  from: Descent,
  options: TuningOptions,
) {
  const { clock } = options;
  const seen = new Set<string>();
  let [x, spare, failures] = [from.x, 0, 0];
  for (let round = 0; round < MAX_INTEGER_ROUNDS && !clock.expired(); round++) {
    for (const { split } of local.tuned) split.spare = spare;
    const settings = { x, stiffness: 1, reach: round < 3 ? 1 : 0, integers: "choose", points: Infinity } as const;
    let step = await local.step(settings);
    // Far from where they were fitted the models are rough, so the choice that comes nearest is worth a trial.
    if (step.status === "infeasible" && spare === 0) step = await local.step({ ...settings, excused: true });
    if (!step.x || step.ray) break;
    x = step.x;
    const key = x.filter((_, j) => problem.variables.integer[j]).join();
    const isNew = !seen.has(key);
    seen.add(key);
    if (securing.promise(local.objective(x)) <= 1) break;
    const passed = isNew && (await tuneKeepingIntegers(problem, local, securing, x, options));
    if (!passed && (!isNew || failures++ > 0)) spare = 3 * spare + 0.005;
    for (const { split, overlaps } of local.tuned) if (!overlaps) split.total = split.constraint.risk;
  }
}

/**
 * Looks for the best point whose true risks just meet the levels. Each row is modelled by a cone that matches its
 * quantile and that quantile's gradient at the current point, and the model is solved and refitted until the point
 * and the split of each joint risk settle. Points go to the referee.
 */
export async function tunePoint(problem: Problem, options: TuningOptions): Promise<TuningOutcome> {
  const { clock, seed, gap, effort, start, toBeat = Infinity, task = wholeTask(problem) } = options;
  const local = LocalProblem.of(problem, task, { clock, seed, gap, effort });
  const outcome = { unbounded: false, settledAt: toBeat };
  if (!local) return outcome;
  const securing = new Securing(problem, local, options);
  if (start) for (const { split } of local.tuned) split.imitate(start);
  if (start && local.hasIntegers) await tuneKeepingIntegers(problem, local, securing, start, options);
  const descent = await descend(problem, local, { start, integers: "ignore", seed, clock });
  if (!descent || descent.unbounded) return { ...outcome, unbounded: descent !== undefined && !local.hasIntegers };
  const ideal = local.objective(descent.x);
  if (ideal < toBeat - securing.minorGain(ideal)) {
    await (local.hasIntegers ? tuneIntegers(problem, local, securing, descent, options) : securing.secure(descent));
  }
  return { ...outcome, settledAt: Math.min(toBeat, ideal) };
}
