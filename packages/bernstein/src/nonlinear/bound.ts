import { type Bound, InputError, packRows, type StopOptions, startClock } from "@chancebound/core/internal";
import { solveConvex } from "@chancebound/solver";
import { watched } from "./functions.js";
import type { NonlinearProblem } from "./problem.js";
import { relaxLaws, relaxScenarios } from "./requirements.js";

function sides(what: string, given: number | ArrayLike<number>, count: number): Float64Array {
  const values = typeof given === "number" ? new Float64Array(count).fill(given) : Float64Array.from(given);
  if (values.length === count && !values.some(Number.isNaN)) return values;
  throw new InputError(`"${what}" must be one number, or one for each of the ${count} variables.`);
}

/**
 * A lower bound in the paper's general setting: a convex objective, a convex S and concave requirements, each given by
 * its value and gradient. `point` is the relaxation's optimum, which in general misses the required probability.
 */
export async function nonlinearBound(
  problem: NonlinearProblem,
  options: StopOptions = {},
): Promise<Bound & { readonly point?: Float64Array }> {
  const clock = startClock(options);
  const start = Float64Array.from(problem.start ?? []);
  const n = start.length;
  if (n === 0 || !start.every(Number.isFinite))
    throw new InputError(`"start" needs a finite number for each variable.`);
  const box = {
    lower: sides("lower", problem.lower ?? -Infinity, n),
    upper: sides("upper", problem.upper ?? Infinity, n),
  };
  const objective = watched(problem.objective, "convex", "The objective", start);
  const constraints = (problem.constraints ?? []).map((one, i) => watched(one, "convex", `Constraint ${i + 1}`, start));
  const contains = (x: Float64Array) =>
    x.every((value, j) => value >= box.lower[j] && value <= box.upper[j]) &&
    constraints.every((constraint) => constraint(x).value <= 0);
  const relaxed = problem.chance.map((requirement, c) => {
    const { name = `chance ${c + 1}`, risk } = requirement;
    if (!(risk >= 0 && risk < 1))
      throw new InputError(`"${name}" has risk ${risk}; it must be at least 0 and below 1.`);
    const setting = { name, start, box, contains };
    return {
      name,
      ...("scenarios" in requirement ? relaxScenarios(requirement, setting) : relaxLaws(requirement, setting)),
    };
  });
  const limits = relaxed.flatMap((one) => one.limits);
  for (const limit of limits) limit.test(start);

  const convex = [...constraints, ...relaxed.flatMap(({ evaluate }) => evaluate ?? [])];
  const linear = { ...box, cost: new Float64Array(n), offset: 0, integer: new Uint8Array(n), rows: packRows([]) };
  const { bound, x } = await solveConvex(
    { ...linear, objective, convex: convex.map((evaluate) => ({ kind: "oracle", evaluate })) },
    { clock, start },
  );
  if (x) for (const limit of limits) limit.test(x);
  const assumptions = relaxed
    .filter((one) => one.limits.some(({ verified }) => !verified))
    .map(({ name }) => `"${name}" never falls short by more than its L, which could not be verified`);
  return {
    value: bound,
    method: "bernstein",
    confidence: 1,
    ...(assumptions.length > 0 && { assumptions }),
    ...(x && { point: x }),
  };
}
