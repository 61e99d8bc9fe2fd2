import { createProblem, dot, findViolations, judgeOnTable, listOutcomes } from "@chancebound/core/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { expect, test } from "vitest";
import { randomProblem } from "../../scenarios/test/scenario-models.js";
import { cvarPoint } from "../src/cvar.js";

function expectFeasible(problem, x, label) {
  expect(findViolations(problem, x), label).toEqual([]);
  for (const constraint of problem.chance) {
    expect(judgeOnTable(constraint, listOutcomes(problem, constraint), x).met, label).toBe(true);
  }
}

/** Rows unit · (xᵣ − ξᵣ) ≥ 0 that must hold together, where ξ lists its scenarios one after the other. */
function stock(values, units, options) {
  const sources = [{ kind: "table", name: "xi", width: units.length, values: Float64Array.from(values), ...options }];
  const rows = units.map((unit, r) => [
    { coefficient: unit, variable: r },
    { coefficient: -unit, component: r },
  ]);
  return createProblem({ objective: units.map(() => 1), sources, chance: [{ risk: 0.25, rows }], ...options });
}

const pointOf = async (problem) => (await cvarPoint(scenarioModel(problem))).x;

test("with weights, the point is the mean of the worst ε", async () => {
  const weights = Float64Array.of(0.5, 0.35, 0.1, 0.05);
  expect((await pointOf(stock([1, 2, 4, 10], [1], { weights })))[0]).toBeCloseTo((0.2 + 0.4 + 0.5) / 0.25, 8);
});

test("with equal weights, it is the mean of just under q + 1 scenarios", async () => {
  expect((await pointOf(stock([1, 2, 4, 10], [1])))[0]).toBeCloseTo((10 + 0.999 * 4) / 1.999, 8);
});

test("the units of a joint constraint's rows do not change the point", async () => {
  const demands = [1, 8, 2, 3, 9, 1, 4, 4, 5, 7, 3, 2, 6, 6, 2, 9];
  const [plain, scaled] = [await pointOf(stock(demands, [1, 1])), await pointOf(stock(demands, [1e-5, 1e5]))];
  expect(Array.from(scaled)).toEqual(Array.from(plain, (value) => expect.closeTo(value, 7)));
});

test.each([
  [60, { variables: 5, scenarios: 12 }],
  [20, { variables: 6, scenarios: 400 }],
  [10, { variables: 6, scenarios: 200, integers: true }],
])("every point meets the model: %i seeds of %o", async (seeds, shape) => {
  let found = 0;
  for (let seed = 0; seed < seeds; seed++) {
    const problem = randomProblem(seed, shape);
    const { status, x } = await cvarPoint(scenarioModel(problem));
    expect(status, `seed ${seed}`).toBe(x ? "optimal" : "infeasible");
    if (!x) continue;
    expectFeasible(problem, x, `seed ${seed}`);
    found++;
  }
  expect(found).toBeGreaterThan(seeds / 2);
});

test("an unbounded outcome has a point and a ray that stay feasible", async () => {
  const demands = Array.from({ length: 400 }, (_, s) => s % 17);
  const problem = stock(demands, [1], { sense: "maximize" });
  const { status, x, ray } = await cvarPoint(scenarioModel(problem));
  expect(status).toBe("unbounded");
  expect(dot(problem.objective.coefficients, ray)).toBeGreaterThan(0);
  for (const step of [0, 1e6]) expectFeasible(problem, Float64Array.of(x[0] + step * ray[0]));
});
