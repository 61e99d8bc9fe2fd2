import { planObjective, startClock } from "@chancebound/core/internal";
import { loadSolver, MIP_ASSUMPTION } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { decompositionMethod, extensiveForm, judgePlan, LaterHandler, Shares, Stage } from "../src/internal.js";
import { plants, wholePoints } from "./plants.js";

const solver = await loadSolver();
const cases = Array.from({ length: 40 }, (_, seed) => {
  const { problem, costOf } = plants(seed);
  return { seed, problem, costOf, optimum: Math.min(...wholePoints(problem.variables).map(costOf)) };
});

test("the decomposition finds and proves the optimum in closed form", async () => {
  for (const { seed, problem, optimum } of cases) {
    let [bound, best] = [-Infinity, undefined];
    await decompositionMethod.run(problem, {
      clock: startClock(),
      settings: { gap: 1e-9, workers: 1 },
      incumbent: () => best,
      raiseBound(value) {
        bound = Math.max(bound, value);
      },
      offer(x, _, evidence) {
        best = { x, objective: planObjective(problem, x, evidence) };
      },
    });
    expect([seed, bound, best?.objective]).toEqual([seed, expect.closeTo(optimum, 6), expect.closeTo(optimum, 6)]);
  }
});

test("the extensive form has that optimum too", async () => {
  for (const { seed, problem, optimum } of cases) {
    expect([seed, solver.solve((await extensiveForm(problem)).program).bound]).toEqual([
      seed,
      expect.closeTo(optimum, 5),
    ]);
  }
});

test("anyone's plan is judged at its least later cost, or misses its level", async () => {
  for (const { seed, problem, costOf } of cases.slice(0, 12)) {
    for (const x of wholePoints(problem.variables).filter((_, k) => k % 5 === seed % 5)) {
      const judged = await judgePlan(problem, x, { clock: startClock() });
      const cost = judged.missed.length > 0 ? Infinity : planObjective(problem, x, judged);
      expect([seed, cost]).toEqual([seed, expect.closeTo(costOf(x), 6)]);
    }
  }
});

test("a node that the extensive form bounds lists the MIP solver among its assumptions", async () => {
  const { problem, optimum } = cases.find(({ problem }) => problem.later.chance[0].risk === 0);
  const [stage, clock] = [new Stage(problem), startClock()];
  const plans = { propose: async () => true };
  const handler = new LaterHandler({ solver, stage, shares: new Shares(solver, stage, clock, 1), plans, clock });
  const lower = new Float64Array(3 + stage.weights.length);
  const resolution = await handler.resolve(lower, { lower, upper: lower.slice().fill(2, 0, 3), clock });
  handler.master.dispose();
  expect(resolution).toEqual({ bound: expect.closeTo(optimum, 5), assumptions: [MIP_ASSUMPTION] });
});
