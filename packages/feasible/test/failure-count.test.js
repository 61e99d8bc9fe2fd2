import { seededRandom } from "@chancebound/core";
import { rowSlacks, scenarioModel } from "@chancebound/scenarios/internal";
import { expect, test } from "vitest";
import { levelProblem } from "../../levels/test/level-models.js";
import { FailureCount } from "../src/tables/failure-count.js";

test("after any steps and trades, the count agrees with a fresh look at every scenario", () => {
  const verdicts = new Set();
  for (let seed = 0; seed < 80; seed++) {
    const random = seededRandom(seed);
    const model = scenarioModel(levelProblem(seed));
    const [{ rows, weights, budget }] = model.tables;
    const count = new FailureCount(model);
    const x = model.program.cost.map(() => 0);
    for (let move = 0; move < 60; move++) {
      const [j, k] = [x.length, 2 * x.length].map((most) => Math.floor(most * random()));
      const by = Math.floor(8 * random()) - 3;
      count.step(j, by, k < x.length ? k : undefined);
      x[j] += by;
      x[k] -= by;
      const slacks = rows.map((row) => rowSlacks(row, x));
      const failed = weights.reduce((sum, weight, s) => sum + weight * slacks.some((row) => row[s] < 0), 0);
      const isSolution = failed <= budget && x.reduce((sum, value) => sum + value) <= 30;
      expect(!count.isInfeasible && count.failed <= budget, `seed ${seed}`).toBe(isSolution);
      if (!count.isInfeasible) expect(count.failed, `seed ${seed}`).toBeCloseTo(failed, 9);
      verdicts.add(isSolution);
    }
  }
  expect(verdicts.size).toBe(2);
});
