import type { Problem, StopOptions } from "@chancebound/core/internal";
import { ignoreOutOfTime } from "@chancebound/probability/internal";
import { requireScenarioModel } from "@chancebound/scenarios/internal";
import { cvarPoint } from "./cvar.js";
import { certainPoint } from "./laws/certain.js";

/** The optimum of the CVaR restriction, for a problem whose chance constraints are all on tables. */
export async function cvarSolution(problem: Problem, options: StopOptions = {}): Promise<Float64Array | undefined> {
  return (await cvarPoint(requireScenarioModel(problem, "cvar"), options)).x;
}

/** A point that meets every level for certain, by quantiles, Nemirovski and Shapiro's restriction or Cantelli's. */
export async function certainSolution(problem: Problem, options: StopOptions = {}): Promise<Float64Array | undefined> {
  return (await certainPoint(problem, options).catch(ignoreOutOfTime))?.x;
}
