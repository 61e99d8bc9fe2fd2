import { objectiveValue, sparseDot, startClock, unpackRows } from "@chancebound/core/internal";
import { expect } from "vitest";

export const term = (coefficient, variable, component) => ({ coefficient, variable, component });

/** Every whole point of the problem's box. */
function* points({ lower, upper }, x = new Float64Array(lower.length), j = 0) {
  if (j === x.length) yield x;
  else for (x[j] = lower[j]; x[j] <= upper[j]; x[j]++) yield* points({ lower, upper }, x, j + 1);
}

/** The method must find and prove the least objective among the points that `holds` accepts. Returns that objective. */
export async function expectOptimum(method, problem, holds, label) {
  const rows = unpackRows(problem.constraints);
  const isSolution = (x) =>
    rows.every((row) => sparseDot(row, x) >= row.lower && sparseDot(row, x) <= row.upper) && holds(x);
  let optimum = Infinity;
  for (const x of points(problem.variables)) {
    if (objectiveValue(problem, x) < optimum && isSolution(x)) optimum = objectiveValue(problem, x);
  }
  let [bound, incumbent] = [-Infinity, undefined];
  expect(method.whyNot(problem), label).toBeUndefined();
  await method.run(problem, {
    clock: startClock(),
    settings: { gap: 1e-9, timeLimit: 600 },
    bound: () => bound,
    incumbent: () => incumbent,
    raiseBound(value) {
      bound = Math.max(bound, value);
    },
    offer(x) {
      const objective = objectiveValue(problem, x);
      if (objective >= incumbent?.objective || !isSolution(x)) return false;
      incumbent = { x: x.slice(), objective };
      return true;
    },
  });
  if (optimum === Infinity) expect(bound, label).toBe(Infinity);
  else for (const value of [bound, incumbent?.objective]) expect(value, label).toBeCloseTo(optimum, 5);
  return optimum;
}

/** The probability that all rows hold, over every outcome of independent finite laws, or of equally likely scenarios. */
export function holding(rows, outcomes, x) {
  const value = (row, outcome) =>
    row.reduce(
      (sum, { coefficient, variable, component }) => sum + coefficient * (x[variable] ?? 1) * (outcome[component] ?? 1),
      0,
    );
  return outcomes.reduce(
    (sum, [weight, outcome]) => (rows.every((row) => value(row, outcome) >= -1e-9) ? sum + weight : sum),
    0,
  );
}

export function outcomesOf(laws) {
  return laws.reduce(
    (known, law) => {
      const { values, weights } = law.atoms();
      return known.flatMap(([weight, outcome]) =>
        Array.from(values, (value, k) => [weight * weights[k], [...outcome, value]]),
      );
    },
    [[1, []]],
  );
}
