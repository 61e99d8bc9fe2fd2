import {
  type Bound,
  type Problem,
  relaxationBound,
  type ShortfallLimits,
  type StopOptions,
  startClock,
} from "@chancebound/core/internal";
import {
  paperRelaxation,
  relaxedProgram,
  requireTable,
  type ScenarioModel,
  solveScenarioProgram,
} from "@chancebound/scenarios/internal";
import type { RelaxationOptions } from "@chancebound/solver/internal";

/**
 * The paper's LP (5), the relaxation of φ*(t) = min(1, t): Σ pₛ yₛ ≥ 1 − ε and 0 ≤ yₛ ≤ min(1, g / L + 1). The rows of
 * a joint constraint share their scenario's y. Chance constraints that are not on tables are left out.
 */
export async function lpBound(problem: Problem, options: RelaxationOptions = {}): Promise<Bound> {
  requireTable(problem, "lp");
  const clock = startClock(options);
  const relaxation = await paperRelaxation(problem, { ...options, clock });
  const { bound } = await solveScenarioProgram(relaxation, { clock });
  return relaxationBound({ ...relaxation, method: "lp" }, bound);
}

/** LP (5) in the minimizing sense, with each table's own budget. `x` is the relaxation's optimum. */
export async function scenarioLpBound(
  model: ScenarioModel,
  limits: ShortfallLimits,
  options: StopOptions = {},
): Promise<{ bound: number; x?: Float64Array }> {
  const { status, bound, x } = await solveScenarioProgram(relaxedProgram(model, limits), options);
  return status === "optimal" ? { bound, x } : { bound };
}
