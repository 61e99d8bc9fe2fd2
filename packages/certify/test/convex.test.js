import { defineModel } from "@chancebound/formats";
import { loadSolver } from "@chancebound/solver";
import { describe, expect, test } from "vitest";
import { bound, check, solve, strengthenedModel, sweep } from "../src/index.js";
import { convexModel } from "./convex-models.js";

const OPTIONS = { workers: 1, gap: 1e-6 };
const solved = async (model, options) => solve(await defineModel(model), { ...OPTIONS, ...options });
const seeds = (count) => Array.from({ length: count * Number(process.env.TEST_SCALE ?? 1) }, (_, seed) => seed);

/** Φ(1), φ(1), and the quantile at 95%. */
const [PHI_1, DENSITY_1, Z_95] = [0.8413447460685429, 0.24197072451914337, 1.6448536269514722];
const standard = { distribution: "normal", mean: 0, sd: 1 };

function expectOptimum({ status, solution, bound: found, sense }, optimum, digits = 5) {
  expect(status).toBe("optimal");
  expect(solution.objective).toBeCloseTo(optimum, digits);
  expect((sense === "minimize" ? 1 : -1) * (found.value - optimum)).toBeLessThan(10 ** -digits);
}

describe("against enumeration with SCS", () => {
  test.each([
    ["convex terms", {}, 24],
    ["the best probability", { target: true }, 8],
  ])("%s", async (_, kind, count) => {
    let compared = 0;
    for (const seed of seeds(count)) {
      const { model, optimum, objectiveAt, isFeasible } = convexModel(seed, kind);
      const [result, expected] = [await solved(model), optimum()];
      expect(result.status, `seed ${seed}`).toBe(Number.isFinite(expected) ? "optimal" : "infeasible");
      if (!result.solution) continue;
      const x = Object.values(result.solution.values);
      expect(isFeasible(x), `seed ${seed}`).toBe(true);
      expect(result.solution.objective, `seed ${seed}`).toBeCloseTo(objectiveAt(x), 9);
      expectOptimum(result, expected, 4);
      compared++;
    }
    expect(compared).toBeGreaterThan(count / 2);
  });

  test("each method's bound holds, and an export keeps the optimum or is refused", async () => {
    let exported = 0;
    for (const [seed, target] of seeds(24).map((one) => [one, one % 6 === 5])) {
      const { model, optimum } = convexModel(seed, { target });
      const [problem, expected] = [await defineModel(model), optimum()];
      if (!Number.isFinite(expected)) continue;
      const sign = problem.sense === "minimize" ? 1 : -1;
      const found = await bound(problem, { method: ["lp", "quantile", "mip"][seed % 3], workers: 1 });
      expect(sign * (found.bound.value - expected), `seed ${seed}`).toBeLessThan(1e-5);
      const written = strengthenedModel(problem, { method: "mip" });
      if (/\^|variance|sd/.test(JSON.stringify(model)))
        await expect(written).rejects.toThrow(/only linear rows.*squares/);
      else {
        const { program, exact, columnNames, rowNames } = await written;
        expect([exact, columnNames.length, rowNames.length]).toEqual([
          true,
          program.cost.length,
          program.rows.lower.length,
        ]);
        expect(sign * (await loadSolver()).solve(program).bound).toBeCloseTo(expected, 4);
        exported++;
      }
    }
    expect(exported).toBeGreaterThan(0);
  });
});

describe("against closed forms", () => {
  const newsvendor = (demand, type = "continuous") => ({
    variables: { order: { min: 0, type } },
    random: { demand },
    minimize: "mean(max(order - demand, 3 * (demand - order)))",
  });
  const poissonCost = (order) => {
    let cost = 0;
    for (let k = 0, p = Math.exp(-6); k < 80; p *= 6 / ++k) cost += p * Math.max(order - k, 3 * (k - order));
    return cost;
  };

  test.each([
    [{ distribution: "uniform", min: 0, max: 8 }, 3],
    [{ distribution: "exponential", mean: 2 }, 2 * Math.log(4)],
    [{ distribution: "normal", mean: 10, sd: 2 }, 8 * 0.317776572684107],
    [{ distribution: "poisson", mean: 6 }, poissonCost(8)],
  ])("a newsvendor on %j", async (demand, optimum) => expectOptimum(await solved(newsvendor(demand)), optimum));

  test("a newsvendor on a table too long to write out", async () => {
    const scenarios = Array.from({ length: 1000 }, (_, s) => s);
    const optimum = scenarios.reduce((sum, s) => sum + Math.max(750 - s, 3 * (s - 750)) / 1000, 0);
    expectOptimum(await solved(newsvendor({ scenarios })), optimum, 3);
  });

  test("a mean over a normal sum whose spread depends on the plan", async () => {
    const result = await solved({
      variables: { a: {}, b: {} },
      random: { u: standard, v: standard },
      minimize: "mean(max(a * u + b * v - 1, 0))",
      constraints: { whole: "3 * a + 4 * b = 5" },
    });
    expectOptimum(result, DENSITY_1 - (1 - PHI_1));
  });

  test("free variables that only a square holds back, far from 0", async () => {
    const model = { variables: { x: {}, y: {} }, random: { u: standard }, minimize: "(x - 5000)^2 / 1000 + y^2 - y" };
    const result = await solved({ ...model, chance: { c: { require: "y >= u", probability: 0.95 } } });
    expectOptimum(result, Z_95 ** 2 - Z_95);
  });

  test("a convex constraint beside a joint requirement that has no convex form of its own", async () => {
    const { solution, bound: found } = await solved(
      {
        variables: { x: {}, y: {} },
        random: { u: { distribution: "lognormal", mean: 1, sd: 0.5 }, v: standard, w: standard },
        maximize: "x + y",
        constraints: { disc: "x^2 + y^2 <= 2" },
        chance: { c: { require: ["x * u + v <= 9", "y * u + w <= 9"], probability: 0.9 } },
      },
      { gap: 1e-4 },
    );
    expect(solution.values.x ** 2 + solution.values.y ** 2).toBeLessThan(2 + 1e-8);
    expect([solution.objective, found.value]).toEqual([expect.closeTo(2, 3), expect.closeTo(2, 3)]);
  });

  test("abs under chance is two rows that hold together", async () => {
    const chance = { near: { require: "abs(u - centre) <= radius", probability: 0.9, joint: false } };
    const model = { variables: { centre: {}, radius: {} }, random: { u: standard }, minimize: "radius", chance };
    const result = await solved(model, { gap: 1e-4 });
    expect(Object.keys(result.solution.chance)).toEqual(["near"]);
    expectOptimum(result, Z_95, 3);
  });

  test("a term without randomness may stand under chance", async () => {
    const chance = { c: { require: "x^2 + abs(x) + u <= 6 + 1.6448536269514722", probability: 0.95 } };
    expectOptimum(await solved({ variables: { x: {} }, random: { u: standard }, maximize: "x", chance }), 2);
  });

  test("the best probability of a normal row", async () => {
    const result = await solved({
      variables: { a: { min: 0 }, b: { min: 0 } },
      random: { u: { ...standard, mean: 0.6 }, v: { ...standard, mean: 0.8 } },
      maximize: "probability(a * u + b * v >= 0)",
      constraints: { whole: "a + b = 1" },
    });
    expectOptimum(result, PHI_1);
    expect(result.solution.chance.objective).toMatchObject({ required: 0, probability: expect.closeTo(PHI_1, 5) });
  });

  test("later variables that equalities fix", async () => {
    const result = await solved({
      variables: { make: {}, stock: { after: "u" } },
      random: { u: standard },
      minimize: "mean((stock - 1)^2)",
      constraints: { balance: "stock = make - u", small: "stock + u + abs(make) <= 9" },
      chance: { served: { require: "stock >= 0", probability: 0.95 } },
    });
    expectOptimum(result, 1 + (Z_95 - 1) ** 2);
  });
});

describe("models without an optimum", () => {
  test("an infeasible one names its convex constraint", async () => {
    const constraints = { disc: "x^2 + y^2 <= 1", idle: "x <= 9", far: "x + y >= 1.5" };
    const { status, infeasibility } = await solved({ variables: { x: {}, y: {} }, minimize: "x", constraints });
    expect([status, infeasibility.conflict]).toEqual(["infeasible", ["disc", "far"]]);
  });

  test.each(["x^2 - y", "abs(x) - 2 * x"])("%s is unbounded", async (minimize) => {
    expect((await solved({ variables: { x: {}, y: {} }, minimize })).status).toBe("unbounded");
  });
});

describe("the other commands", () => {
  const model = {
    variables: { x: {} },
    random: { u: { scenarios: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] } },
    define: { short: "max(u - x, 0)", far: "abs(x - 20)" },
    minimize: "(x - 2)^2",
    constraints: { near: "(x - 5)^2 <= 36" },
    chance: { covers: { require: "x >= u", probability: 0.8 } },
  };
  const likeliest = { ...model, minimize: undefined, maximize: "probability(abs(x - u) <= 3)" };

  test("a solution reports definitions with convex terms, and no variable of ours", async () => {
    const { solution } = await solved(model, { start: { x: 10 } });
    expect(solution.values).toEqual({ x: expect.closeTo(8, 6) });
    expect(solution.defined).toEqual({ short: expect.closeTo(0.3, 6), far: expect.closeTo(12, 6) });
  });

  test("check judges the terms as they were written", async () => {
    const problem = await defineModel(model);
    const bound = { value: expect.closeTo(36, 3) };
    expect(await check(problem, { x: 11 }, OPTIONS)).toMatchObject({ verdict: "feasible", objective: 81, bound });
    const { violations } = await check(problem, { x: 12 }, OPTIONS);
    expect(violations).toEqual([{ kind: "constraint", name: "near", amount: 13 }]);
    const judged = await check(await defineModel(likeliest), { x: 10 }, OPTIONS);
    expect(judged).toMatchObject({ objective: 0.4, bound: { value: expect.closeTo(0.6, 9) } });
  });

  test("sweep and holdout", async () => {
    const objectivesOf = async (given) =>
      (await sweep(await defineModel(given), { ...OPTIONS, risks: [0, 0.3] })).levels.map(
        (one) => one.solution.objective,
      );
    expect(await objectivesOf(model)).toEqual([expect.closeTo(64, 4), expect.closeTo(25, 4)]);
    expect(await objectivesOf(likeliest)).toEqual([0.4, 0.7]);
    const { solution } = await solved(likeliest, { holdout: 0.3 });
    expect(solution.chance.objective).toMatchObject({ count: 7, holdout: { count: 3 } });
  });

  test("no linear method passes over a term", async () => {
    const { lpBound } = await import("@chancebound/lp-relax");
    const { statisticalBound } = await import("@chancebound/statistical");
    const { bernsteinBound } = await import("@chancebound/bernstein");
    const { momentBound } = await import("@chancebound/moments");
    for (const given of [model, likeliest]) {
      for (const method of [lpBound, statisticalBound, bernsteinBound, momentBound]) {
        await expect(method(await defineModel(given))).rejects.toThrow(/takes only linear models/);
      }
    }
  });
});
