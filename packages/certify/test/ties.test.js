import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { solve } from "../src/index.js";

// Models whose best plan meets a row, a bound or a risk exactly. Each optimum was worked out on paper.

const binary = { type: "binary" };
const upTo = (max) => ({ type: "integer", min: 0, max });
const fleet = (loads, probability) => ({
  variables: { vans: upTo(3), trucks: upTo(3) },
  random: { load: { scenarios: loads } },
  minimize: "2.2 vans + 14.8 trucks",
  constraints: { budget: "2.2 vans + 14.8 trucks <= 51" },
  chance: { carried: { require: "2 vans + 10 trucks >= load", probability } },
});

const optima = {
  "a row that no point breaks": [
    2,
    { variables: { a: binary, b: binary }, maximize: "a + b", constraints: { most: "a + b <= 2" } },
  ],
  "a budget that just covers everything": [51, fleet([20, 25, 31, 35, 36], "80%")],
  "a row that the best point breaks within the tolerance": [
    3,
    {
      variables: { a: binary, b: binary, c: binary },
      maximize: "a + b + c",
      constraints: { most: "0.3333333334 * (a + b + c) <= 1" },
    },
  ],
  "a budget that covers all but a cent": [
    22,
    {
      variables: { a: binary, b: binary, c: upTo(3) },
      maximize: "10 a + 10 b + c",
      constraints: { budget: "7654321.1 a + 1234567.2 b + 0.1 c <= 8888888.5" },
    },
  ],
  "a big-M whose limit has lost its last digits": [
    13,
    {
      variables: { on: binary, x: { min: 0.3, max: 1 } },
      maximize: "10 on + 10 x",
      constraints: { link: "x + 1e9 * on <= 1000000000.3" },
    },
  ],
};

test.each(Object.entries(optima))("%s", async (_, [optimum, model]) => {
  const { status, solution, bound } = await solve(await defineModel(model), { workers: 1 });
  expect(status).toBe("optimal");
  expect(solution.objective).toBeCloseTo(optimum, 4);
  expect(Math.abs(bound.value - optimum)).toBeLessThanOrEqual(1e-4 * Math.abs(optimum));
});

test("a budget that just covers everything does not make up for too heavy a load", async () => {
  const { status, infeasibility } = await solve(await defineModel(fleet([20, 25, 31, 35, 37], "100%")), { workers: 1 });
  expect(status).toBe("infeasible");
  expect(infeasibility.conflict).not.toContain("budget");
});
