import { InputError, NotApplicableError } from "@chancebound/core";
import { normal } from "@chancebound/distributions";
import { defineModel } from "@chancebound/formats";
import { describe, expect, test } from "vitest";
import { bound, check, solve, sweep } from "../src/index.js";

const oneToTwenty = Array.from({ length: 20 }, (_, s) => s + 1);

const stock = (changes = {}, probability = 0.9) =>
  defineModel({
    variables: { stock: { min: 0 } },
    random: { demand: { scenarios: oneToTwenty } },
    minimize: "2 stock",
    chance: { served: { require: "stock >= demand", probability } },
    ...changes,
  });

describe("solve", () => {
  test("names the scenarios that it gives up", async () => {
    const { solution } = await solve(await stock());
    expect(solution.values).toEqual({ stock: 18 });
    expect(solution.chance.served).toMatchObject({ required: 0.9, probability: 0.9, failing: ["19", "20"] });
  });

  test("warns of a level below a half", async () => {
    const { solution, warnings } = await solve(await stock({}, 0.05));
    expect(solution.values.stock).toBe(1);
    expect(warnings).toEqual([expect.stringContaining("probability of only 0.05")]);
  });

  test("solves a model without chance constraints", async () => {
    const problem = await stock({ chance: {}, random: {}, constraints: { least: "3 stock >= 2" } });
    const { status, solution } = await solve(problem, { workers: 1 });
    expect(status).toBe("optimal");
    expect(solution.objective).toBeCloseTo(4 / 3, 12);
  });

  test("is not fooled by a binary behind a huge big-M", async () => {
    const variables = { stock: { min: 0 }, open: { type: "binary" } };
    const changes = { variables, minimize: "stock + 100 open", constraints: { link: "stock <= 1e9 open" } };
    const { status, solution } = await solve(await stock(changes), { workers: 1 });
    expect([status, solution.values]).toEqual(["optimal", { stock: 18, open: 1 }]);
  });

  test("tries the solution on the scenarios that were held out", async () => {
    const { solution } = await solve(await stock({}, 0.5), { holdout: 0.4, seed: 3 });
    const { count, failing, holdout } = solution.chance.served;
    expect([count, holdout.count, failing.length]).toEqual([12, 8, 6]);
    // Of the demands that the stock covers, six were fitted and the rest held out.
    expect(holdout.probability).toBeCloseTo((solution.values.stock - 6) / 8, 12);
    for (const name of failing) expect(Number(name)).toBeGreaterThan(solution.values.stock);
  });

  test.each([
    [{ holdout: 1 }, "The holdout must be"],
    [{ holdout: 0.01 }, 'leaves one part of "demand"'],
    [{ gap: -1 }, "The gap must be"],
    [{ timeLimit: NaN }, "The time limit must be"],
    [{ confidence: 1 }, "The confidence must be"],
    [{ seed: 0.5 }, "The seed must be"],
    [{ workers: 0 }, "The number of workers must be"],
  ])("refuses %o", async (options, message) => {
    await expect(solve(await stock(), options)).rejects.toThrow(message);
  });
});

describe("an infeasible model", () => {
  test("gets the conflict and the probability within reach", async () => {
    const constraints = { idle: "stock >= 1", space: "stock <= 14.5", loose: "stock <= 100" };
    const { status, infeasibility } = await solve(await stock({ constraints }));
    expect(status).toBe("infeasible");
    expect(infeasibility).toEqual({
      conflict: ["space", "served"],
      reachable: { served: 0.7 },
      relaxBy: { served: 3.5, space: 3.5 },
    });
  });

  test("blames only ordinary constraints where those conflict", async () => {
    const constraints = { many: "stock >= 30", idle: "stock >= 1", few: "stock <= 25" };
    expect((await solve(await stock({ constraints }))).infeasibility).toEqual({
      conflict: ["many", "few"],
      relaxBy: { many: 5, few: 5 },
    });
  });

  test("on a named law gets a limit just above the true reach", async () => {
    const random = { demand: { distribution: "normal", mean: 10, sd: 2 } };
    const { infeasibility } = await solve(await stock({ random, constraints: { space: "stock <= 11" } }));
    const reach = normal({ mean: 10, sd: 2 }).cdf(11);
    expect(infeasibility.reachable.served).toBeGreaterThanOrEqual(reach);
    expect(infeasibility.reachable.served).toBeLessThan(reach + 1e-3);
  });
});

describe("check", () => {
  test("says how far from optimal a feasible plan can be", async () => {
    const result = await check(await stock(), { stock: 20 });
    expect(result).toMatchObject({ verdict: "feasible", objective: 40, chance: { served: { probability: 1 } } });
    expect(result.gap).toBeCloseTo(0.1, 6);
  });

  test("rejects a missed level and a broken bound, and takes a tolerance", async () => {
    const problem = await stock();
    expect(await check(problem, { stock: 17.999 })).toMatchObject({
      verdict: "infeasible",
      gap: null,
      chance: { served: { verdict: "missed", probability: 0.85 } },
    });
    expect(await check(problem, { stock: 17.999 }, { tolerance: 1e-3 })).toMatchObject({ verdict: "feasible", gap: 0 });
    expect((await check(problem, { stock: -2 })).violations).toEqual([{ kind: "bound", name: "stock", amount: 2 }]);
    await expect(check(problem, {})).rejects.toThrow("no finite value for stock");
  });
});

test("sweep gives each level's quantile, in the order asked", async () => {
  const { levels } = await sweep(await stock(), { risks: [0.25, 0, 0.1] });
  const rows = levels.map(({ risk, status, solution }) => [
    risk,
    status,
    solution.objective,
    solution.chance.served.required,
  ]);
  expect(rows).toEqual([
    [0.25, "optimal", 30, 0.75],
    [0, "optimal", 40, 1],
    [0.1, "optimal", 36, 0.9],
  ]);
  await expect(sweep(await stock(), { risks: [1] })).rejects.toThrow(InputError);
});

describe("bound", () => {
  test("refuses what does not fit the method", async () => {
    const problem = await stock();
    await expect(bound(problem, { method: "best" })).rejects.toThrow('no method "best"');
    await expect(bound(problem, { method: "quantile", bigM: 3 })).rejects.toThrow('does not take "bigM"');
    const onLaw = await stock({ random: { demand: { distribution: "normal", mean: 10, sd: 2 } } });
    for (const method of ["lp", "mip"]) await expect(bound(onLaw, { method })).rejects.toThrow(NotApplicableError);
  });

  test("passes an error in the user's L on from the MIP's thread", async () => {
    await expect(bound(await stock(), { method: "mip", bigM: 1, workers: 2 })).rejects.toThrow(InputError);
  });
});

describe("tables and laws together", () => {
  const z = normal({ mean: 0, sd: 1 }).quantile(0.95);
  const scenarios = [
    [1, 3],
    [3, 1],
    [2, 2],
    [0.2, 2.5],
    [2.5, 0.4],
    [1.5, 1.6],
  ];

  test.each([1, 3, 6])("the optimum matches a scan of the plane, with a mean of %d", async (mean) => {
    const problem = await defineModel({
      sets: { j: 2 },
      variables: { x: { over: "j", min: 0 } },
      random: { yield: { over: "j", scenarios }, need: { distribution: "normal", mean, sd: 0.5 } },
      minimize: "x[1] + 1.3 x[2]",
      chance: {
        output: { require: "sum(yield * x) >= 6", risk: 0.34 },
        reserve: { require: "0.3 x[1] + 2 x[2] >= need", risk: 0.05 },
      },
    });
    const costs = Array.from({ length: 60_001 }, (_, step) => {
      const first = step / 10_000;
      const needs = scenarios.map(([a, b]) => (6 - a * first) / b).sort((a, b) => b - a);
      return first + 1.3 * Math.max(0, needs[2], (mean + 0.5 * z - 0.3 * first) / 2);
    });
    const optimum = costs.reduce((least, cost) => Math.min(least, cost));
    const { status, bound, solution } = await solve(problem, { workers: 1 });
    expect(status).toBe("optimal");
    expect(bound.value).toBeLessThanOrEqual(optimum + 1e-9);
    expect(solution.objective).toBeCloseTo(optimum, 3);
    expect(solution.chance).toMatchObject({ output: { basis: "table" }, reserve: { basis: "formula" } });
  });
});

test("sweep leaves an entry at 100% as it is", async () => {
  const never = { require: "stock >= demand - 3", probability: 1 };
  const problem = await stock({ chance: { served: { require: "stock >= demand", risk: 0.1 }, never } });
  const { levels } = await sweep(problem, { risks: [0, 0.1, 0.25, 0.5] });
  expect(levels.map(({ solution }) => solution.values.stock)).toEqual([20, 18, 17, 17]);
  expect(levels[3].solution.chance).toMatchObject({ served: { required: 0.5 }, never: { required: 1 } });
  await expect(sweep(await stock({ chance: { never } }), { risks: [0.1] })).rejects.toThrow("below 100%");
});

test("a count of a billion costs what its normal limit says", async () => {
  const random = { demand: { distribution: "poisson", mean: 1e9 } };
  const problem = await stock({ random, chance: {}, minimize: "mean(abs(demand - stock))" });
  const { solution } = await solve(problem, { gap: 1e-6 });
  expect(solution.objective).toBeCloseTo(Math.sqrt(2e9 / Math.PI), 1);
});
