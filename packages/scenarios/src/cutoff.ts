import { LEAST_GAP, type LinearProgram, MOST_STEPS, objectiveStep } from "@chancebound/core/internal";
import type { ScenarioModel } from "./model.js";

/** A cutoff to refute in order to prove at least `wanted`, and the bound that refuting it proves. */
export function cutoffFor(program: LinearProgram, wanted: number): { cutoff: number; bound: number } {
  const step = objectiveStep(program);
  const steps = Math.ceil((wanted - program.offset) / step - LEAST_GAP);
  if (!(Math.abs(steps) < MOST_STEPS)) return { cutoff: wanted, bound: wanted };
  return { cutoff: program.offset + (steps - 0.99) * step, bound: program.offset + steps * step };
}

/**
 * How high some continuous variable can raise the objective, from any point, while it harms no row, as the loss in a
 * value-at-risk model does. A solution below a cutoff that low can be lifted to meet it exactly, and searching only
 * there makes L much smaller.
 */
export function highestLift({ program, tables }: ScenarioModel): number {
  const { cost, offset, lower, upper, integer, rows } = program;
  const ways = cost.map((c, j) => (integer[j] ? 0 : Math.sign(c)));
  rows.lower.forEach((side, i) => {
    for (let e = rows.starts[i]; e < rows.starts[i + 1]; e++) {
      const change = ways[rows.indices[e]] * rows.values[e];
      if (change > 0 ? rows.upper[i] < Infinity : change < 0 && side > -Infinity) ways[rows.indices[e]] = 0;
    }
  });
  for (const { columns, coefficients } of tables.flatMap((table) => table.rows)) {
    for (let e = 0; e < coefficients.length; e++) {
      const j = columns[e % columns.length];
      if (ways[j] * coefficients[e] < 0) ways[j] = 0;
    }
  }
  const extreme = (j: number, way: number) => cost[j] * (way * cost[j] > 0 ? upper : lower)[j];
  const priced = Array.from(cost.keys()).filter((j) => cost[j] !== 0);
  const lifters = priced.filter((j) => ways[j] !== 0);
  if (lifters.length === 0) return -Infinity;
  const lifter = lifters.reduce((best, j) => (extreme(j, 1) > extreme(best, 1) ? j : best));
  if (extreme(lifter, 1) === Infinity) return Infinity;
  return priced.reduce((sum, j) => sum + extreme(j, j === lifter ? 1 : -1), offset);
}

/** The least objective worth searching under a cutoff: the cutoff itself if solutions can be lifted to it. */
export function floorFor(cutoff: number, highestLift: number, bound: number): number {
  return cutoff <= highestLift && cutoff < Infinity ? cutoff : Math.min(bound, cutoff);
}
