import { createProblem, dot, startClock } from "@chancebound/core/internal";
import { gamma, normal, uniform } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { certainSolution } from "../src/index.js";
import { repairPoint, tunePoint } from "../src/internal.js";

const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const model = (laws, risk, rows, rest) =>
  createProblem({ sources: [{ kind: "laws", name: "xi", laws }], chance: [{ risk, rows }], lower: 0, ...rest });

/** Runs a search against a judge that knows the true risk in closed form, and returns the best point that it passed. */
async function bestPoint(problem, trueRisk, search) {
  let best = { objective: Infinity };
  const judge = {
    bracket: () => ({ objective: best.objective, bound: 0 }),
    confirmableRisk: () => 0,
    async confirm(x) {
      const passes = trueRisk(x) <= problem.chance[0].risk * (1 + 1e-6);
      const objective = dot(problem.objective.coefficients, x);
      if (passes && objective < best.objective) best = { x, objective };
      return passes;
    },
  };
  await search({ judge, clock: startClock(), seed: 0, gap: 1e-4, effort: 1 });
  return best;
}

// Minimize x₀ + 4 x₁ such that xⱼ ≥ ξⱼ together, for ξ uniform on [0, 1]: x₀ x₁ ≥ 0.16 gives (0.8, 0.2).
const unit = uniform({ min: 0, max: 1 });
const stock = () =>
  model(
    [unit, unit],
    0.84,
    [0, 1].map((j) => [term(1, j), term(-1, undefined, j)]),
    { objective: [1, 4] },
  );
const stockRisk = (x) => 1 - unit.cdf(x[0]) * unit.cdf(x[1]);

test("tuning moves a joint risk to the row where it saves the most", async () => {
  const { objective } = await bestPoint(stock(), stockRisk, (options) => tunePoint(stock(), options));
  expect(objective).toBeCloseTo(1.6, 2);
});

test("tuning reaches the quantile of a skewed sum, where the certain restriction stays short of it", async () => {
  const laws = Array(6).fill(gamma({ shape: 2, scale: 0.5 }));
  const problem = model(laws, 0.05, [[term(-1), ...laws.map((_, j) => term(1, j, j))]], {
    objective: laws.map(() => 1),
  });
  const sum = gamma({ shape: 12, scale: 0.5 });
  const riskOfLeast = (x) => sum.cdf(1 / Math.min(...x));
  const certain = await certainSolution(problem);
  expect(riskOfLeast(certain)).toBeLessThan(0.02);
  const { objective } = await bestPoint(problem, riskOfLeast, (options) => tunePoint(problem, options));
  expect(objective * sum.quantile(0.05)).toBeCloseTo(6, 2);
});

test("a repair keeps the start's whole numbers", async () => {
  const rows = [[term(1, 0), term(3, 1), term(-1, undefined, 0)]];
  const law = normal({ mean: 10, sd: 1 });
  const problem = model([law], 0.1, rows, { objective: [1, 1], upper: 20, integer: [false, true] });
  const repair = (options) => repairPoint(problem, Float64Array.of(1, 2), options);
  const { x } = await bestPoint(problem, ([a, b]) => law.survival(a + 3 * b), repair);
  expect([...x]).toEqual([expect.closeTo(law.upperQuantile(0.1) - 6, 3), 2]);
});
