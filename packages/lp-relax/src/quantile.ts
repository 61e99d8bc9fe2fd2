import {
  type Bound,
  type Clock,
  type Problem,
  type StopOptions,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import {
  ascendingOrder,
  firstPastBudget,
  leastSlacks,
  prepareModel,
  requireTable,
  type ScenarioModel,
  scenarioModel,
} from "@chancebound/scenarios/internal";
import { SubsetLp } from "./subsets.js";

/** The quantile bound of a prepared model, in the minimizing sense. Scenarios that time does not reach count as easy. */
export async function scenarioQuantile(model: ScenarioModel, clock: Clock): Promise<number> {
  const lp = await SubsetLp.open(model, 1, clock);
  try {
    const unconstrained = lp.solve();
    const start = lp.x.slice();
    let best = unconstrained;
    for (const [t, table] of model.tables.entries()) {
      const values = new Float64Array(table.count).fill(unconstrained);
      for (const index of ascendingOrder(leastSlacks(table, start))) {
        if (clock.expired()) break;
        lp.choose([{ table: t, index }]);
        values[index] = lp.solve();
        await clock.breathe();
      }
      const deciding = firstPastBudget(table, ascendingOrder(values.map((value) => -value)));
      if (deciding !== undefined) best = Math.max(best, values[deciding]);
    }
    return best;
  } finally {
    lp.dispose();
  }
}

/**
 * Solves each scenario alone. Of the worst ones that together weigh more than the risk, one must hold, so the least of
 * their values is a bound. Whole-number rules and chance constraints that are not on tables are left out.
 */
export async function quantileBound(problem: Problem, options: StopOptions = {}): Promise<Bound> {
  requireTable(problem, "quantile");
  const value = await scenarioQuantile(prepareModel(scenarioModel(problem)), startClock(options));
  return { value: senseSign(problem) * value, method: "quantile", confidence: 1 };
}
