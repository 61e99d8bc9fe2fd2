import { describe, expect, test } from "vitest";
import { backtest, check, compare, defineModel, renderReport, solve, sweep } from "../apps/cli/dist/index.js";
import { seededRandom } from "../packages/core/dist/index.js";

const list = (length, make) => Array.from({ length }, (_, k) => make(k));
const dateOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
const draw = seededRandom(5);
const DEMAND = list(100, (day) => ({ date: dateOf(day), demand: 50 + Math.floor(day / 5 + 20 * draw()) }));

const stock = (records, { demand, ...more } = {}) =>
  defineModel({
    variables: { stock: {} },
    random: { demand: { records, ...demand } },
    minimize: "stock",
    chance: { served: { require: "stock >= demand", risk: 0.1 } },
    ...more,
  });
const demands = (from, to) => DEMAND.slice(from, to).map(({ demand }) => demand);
const quantile = (values) => values.toSorted((a, b) => b - a)[Math.floor(values.length / 10)];
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

describe("backtest", () => {
  test("equals a rolling quantile, whatever the order of the file and the number of workers", async () => {
    const expected = list(16, (k) => {
      const [level, tested] = [quantile(demands(5 * k, 5 * k + 20)), demands(5 * k + 20, 5 * k + 25)];
      return {
        from: dateOf(5 * k + 20),
        to: dateOf(5 * k + 24),
        objective: expect.closeTo(level, 6),
        chance: { served: { count: 5, probability: tested.filter((one) => one <= level).length / 5 } },
        defined: { short: expect.closeTo(mean(tested.map((one) => Math.max(one - level, 0))), 6) },
      };
    });
    for (const [records, workers] of [
      [DEMAND, 1],
      [DEMAND.toReversed(), 2],
    ]) {
      const series = [];
      const problem = await stock(records, { define: { short: "max(demand - stock, 0)" } });
      const onProgress = (progress) => series.push(progress.series);
      const result = await backtest(problem, { fit: 20, test: 5, workers, onProgress });
      expect(result.folds).toMatchObject(expected);
      expect(result.chance.served.probability).toBeCloseTo(
        mean(expected.map(({ chance }) => chance.served.probability)),
      );
      expect(series.at(-1)).toEqual({ done: 16, count: 16 });
      expect(renderReport(result, problem)).toContain("stock &#62;= demand");
    }
  });

  test("never sees its test rows: not through a mean, a spread or a start", async () => {
    // Many plans tie, so that a start would show in the one that is chosen.
    const more = {
      variables: { stock: {}, spare: { min: 0, max: 9 } },
      data: { unit: 1 },
      constraints: { cushion: "stock >= mean(demand) + 1.2 * sd(demand)" },
      minimize: "stock + mean(demand)",
      define: { usual: "mean(demand)" },
    };
    const before = await backtest(await stock(DEMAND, more), { fit: 30, test: 10 });
    for (const k of [0, 3, 6]) {
      const changed = DEMAND.map((row, day) => (day >= 30 + 10 * k ? { ...row, demand: row.demand + 40 } : row));
      const { folds } = await backtest(await stock(changed, more), { fit: 30, test: 10 });
      const fitted = (all) => all.slice(0, k + 1).map(({ objective, values }) => ({ objective, values }));
      expect(fitted(folds)).toEqual(fitted(before.folds));
      expect(folds[k].chance.served.probability).toBe(0);
      expect(folds[k].defined.usual).toBeCloseTo(mean(demands(30 + 10 * k, 40 + 10 * k)) + 40, 9);
      expect(folds[k].testObjective).toBeCloseTo(folds[k].values.stock + folds[k].defined.usual, 9);
    }
  });

  test("refuses a label that only the test rows tell of", async () => {
    const records = [...DEMAND.map((row) => ({ ...row, item: "old" })), { date: dateOf(90), demand: 5, item: "new" }];
    const model = (sets) =>
      stock(records, {
        sets,
        variables: { stock: { over: "item" } },
        demand: { over: "item", missing: "zero" },
        minimize: "sum(stock)",
      });
    await expect(backtest(await model(), { fit: 30, test: 10 })).rejects.toThrow(/"new".*"sets"/);
    await expect(solve(await model(), { holdoutLast: 0.2 })).rejects.toThrow(/"new".*"sets"/);
    expect((await backtest(await model({ item: ["old", "new"] }), { fit: 30, test: 10 })).folds).toHaveLength(7);
  });

  test("leaves out the windows that share a row with a test window", async () => {
    const model = (records) =>
      stock(records, {
        sets: { day: 4 },
        demand: { over: "day", window: "day" },
        chance: { served: { require: "stock >= sum(demand)", risk: 0 } },
      });
    // The first test window starts on day 40, which the three windows before it hold too.
    const changed = DEMAND.map((row, day) => (day === 40 ? { ...row, demand: 120 } : row));
    const expected = Math.max(...list(37, (first) => 4 * mean(demands(first, first + 4))));
    expect((await backtest(await model(changed), { fit: 40, test: 30 })).folds[0].objective).toBeCloseTo(expected, 6);
    const { solution } = await solve(await model(changed), { holdoutLast: 57 / 97 });
    expect(solution.objective).toBeCloseTo(expected, 6);
    expect(solution.chance.served).toMatchObject({ count: 37, holdout: { count: 57 } });
  });

  test("counts the rows of a fold without a plan as failing, and refuses what it cannot move along", async () => {
    const limit = quantile(demands(0, 30));
    const result = await backtest(await stock(DEMAND, { variables: { stock: { max: limit } } }), { fit: 30, test: 35 });
    expect(result.folds[1]).toMatchObject({
      status: "infeasible",
      objective: null,
      chance: { served: { probability: 0 } },
    });
    expect(result.warnings.join()).toContain("1 of the 2 folds found no plan");
    await expect(backtest(await stock(DEMAND), { fit: 90, test: 20 })).rejects.toThrow("too few");
    const onLaws = await stock([], { random: { demand: { distribution: "poisson", mean: 3 } } });
    await expect(backtest(onLaws, { fit: 9, test: 2 })).rejects.toThrow("only named laws");
  });

  test("ends with what it has when it is aborted", async () => {
    const controller = new AbortController();
    const onProgress = ({ series }) => series.done >= 2 && controller.abort();
    const result = await backtest(await stock(DEMAND), { fit: 20, test: 2, signal: controller.signal, onProgress });
    expect([result.stopped, result.folds.length]).toEqual(["aborted", 40]);
  });
});

describe("compare", () => {
  test("sets the plan for mean values and the given ones beside the model's own", async () => {
    const problem = await stock(DEMAND, { define: { left: "stock - demand" } });
    const result = await compare(problem, { today: { stock: 100 } });
    const all = demands(0);
    expect(result.plans).toMatchObject([
      { name: "this model", verdict: "feasible", objective: expect.closeTo(quantile(all), 6) },
      {
        name: "mean values",
        verdict: "infeasible",
        objective: expect.closeTo(mean(all), 6),
        chance: { served: { probability: all.filter((one) => one <= mean(all)).length / 100 } },
      },
      { name: "today", verdict: "feasible", objective: 100, defined: { left: expect.closeTo(100 - mean(all), 9) } },
    ]);
    expect((await check(problem, { stock: 100 })).defined).toEqual(result.plans[2].defined);
    expect(renderReport(result, problem)).toContain("is worse by");
  });

  test("takes the mean inside convex terms and later stages", async () => {
    const random = { demand: { scenarios: [2, 4, 12] } };
    const models = [
      { variables: { stock: {} }, minimize: "stock + 4 * mean(max(demand - stock, 0))" },
      {
        variables: { stock: {}, short: { after: "demand", min: 0 } },
        minimize: "stock + 4 * mean(short)",
        constraints: { met: "stock + short >= demand" },
      },
    ];
    for (const model of models) {
      const { plans } = await compare(await defineModel({ random, ...model }));
      expect(plans.map(({ values, objective }) => [values.stock, objective])).toEqual(
        [
          [12, 12],
          [6, 14],
        ].map((pair) => pair.map((value) => expect.closeTo(value, 5))),
      );
    }
  });
});

describe("setting and varying", () => {
  const model = {
    sets: { plant: ["A", "B, north"], day: 2 },
    variables: { x: { over: ["plant", "day"] } },
    data: { cap: { over: ["plant", "day"], values: { A: [1, 2] }, default: 0 }, twice: "2 * cap" },
    maximize: "sum(x)",
    constraints: { room: "x <= twice" },
  };

  test("one entry changes, with all that follows from it", async () => {
    const set = { 'cap["B, north", 2]': "10", "cap[A,1]": 4 };
    expect((await solve(await defineModel(model, { set }))).solution.objective).toBe(2 * (4 + 2 + 10));
    await expect(defineModel(model, { set: { "cap[C,1]": 4 } })).rejects.toThrow('"C" is no label of "plant"');
    await expect(defineModel(model, { set: { "cap[A]": 4 } })).rejects.toThrow("a label of each");
  });

  test("a sweep keeps what was set before, and gives each level its value", async () => {
    const problem = await defineModel(model, { set: { "cap[A,1]": 4 } });
    const result = await sweep(problem, { vary: { "cap[A,2]": list(15, (k) => 14 - k) } });
    expect(result.levels.map(({ value, solution }) => [value, solution.objective])).toEqual(
      list(15, (k) => [14 - k, 2 * (18 - k)]),
    );
    expect(result.levels.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(renderReport(result, problem)).toContain("What cap[A,2] changes");
  });
});

describe("a base's rows", () => {
  const files = {
    "plant.lp":
      "Maximize\n 3 c + 5 t\nSubject To\n wood: c + 4 t <= 36\n labour: 2 c + 3 t <= 45\n mix: c - t = 1\nEnd",
  };
  const named = (scenarios) => Object.fromEntries(scenarios.map((one, s) => [`s${s + 1}`, one]));
  const withEntry = (entry, { set, hours = [60, 50, 40, 30], name = "on_time" } = {}) =>
    defineModel(
      {
        base: "plant.lp",
        random: { hours: { scenarios: named(hours) }, minutes: { scenarios: named([2, 7, 7, 2]), with: "hours" } },
        chance: { [name]: { ...entry, risk: 0.25 } },
      },
      { files, set },
    );
  const tables = async (...given) => (await solve(await withEntry(...given))).solution.values.t;

  test("are replaced with new sides and coefficients, and their sides can be set", async () => {
    expect(await tables({ replace: { labour: { rhs: "hours" } } }, { set: { "wood.rhs": 99 } })).toBeCloseTo(38 / 5);
    expect(await tables({ replace: { labour: { c: "minutes", rhs: "hours" } } })).toBeCloseTo(43 / 10);
    expect(await tables({ replace: { labour: { rhs: "hours" } }, require: "t <= minutes" })).toBeCloseTo(2);
  });

  test("are refused where they would overrule the chance row, unless they are kept", async () => {
    const [entry, loose] = [{ require: "4 c + 6 t <= 2 hours" }, { hours: [60, 50, 46, 30] }];
    await expect(withEntry(entry, loose)).rejects.toThrow(/"labour".*"replace".*"keep"/);
    await expect(withEntry(entry, { name: "wood" })).rejects.toThrow(/"wood" has the same name/);
    expect(await tables({ ...entry, keep: "labour" }, loose)).toBeCloseTo(7);
    expect(await tables(entry, { set: { "wood.rhs": 99 } })).toBeCloseTo(38 / 5);
  });

  test.each([
    [{ replace: { labor: {} } }, 'Did you mean "labour"'],
    [{ replace: { mix: { rhs: "hours" } } }, "equality"],
    [{ replace: { labour: { rsh: "hours" } } }, '"rsh" is neither'],
    [{ replace: { labour: { rhs: "t" } } }, "not variables"],
    [{}, '"require" is missing'],
  ])("%j is refused", (entry, message) => expect(withEntry(entry)).rejects.toThrow(message));
});
