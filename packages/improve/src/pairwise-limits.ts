import { type Problem, type ShortfallLimits, type StopOptions, startClock } from "@chancebound/core/internal";
import { presolve, scenarioModel, shortfallLimits } from "@chancebound/scenarios/internal";

/** For each row and scenario of the problem's tables, the least L that intervals, LPs and pairs of scenarios prove. */
export async function pairwiseLimits(problem: Problem, options: StopOptions = {}): Promise<ShortfallLimits> {
  const clock = startClock(options);
  const model = scenarioModel(problem);
  const plain = await shortfallLimits(model, { clock });
  const { bigMs: limits } = await presolve(model, { clock });
  return limits.map((table, t) => table.map((limit, e) => Math.min(limit, plain.limits[t][e])));
}
