import { createProblem } from "@chancebound/core";
import { expect, test } from "vitest";
import { scenarioModel } from "../src/index.js";

/** The table of x ≥ demand. */
const covering = (demands, risk) =>
  scenarioModel(
    createProblem({
      objective: [1],
      sources: [{ kind: "table", name: "d", width: 1, values: Float64Array.from(demands) }],
      chance: [
        {
          risk,
          rows: [
            [
              { coefficient: 1, variable: 0 },
              { coefficient: -1, component: 0 },
            ],
          ],
        },
      ],
    }),
  ).tables[0];

test("the budget is the whole number that the decimal level means", () => {
  for (const count of [10, 20, 250, 1000]) {
    for (let percent = 1; percent <= 100; percent++) {
      expect(covering(new Array(count).keys(), 1 - percent / 100).budget).toBe(
        Math.floor(((100 - percent) * count) / 100),
      );
    }
  }
});

test("random right-hand sides share one row of coefficients", () => {
  const [row] = covering([3, 1, 2], 0.4).rows;
  expect([row.stride, [...row.coefficients], [...row.constants]]).toEqual([0, [1], [-3, -1, -2]]);
});
