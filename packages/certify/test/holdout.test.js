import { normal } from "@chancebound/distributions";
import { defineModel } from "@chancebound/formats";
import { describe, expect, test } from "vitest";
import { solve } from "../src/index.js";

const options = { holdout: 0.4, seed: 3, workers: 1 };
const demands = [3, 9, 4, 1, 7, 12, 5, 8, 2, 6];
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

const stock = (keys, scenarios = demands) =>
  defineModel({
    variables: { x: {} },
    random: { d: { scenarios }, noise: { distribution: "normal", mean: 0, sd: 2 } },
    minimize: "x",
    ...keys,
  });

/** The positions of the rows that are held out, which a plan for the mean of powers of two spells in binary. */
async function heldPositions() {
  const powers = demands.map((_, s) => 2 ** s);
  const { solution } = await solve(await stock({ constraints: { c: "x >= 6 * mean(d)" } }, powers), options);
  return [...demands.keys()].filter((s) => (Math.round(solution.objective) & powers[s]) === 0);
}

const positions = await heldPositions();
const held = positions.map((s) => demands[s]);
const fitted = demands.filter((_, s) => !positions.includes(s));

describe("a row on a table and a law", () => {
  const { cdf } = normal({ mean: 0, sd: 2 });

  test("is tested on the rows that were held out", async () => {
    const { solution } = await solve(await stock({ chance: { c: { require: "x >= d + noise", risk: 0.2 } } }), options);
    expect(solution.chance.c.holdout).toEqual({
      probability: expect.closeTo(mean(held.map((d) => cdf(solution.values.x - d))), 4),
      count: 4,
    });
  });

  test("and so are joint ones", async () => {
    const require = ["x >= d + noise", "x >= d / 2 - noise"];
    const { solution } = await solve(await stock({ chance: { c: { require, risk: 0.2 } } }), { ...options, gap: 0.5 });
    const { x } = solution.values;
    const truth = mean(held.map((d) => Math.max(0, cdf(x - d) - cdf(d / 2 - x))));
    expect(solution.chance.c.holdout.probability).toBeCloseTo(truth, 2);
  });
});

test.each([
  ["a mean in a constraint", { constraints: { c: "x >= mean(d)" } }],
  ["a mean under chance", { chance: { c: { require: "x >= d + sd(d) - mean(d)", risk: 0.2 } } }],
  ["a convex term", { minimize: "x + 3 * mean(max(d - x, 0))" }],
  ["data", { data: { usual: "mean(d)" }, variables: { x: { min: "usual" } } }],
  [
    "a row that holds in every scenario",
    { variables: { x: {}, left: { after: "d", min: 0 } }, constraints: { c: "left = x - d" } },
  ],
])("the rows held out have no bearing on %s", async (_, keys) => {
  const spoilt = demands.map((d, s) => (positions.includes(s) ? 1000 : d));
  const [split, alone] = [await solve(await stock(keys, spoilt), options), await solve(await stock(keys, fitted))];
  expect([positions.length, split.holdout]).toEqual([4, 0.4]);
  expect(split.solution.objective).toBeCloseTo(alone.solution.objective, 6);
});

test("a constraint that the rows held out break is named", async () => {
  const spoilt = demands.map((d, s) => (positions.includes(s) ? 1000 : d));
  const { warnings } = await solve(await stock({ constraints: { ample: "x >= mean(d)" } }, spoilt), options);
  expect(warnings.join()).toContain('the plan breaks "ample"');
});

test("only what the split cannot change makes the model infeasible", async () => {
  const scenarios = demands.map((_, s) => (s === demands.indexOf(fitted[0]) ? 100 : 1));
  for (const keys of [{ chance: { c: { require: "x >= d", risk: 0.1 } } }, { constraints: { c: "x >= mean(d)" } }]) {
    const problem = await stock({ variables: { x: { max: 12 } }, ...keys }, scenarios);
    expect((await solve(problem)).status).toBe("optimal");
    const { status, infeasibility, warnings } = await solve(problem, options);
    expect([status, infeasibility]).toEqual(["unknown", undefined]);
    expect(warnings.join()).toContain("infeasible on the scenarios that were not held out");
  }
  const crossed = await stock({ constraints: { low: "x <= 1", high: "x >= 2" } });
  expect(await solve(crossed, options)).toMatchObject({ status: "infeasible" });
});
