import { type Clock, type Problem, senseSign } from "@chancebound/core/internal";
import { OracleSearch } from "./oracle-search.js";
import type { IntegerTask } from "./task.js";

/** The problem of changing as few as can be of the integers that the start has at a bound. Cost only breaks ties. */
function nearestTo(problem: Problem, start: Float64Array): Problem {
  const { lower, upper, integer } = problem.variables;
  const costs = problem.objective.coefficients;
  const tieBreak = senseSign(problem) / (1 + costs.reduce((sum, cost) => sum + Math.abs(cost), 0));
  const pull = (j: number) => (!integer[j] ? 0 : start[j] <= lower[j] ? 1 : start[j] >= upper[j] ? -1 : 0);
  const coefficients = costs.map((cost, j) => pull(j) + tieBreak * cost);
  return { ...problem, sense: "minimize", objective: { coefficients, constant: 0 } };
}

/** Dives for a solution near a point that is none. */
export async function repairByDiving(task: IntegerTask, start: Float64Array, clock: Clock): Promise<void> {
  let isRepaired = false;
  const tree = new OracleSearch({
    problem: nearestTo(task.problem, start),
    // Neither the incumbent nor the bounds of the two objectives bear on each other.
    search: { ...task.search, incumbent: () => undefined, raiseBound: () => {} },
    async confirm(x) {
      isRepaired = await task.confirm(x, "start");
      return isRepaired;
    },
  });
  await tree.run(clock, () => isRepaired);
}
