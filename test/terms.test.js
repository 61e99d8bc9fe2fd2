import { describe, expect, test } from "vitest";
import {
  backtest,
  bound,
  check,
  compare,
  defineModel,
  renderReport,
  solve,
  strengthenedModel,
  sweep,
} from "../apps/cli/dist/index.js";
import { seededRandom } from "../packages/core/dist/index.js";

const EXACT = { gap: 1e-9, workers: 1 };
const Z95 = 1.6448536269514722;
const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const named = (scenarios) => Object.fromEntries(scenarios.map((one, s) => [`s${s + 1}`, one]));
const solved = async (model, options) => solve(await defineModel(model), { ...EXACT, ...options });
const optimum = async (model, options) => (await solved(model, options)).solution.objective;

function wholeNumbers(seed) {
  const draw = seededRandom(seed);
  return (least, most) => least + Math.floor(draw() * (most - least + 1));
}

/** Every list of so many whole numbers from 0 to `most`. */
const grid = (length, most) =>
  length === 0 ? [[]] : grid(length - 1, most).flatMap((rest) => list(most + 1, (value) => [...rest, value]));

/** The least x that is at least the formula with this probability. */
const covering = (random, formula, probability) => ({
  variables: { x: {} },
  random,
  minimize: "x",
  chance: { covered: { require: `x >= ${formula}`, probability } },
});

describe("a sum of convex terms under chance", () => {
  function fillRate(seed, { items = 7, days = 8, type = "continuous", demand = {} } = {}) {
    const whole = wholeNumbers(seed);
    const [cost, scenarios] = [list(items, () => whole(1, 3)), list(days, () => list(items, () => whole(0, 2)))];
    const model = {
      sets: { item: items },
      variables: { stock: { over: "item", min: 0, max: 2, type } },
      data: { cost: { over: "item", values: cost } },
      random: { demand: { over: "item", scenarios, ...demand } },
      minimize: "sum(cost * stock)",
      chance: { filled: { require: "sum(min(stock, demand)) >= 75% * sum(demand)", risk: 0.25 } },
    };
    const fills = (stock, day) => sum(day.map((one, i) => Math.min(one, stock[i]))) >= 0.75 * sum(day) - 1e-7;
    return { model, cost, scenarios, fills };
  }

  test.each([1, 2, 3, 4, 5, 6])("equals enumeration in whole numbers, with weights, seed %i", async (seed) => {
    const weights = list(8, (s) => 1 + ((s * seed) % 3));
    const { model, cost, scenarios, fills } = fillRate(seed, { type: "integer", demand: { weights } });
    const holds = (stock) =>
      sum(scenarios.map((day, s) => (fills(stock, day) ? 0 : weights[s]))) <= 0.25 * sum(weights);
    const best = Math.min(
      ...grid(7, 2)
        .filter(holds)
        .map((stock) => sum(stock.map((one, i) => one * cost[i]))),
    );
    const { status, solution } = await solved(model);
    expect([status, solution.objective]).toEqual(["optimal", expect.closeTo(best, 6)]);
  });

  test.each([1, 2, 3, 4])("equals the extensive form, with a random yield, seed %i", async (seed) => {
    const { model, scenarios } = fillRate(seed, { items: 14 });
    const whole = wholeNumbers(seed + 50);
    const yields = scenarios.map((day) => day.map(() => whole(2, 3) / 2));
    const { solution, bound } = await solved({
      ...model,
      random: {
        demand: { over: "item", scenarios: named(scenarios) },
        crop: { over: "item", scenarios: named(yields), with: "demand" },
      },
      chance: { filled: { require: "sum(min(crop * stock, demand)) >= 75% * sum(demand)", risk: 0.25 } },
    });
    const over = ["day", "item"];
    const extensive = await optimum({
      sets: { item: 14, day: 8 },
      variables: { ...model.variables, sold: { over }, lost: { over: "day", type: "binary" } },
      data: { ...model.data, demand: { over, values: scenarios }, crop: { over, values: yields } },
      minimize: model.minimize,
      constraints: {
        sales: ["sold <= crop * stock", "sold <= demand"],
        filled: "sum(sold, item) >= 75% * sum(demand, item) * (1 - lost)",
        risk: "sum(lost) <= 2",
      },
    });
    expect([solution.objective, bound.value]).toEqual([expect.closeTo(extensive, 5), expect.closeTo(extensive, 5)]);
  });

  test("on a sample, the plan keeps its level on new days", async () => {
    const { model, fills } = fillRate(1, { items: 14, days: 120, demand: { sample: true } });
    const { solution } = await solved(model, { gap: 0.5 });
    const stock = Object.values(solution.values.stock);
    const { scenarios } = fillRate(2, { items: 14, days: 4000 });
    expect(scenarios.filter((day) => fills(stock, day)).length / 4000).toBeGreaterThan(0.75);
  });

  test("is checked and compared, and refused by name where it has no form", async () => {
    const { model, scenarios, fills } = fillRate(1, { items: 14 });
    const problem = await defineModel(model);
    const ones = list(14, () => 1);
    const { chance } = await check(problem, { stock: Object.fromEntries(ones.map((one, i) => [i + 1, one])) });
    expect(chance.filled.probability).toBe(scenarios.filter((day) => fills(ones, day)).length / 8);
    expect((await compare(problem, {}, EXACT)).plans[0].objective).toBeCloseTo(await optimum(model), 6);
    await expect(strengthenedModel(problem, { method: "mip" })).rejects.toThrow(/"filled".*sum of convex terms/);
    await expect(bound(problem, { method: "lp" })).rejects.toThrow(/"filled".*sum of convex terms/);
    const onLaws = { ...model, random: { demand: { over: "item", distribution: "gamma", mean: 2, sd: 1 } } };
    await expect(defineModel(onLaws)).rejects.toThrow(/may stand under "chance" on a table/);
  });
});

describe("formulas of random quantities", () => {
  test("compound on a table, and may be reported in any form", async () => {
    const gains = [
      [0.1, 0.1],
      [0, 0.2],
      [-0.5, 0],
      [0.25, -0.2],
    ];
    const { solution } = await solved({
      sets: { year: 2 },
      variables: { paid: { min: 0 } },
      random: { gain: { over: "year", scenarios: gains } },
      define: {
        assets: { over: "year", initial: 100, value: "assets[year - 1] * (1 + gain) + paid" },
        cover: "136 / assets[last]",
      },
      minimize: "paid",
      chance: { funded: { require: "assets[last] >= 136", risk: 0.25 } },
    });
    expect(solution.objective).toBeCloseTo(20, 7);
    expect(solution.defined.cover).toBeCloseTo(
      sum(gains.map(([a, b]) => 136 / ((100 * (1 + a) + 20) * (1 + b) + 20))) / 4,
      7,
    );
  });

  const normal = { distribution: "normal", mean: 0, sd: 1 };
  const uniform = { distribution: "uniform", min: 0, max: 1 };
  test.each([
    ["exp(z)", { z: normal }, 0.95, Math.exp(Z95)],
    ["min(1, (2 * u)^3)", { u: uniform }, 0.4, 0.8 ** 3],
    ["min(1, (2 * u)^3)", { u: uniform }, 0.6, 1],
    ["1 / (1 + u)", { u: uniform }, 0.9, 1 / 1.1],
    ["happens * u", { happens: { distribution: "bernoulli", p: 0.2 }, u: uniform }, 0.95, 0.75],
    ["3 * (u > 0.9)", { u: uniform }, 0.95, 3],
    ["3 * (u > 0.9)", { u: uniform }, 0.85, 0],
  ])("%s has its exact quantile", async (formula, random, level, quantile) => {
    const { solution, bound } = await solved(covering(random, formula, level), { gap: 1e-6 });
    expect([solution.objective, bound.value]).toEqual([expect.closeTo(quantile, 4), expect.closeTo(quantile, 4)]);
  });

  // Taken as independent, the terms of the first two would give a plan that is too low and a bound that is too high.
  test.each([
    ["u + u^2", { u: uniform }, 0.9 + 0.81],
    ["u - u^2", { u: uniform }, 0.25 - 0.05 ** 2],
    ["z * z", { z: normal }, Z95 ** 2],
    ["u * v", { u: uniform, v: uniform }, 0.58754],
  ])("%s, whose terms share a source, is bracketed", async (formula, random, quantile) => {
    const { solution, bound, sampledBound } = await solved(covering(random, formula, 0.9), { gap: 0.03 });
    expect(solution.objective).toBeGreaterThan(quantile);
    expect(solution.objective).toBeLessThan(1.06 * quantile);
    expect(bound?.value ?? -Infinity).toBeLessThan(quantile + 1e-6);
    expect(sampledBound?.value ?? -Infinity).toBeLessThan(quantile + 1e-6);
  });

  test("a method of the user's is not handed terms that share a source", async () => {
    const seen = [];
    const method = { name: "mine", kind: "restriction", whyNot() {}, run: async (problem) => void seen.push(problem) };
    await solved(covering({ u: uniform }, "u", 0.9), { methods: [method], gap: 0.1 });
    expect(seen).toHaveLength(1);
    await solved(covering({ u: uniform }, "u + u^2", 0.9), { methods: [method], gap: 0.1 });
    expect(seen).toHaveLength(1);
  });

  test("a backtest works them out on the rows that it tests", async () => {
    const speeds = [1, 2, 3, 4, 2, 5, 3, 1];
    const records = speeds.map((speed, day) => ({ date: `2024-01-${10 + day}`, speed }));
    const problem = await defineModel(covering({ speed: { records } }, "speed^2", 0.75));
    const { folds } = await backtest(problem, { fit: 4, test: 4, workers: 1 });
    expect(folds[0]).toMatchObject({ objective: expect.closeTo(9, 7), chance: { covered: { probability: 0.75 } } });
  });
});

describe("rank correlation", () => {
  const pair = (more) => ({
    ...covering({ u: { over: "k", distribution: "uniform", min: 0, max: 1, ...more } }, "max(u)", 0.5),
    sets: { k: 2, l: { like: "k" } },
  });

  // Both lie below their medians with the probability 1/4 + asin(r)/2π, where r = 2 sin(πρ/6).
  test.each([
    [0.8, 0.8],
    [-0.5, -0.5],
    ["0.6^abs(ord(k) - ord(l))", 0.6],
  ])("%s gives the Gaussian copula's orthant", async (rank_correlation, rho) => {
    const { chance } = await check(await defineModel(pair({ rank_correlation })), { x: 0.5 });
    const expected = 0.25 + Math.asin(2 * Math.sin((Math.PI * rho) / 6)) / (2 * Math.PI);
    expect(Math.abs(chance.covered.probability - expected)).toBeLessThan(0.008);
  });

  test("gives the same plan on several threads", async () => {
    const model = pair({ rank_correlation: 0.5 });
    const [one, two] = [await optimum(model, { gap: 0.03 }), await optimum(model, { gap: 0.03, workers: 2 })];
    expect(Math.abs(one - two)).toBeLessThan(0.02);
  });

  test("is refused on a law with atoms", async () => {
    const random = { u: { over: "k", distribution: "poisson", mean: 3, rank_correlation: 0.5 } };
    await expect(defineModel({ ...pair(), random })).rejects.toThrow(/continuous law/);
  });
});

describe("cvar", () => {
  const tailMean = (values, count) => {
    const sorted = values.toSorted((a, b) => b - a);
    return sum(sorted.map((value, s) => value * Math.max(0, Math.min(1, count - s)))) / count;
  };

  test.each([1, 2, 3, 4])(
    "on a table equals enumeration, with part of a scenario in the tail, seed %i",
    async (seed) => {
      const whole = wholeNumbers(seed);
      const scenarios = list(10, () => list(3, () => whole(-3, 4)));
      const riskOf = (x) =>
        tailMean(
          scenarios.map((loss) => sum(loss.map((one, j) => one * x[j]))),
          2.5,
        );
      const best = Math.min(
        ...grid(3, 4)
          .filter((x) => sum(x) === 4)
          .map(riskOf),
      );
      const found = await optimum({
        sets: { j: 3 },
        variables: { x: { over: "j", type: "integer", min: 0 } },
        random: { loss: { over: "j", scenarios } },
        minimize: "cvar(sum(loss * x), 75%)",
        constraints: { all: "sum(x) = 4" },
      });
      expect(found).toBeCloseTo(best, 6);
    },
  );

  test.each([
    [{ distribution: "normal", mean: 1, sd: 2 }, 1 + (2 * Math.exp(-(Z95 ** 2) / 2)) / Math.sqrt(2 * Math.PI) / 0.05],
    [{ distribution: "exponential", mean: 2 }, 2 * (1 + Math.log(20))],
  ])("on %j has its closed form", async (loss, expected) => {
    const model = {
      variables: { x: {} },
      random: { loss },
      minimize: "x",
      constraints: { tail: "cvar(loss - x, 95%) <= 0" },
    };
    expect(await optimum(model, { gap: 1e-7 })).toBeCloseTo(expected, 5);
  });

  test("of a later variable equals the same without one", async () => {
    const model = { variables: { size: { min: 0 } }, random: { need: { scenarios: [1, 4, 4, 6, 9] } } };
    const found = await optimum({
      ...model,
      variables: { ...model.variables, bought: { min: 0, after: "need" } },
      minimize: "size + cvar(1.5 * bought, 60%)",
      constraints: { met: "size + bought >= need" },
    });
    const costOf = (size) =>
      size +
      tailMean(
        [1, 4, 4, 6, 9].map((need) => 1.5 * Math.max(0, need - size)),
        2,
      );
    expect(found).toBeCloseTo(Math.min(...list(10, costOf)), 6);
  });

  test("of a gain is refused with the way to write it", async () => {
    const model = {
      variables: { x: { min: 0, max: 1 } },
      random: { r: { scenarios: [1, 2] } },
      maximize: "cvar(r * x, 50%)",
    };
    await expect(defineModel(model)).rejects.toThrow(/cvar\(-e/);
  });
});

describe("semicontinuous variables", () => {
  const plants = (seed) => {
    const whole = wholeNumbers(seed);
    const [least, cost] = [list(3, () => whole(2, 4)), list(3, () => whole(1, 3))];
    const model = {
      sets: { j: 3 },
      variables: { x: { over: "j", type: "semicontinuous", min: least, max: 5 } },
      data: { cost: { over: "j", values: cost } },
      random: { need: { scenarios: [1, seed, seed + 1, 14] } },
      minimize: "sum(cost * x)",
      chance: { met: { require: "sum(x) >= need", risk: 0.25 } },
    };
    return { model, least, cost };
  };

  test.each([1, 3, 5, 6, 10])("equal enumeration, seed %i", async (seed) => {
    const { model, least, cost } = plants(seed);
    const allowed = grid(3, 5).filter((x) => sum(x) > seed && x.every((one, j) => one === 0 || one >= least[j]));
    expect(await optimum(model)).toBeCloseTo(Math.min(...allowed.map((x) => sum(x.map((one, j) => one * cost[j])))), 6);
  });

  test("show no switches, and a value in between fails the check", async () => {
    const problem = await defineModel(plants(1).model);
    const result = await solve(problem, { start: { x: { 1: 5, 2: 0, 3: 0 } } });
    expect(Object.keys(result.solution.values)).toEqual(["x"]);
    expect(renderReport(result, problem)).toContain("<svg");
    expect((await check(problem, { x: { 1: 5, 2: 0, 3: 0 } })).verdict).toBe("feasible");
    expect((await check(problem, { x: { 1: 5, 2: 1, 3: 0 } })).verdict).toBe("infeasible");
  });
});

describe("laws", () => {
  const known = { distribution: "moments", mean: 10, sd: 2 };

  test("moments give Cantelli's bound for one row, at every level", async () => {
    const problem = await defineModel(covering({ d: known }, "d", 0.9));
    const { status, solution } = await solve(problem);
    expect([status, solution.objective, solution.chance.covered.basis]).toEqual([
      "optimal",
      expect.closeTo(16, 4),
      "inequality",
    ]);
    const { levels } = await sweep(problem, { risks: [0.5, 0.2] });
    expect(levels.map((level) => level.solution.objective)).toEqual([expect.closeTo(12, 4), expect.closeTo(14, 4)]);
  });

  test("moments under a joint entry share the risk, and are bounded row by row", async () => {
    const { solution, bound } = await solved(
      {
        sets: { k: 2 },
        variables: { x: { over: "k" } },
        random: { d: { over: "k", ...known } },
        minimize: "sum(x)",
        chance: { both: { require: "x >= d", risk: 0.2 } },
      },
      { gap: 1e-6 },
    );
    expect([solution.objective, bound.value]).toEqual([expect.closeTo(32, 3), expect.closeTo(28, 3)]);
  });

  test.each(["normal", "lognormal", "gamma", "weibull", "logistic", "gumbel", "laplace", "uniform"])(
    "two quantiles fix a %s law",
    async (distribution) => {
      const d = { distribution, quantiles: { "10%": 14, "90%": 26 } };
      expect(await optimum(covering({ d }, "d", 0.9), { gap: 1e-7 })).toBeCloseTo(26, 4);
      expect(await optimum(covering({ d }, "-d", 0.9), { gap: 1e-7 })).toBeCloseTo(-14, 4);
    },
  );

  test("a discrete law may list its outcomes by label", async () => {
    const d = {
      over: "k",
      distribution: "discrete",
      values: { a: [1, 5], b: [0, 2, 9] },
      weights: { a: [9, 1], b: [1, 2, 1] },
    };
    const model = { ...covering({ d }, "sum(d)", 0.7), sets: { k: ["a", "b"] } };
    // The sums 1, 3 and 5 have the probabilities 0.225, 0.45 and 0.025.
    expect(await optimum(model)).toBeCloseTo(5, 6);
  });

  test("max and min run over the sets that are named", async () => {
    const { solution } = await solved({
      sets: { i: 2, t: 2 },
      variables: { x: { over: "t", min: 0 } },
      data: {
        load: {
          over: ["i", "t"],
          values: [
            [1, 6],
            [4, 2],
          ],
        },
      },
      define: { lows: "min(load, i)" },
      minimize: "max(x + max(load, i))",
      constraints: { placed: "sum(x) = 4" },
    });
    expect([solution.objective, solution.defined.lows]).toEqual([expect.closeTo(7, 7), { 1: 1, 2: 2 }]);
  });
});
