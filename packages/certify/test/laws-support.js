import { createProblem } from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";
import { expect } from "vitest";
import { lawMethods } from "./built-in.js";
import { runBare } from "./laws-models.js";

const unit = normal({ mean: 0, sd: 1 });
export const z = (risk) => unit.upperQuantile(risk);
export const term = (coefficient, variable, component) => ({ coefficient, variable, component });
export const model = (laws, risk, rows, rest) =>
  createProblem({ sources: [{ kind: "laws", name: "xi", laws }], chance: [{ risk, rows }], ...rest });
export const options = { workers: 1, timeLimit: 600 };

/** Minimize Σ x such that Σ ξ x ≥ 1. */
export function covering(law, n, risk, rest) {
  const laws = Array(n).fill(law);
  return model(laws, risk, [[term(-1), ...laws.map((_, j) => term(1, j, j))]], {
    objective: laws.map(() => 1),
    lower: 0,
    ...rest,
  });
}

/** Minimize Σ x such that x ≥ ξ, all together. */
export const stock = (laws, risk, rest) =>
  model(
    laws,
    risk,
    laws.map((_, j) => [term(1, j), term(-1, undefined, j)]),
    { objective: laws.map(() => 1), ...rest },
  );

/** The methods, unchecked by the scheduler, must bracket the optimum this closely. */
export async function expectBracket(problem, optimum, gap, effort = 3) {
  const { bound, incumbent } = await runBare(
    lawMethods(({ kind }) => kind !== "sampled"),
    problem,
    { effort },
  );
  const rounding = 1e-7 * Math.abs(optimum) + 1e-9;
  expect(bound).toBeLessThanOrEqual(optimum + rounding);
  expect(incumbent.objective).toBeGreaterThanOrEqual(optimum - rounding);
  expect(incumbent.objective - bound).toBeLessThanOrEqual(gap * Math.abs(optimum) + rounding);
  return incumbent;
}
