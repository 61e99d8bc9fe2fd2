import { describe, expect, test } from "vitest";
import {
  backtest,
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
const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const solved = async (model, options) => solve(await defineModel(model), { ...EXACT, ...options });

/** Small whole numbers that lean on the period before, so that scenarios tie and a rule gains. */
function paths(seed, count, length = 3) {
  const draw = seededRandom(seed);
  return list(count, () => {
    let level = 3;
    return list(length, () => {
      level = Math.max(0, level + Math.floor(3 * draw()) - 1);
      return level;
    });
  });
}

const orders = (scenarios, order = {}, more = {}) => ({
  sets: { t: 3 },
  variables: { order: { over: "t", min: 0, follows: ["demand[t - 1]", "demand[t - 2]"], ...order } },
  random: { demand: { over: "t", scenarios } },
  define: { stock: "cumsum(order - demand)" },
  minimize: "mean(sum(stock))",
  chance: { served: { require: "stock >= 0", risk: 0.2 } },
  ...more,
});

/** What a solved rule orders along one path. */
const ordersAlong = ({ constant, slopes }, path) =>
  list(3, (t) =>
    slopes.reduce((sum, slope, lag) => sum + (slope[t + 1] ?? 0) * (path[t - lag - 1] ?? 0), constant[t + 1]),
  );

describe("a rule on a table", () => {
  test.each([1, 2, 3, 4, 5, 6])("has the optimum of the same rule written by hand, seed %i", async (seed) => {
    const scenarios = paths(seed, 10);
    const { solution, status } = await solved(orders(scenarios));
    const byHand = await solved({
      sets: { t: 3 },
      variables: { a: { over: "t" }, b2: {}, b3: {}, c3: {} },
      random: { d: { over: "t", scenarios } },
      define: {
        o2: "a[2] + b2 * d[1]",
        o3: "a[3] + b3 * d[2] + c3 * d[1]",
        s1: "a[1] - d[1]",
        s2: "s1 + o2 - d[2]",
        s3: "s2 + o3 - d[3]",
      },
      minimize: "mean(s1 + s2 + s3)",
      constraints: { first: "a[1] >= 0" },
      chance: {
        signs: { require: ["o2 >= 0", "o3 >= 0"], risk: 0 },
        served: { require: ["s1 >= 0", "s2 >= 0", "s3 >= 0"], risk: 0.2 },
      },
    });
    expect([status, solution.objective]).toEqual(["optimal", expect.closeTo(byHand.solution.objective, 6)]);

    const played = scenarios.map((path) => ordersAlong(solution.rules.order, path));
    const stocks = played.map((own, s) =>
      list(3, (t) => own.slice(0, t + 1).reduce((sum, one, u) => sum + one - scenarios[s][u], 0)),
    );
    expect(Math.min(...played.flat())).toBeGreaterThan(-1e-7);
    expect(stocks.filter((own) => Math.min(...own) < -1e-7).length).toBeLessThanOrEqual(2);
    expect(stocks.flat().reduce((a, b) => a + b) / 10).toBeCloseTo(solution.objective, 6);
  });

  test("does the same whatever a scenario's future holds", async () => {
    const { solution } = await solved(orders(paths(2, 30)));
    const doneOn = async (path) =>
      Object.values((await check(await defineModel(orders([path])), solution.values)).defined.order);
    const usual = await doneOn([3, 4, 4]);
    expect(usual).toEqual(ordersAlong(solution.rules.order, [3, 4, 4]).map((value) => expect.closeTo(value, 9)));
    for (const from of [0, 1, 2]) {
      const changed = await doneOn([3, 4, 4].map((value, t) => (t >= from ? value + 5 : value)));
      expect(changed.slice(0, from + 1)).toEqual(usual.slice(0, from + 1));
      if (from < 2) expect(changed[from + 1]).not.toBeCloseTo(usual[from + 1], 3);
    }
  });

  test("has no slope past an edge, even on a cyclic set or with `initial`", async () => {
    const scenarios = paths(1, 10);
    const seen = { seen: { over: "t", initial: 7, value: "demand" }, stock: "cumsum(order - demand)" };
    for (const model of [
      orders(scenarios, {}, { sets: { t: { labels: 3, cyclic: true } } }),
      orders(scenarios, { follows: ["seen[t - 1]", "seen[t - 2]"] }, { define: seen }),
    ]) {
      expect((await solved(model)).solution.rules.order.slopes.map(Object.keys)).toEqual([["2", "3"], ["3"]]);
    }
  });

  test("gets a slope for each label of a further set", async () => {
    const { solution } = await solved({
      sets: { site: ["a", "b"] },
      variables: { total: { follows: "load" } },
      random: {
        load: {
          over: "site",
          scenarios: [
            [1, 2],
            [3, 1],
            [0, 5],
            [2, 2],
          ],
        },
      },
      minimize: "mean(total)",
      constraints: { enough: "total >= 1 + load[a] + 2 * load[b]" },
    });
    const near = (value) => expect.closeTo(value, 6);
    expect(solution.rules.total).toEqual({ constant: near(1), slopes: [{ a: near(1), b: near(2) }] });
  });
});

describe("a rule on laws", () => {
  const units = (output, error = { distribution: "normal", mean: 0, sd: 2 }) => ({
    sets: { unit: 2 },
    variables: { output: { over: "unit", follows: "error", ...output }, size: { over: "unit" } },
    random: { error },
    minimize: "size[1] + 2 * size[2]",
    constraints: { balance: "sum(output) = 10 + error" },
    chance: { within: { require: ["output <= size", "output >= 0"], probability: 0.95, joint: false } },
  });

  test("meets an equality by its coefficients", async () => {
    const { solution } = await solved(units(), { gap: 1e-6 });
    expect(solution.objective).toBeCloseTo(10 + 2 * 1.6448536, 4);
    expect(solution.rules.output.slopes[0][1] + solution.rules.output.slopes[0][2]).toBeCloseTo(1, 8);
  });

  test("keeps its limits over a bounded support", async () => {
    const { solution } = await solved(units({ max: 9 }, { distribution: "uniform", min: -2, max: 2 }), { gap: 1e-6 });
    const { constant, slopes } = solution.rules.output;
    expect(constant[1] + 2 * Math.abs(slopes[0][1])).toBeLessThan(9 + 1e-7);
    expect(solution.values.size[1]).toBeGreaterThan(8.5);
  });

  test("is refused a limit that would force a slope to 0", async () => {
    await expect(defineModel(units({ max: 9 }))).rejects.toThrow(/"error" is unbounded.*chance/s);
  });
});

test.each([
  ["a variable", { follows: "demand[t - 1] + order[t - 1]" }, /follows/],
  ["a mean", { follows: "demand[t - 1] - mean(demand)" }, /mean\( \) cannot stand in what a rule follows/],
  ["data", { follows: "ord(t)" }, /not random/],
  ["whole numbers", { type: "integer" }, /continuous/],
  ["`after` as well", { after: "demand" }, /after/],
])("a rule with %s is refused", async (_, order, message) => {
  await expect(defineModel(orders(paths(1, 5), order))).rejects.toThrow(message);
});

test("a rule's limits are refused on a sample", async () => {
  const random = { demand: { over: "t", scenarios: paths(1, 200), sample: true } };
  await expect(solved(orders([], {}, { random }))).rejects.toThrow(/order.*sample.*chance/s);
});

describe("the other commands take a rule", () => {
  const model = orders(paths(3, 20));

  test("check, start, sweep, compare, export and the report", async () => {
    const problem = await defineModel(model);
    const result = await solve(problem, EXACT);
    const { objective, values, rules } = result.solution;
    const near = expect.closeTo(objective, 6);
    expect(await check(problem, values)).toMatchObject({ objective: near });
    expect((await solve(problem, { ...EXACT, start: values })).solution.objective).toEqual(near);
    expect((await compare(problem, {}, EXACT)).plans[0].objective).toEqual(near);
    const { levels } = await sweep(problem, { risks: [0.2], ...EXACT });
    expect(levels[0].solution.rules.order.constant).toHaveProperty("1", expect.any(Number));
    expect((await strengthenedModel(problem, { method: "lp" })).columnNames).toContain("order.slope1[2]");
    expect(renderReport(result, problem)).toContain("rules of this form");
    expect(Object.keys(rules)).toEqual(["order"]);
  });

  test("a test row that breaks a limit fails every entry, and the output says so", async () => {
    const days = [1, 2, 3, 4, 1, 2, 3, 4, 2, 30];
    const problem = await defineModel({
      variables: { make: { max: 10, follows: "seen" } },
      random: { seen: { records: days.map((seen, day) => ({ date: `2024-01-${10 + day}`, seen })) } },
      minimize: "mean(make)",
      chance: { enough: { require: "make >= seen", risk: 0 } },
    });
    const { folds, warnings } = await backtest(problem, { fit: 8, test: 2, workers: 1 });
    expect(folds[0].chance.enough.probability).toBe(0.5);
    expect(warnings.join()).toContain("make");
    const { solution } = await solve(problem, { holdoutLast: 0.2 });
    expect(solution.chance.enough.holdout.probability).toBe(0.5);
  });
});

test("means of maxima over many scenarios have the optimum of the model that writes them out", async () => {
  const scenarios = paths(7, 1100);
  const cost = "sum(mean(max(2 * order, order + 3)))";
  const always = { served: { require: "stock >= 0", risk: 0 } };
  const { solution } = await solved(orders(scenarios, {}, { minimize: cost, chance: always }), { gap: 1e-7 });
  const counts = new Map();
  for (const path of scenarios) counts.set(`${path}`, (counts.get(`${path}`) ?? 0) + 1);
  const distinct = [...counts.keys()].map((key) => key.split(",").map(Number));
  const random = { demand: { over: "t", scenarios: distinct, weights: [...counts.values()] } };
  const small = await solved(orders([], {}, { random, minimize: cost, chance: always }));
  expect(solution.objective).toBeCloseTo(small.solution.objective, 5);
});
