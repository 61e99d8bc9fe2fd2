import { describe, expect, test } from "vitest";
import { defineModel, solve } from "../apps/cli/dist/index.js";
import { seededRandom } from "../packages/core/dist/index.js";

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const solved = async (model, options) => solve(await defineModel(model), { workers: 1, verbose: true, ...options });
const effortOf = ({ search }) => search.methods.reduce((sum, { effort }) => sum + effort, 0);

/** One model for each family of methods, with the method that proves its optimum. `x` is its main variable, over `i`. */
function families() {
  const random = seededRandom(3);
  const whole = (least, most) => least + Math.floor((most - least + 1) * random());
  const table = (rows, columns, value) => list(rows, () => list(columns, value));
  const binary = { type: "binary" };
  return {
    "a dense table": {
      method: "branch",
      sets: { i: 6 },
      variables: { x: { over: "i", min: 0, max: 40 } },
      random: { gain: { over: "i", scenarios: table(120, 6, () => whole(5, 15) / 10) } },
      minimize: "sum(x)",
      chance: { met: { require: "sum(gain * x) >= 20", risk: 0.05 } },
    },
    "level surfaces": {
      method: "mixing|mip",
      sets: { i: 8 },
      variables: { x: { over: "i", min: 0 }, run: { over: "i", ...binary } },
      random: { demand: { over: "i", scenarios: table(400, 8, () => whole(1, 100)) } },
      minimize: "sum(300 * run + (9 - ord(i)) * x)",
      constraints: { capacity: "x <= 300 * run" },
      chance: { met: { require: "cumsum(x - demand, i) >= 0", risk: 0.05 } },
    },
    "listed sets": {
      method: "set-listing",
      sets: { i: 4, job: 8 },
      variables: { x: { over: "i", ...binary }, book: { over: ["i", "job"], ...binary } },
      random: { minutes: { over: "job", scenarios: table(60, 8, () => whole(60, 180)) } },
      minimize: "sum(x)",
      constraints: { booked: "sum(book, i) = 1", staffed: "book <= x" },
      chance: { met: { require: "sum(minutes * book, job) <= 480 * x", risk: 0.1, joint: false } },
    },
    "set covering": {
      method: "oracle-tree",
      sets: { i: 18, target: 5 },
      data: { price: { over: "i", values: list(18, () => whole(3, 20)) } },
      variables: { x: { over: "i", ...binary } },
      random: { sees: { over: ["target", "i"], distribution: "bernoulli", p: 0.45 } },
      minimize: "sum(price * x)",
      chance: { met: { require: "sum(sees * x, i) >= 1", risk: 0.1 } },
    },
    "an exact form on laws": {
      method: "exact",
      sets: { i: 5 },
      variables: { x: { over: "i", min: 0, max: 40 } },
      random: {
        gain: { over: "i", distribution: "normal", mean: [1, 1.1, 1.2, 1.3, 1.4], sd: [0.1, 0.2, 0.3, 0.4, 0.5] },
      },
      minimize: "sum(x)",
      chance: { met: { require: "sum(gain * x) >= 20", risk: 0.05 } },
    },
    "convex terms": {
      method: "",
      sets: { i: 4 },
      variables: { x: { over: "i", min: 0, max: 40 } },
      random: { gain: { over: "i", scenarios: table(60, 4, () => whole(5, 15) / 10) } },
      minimize: "sum(x^2)",
      chance: { met: { require: "sum(gain * x) >= 20", risk: 0.05 } },
    },
  };
}

const PADDINGS = {
  "a requirement on a law that never binds": (model) => ({
    ...model,
    variables: { ...model.variables, spare: { min: 0, max: 1 } },
    random: { ...model.random, wear: { over: "i", distribution: "gamma", mean: 1, sd: 0.1 } },
    chance: { ...model.chance, tools: { require: "sum(wear * x) <= 1e5 + spare", risk: 0.2 } },
  }),
  "a requirement on a table that never binds": (model) => ({
    ...model,
    random: { ...model.random, wear: { scenarios: [1, 2, 2, 3] } },
    chance: { ...model.chance, tools: { require: "wear * sum(x) <= 1e5", risk: 0.25 } },
  }),
  "an unused variable": (model) => ({ ...model, variables: { ...model.variables, spare: { min: 0, max: 1 } } }),
  "a costly slack": (model) => ({
    ...model,
    variables: { ...model.variables, short: { min: 0 } },
    minimize: `${model.minimize} + 1e5 * short`,
    chance: {
      met: {
        ...model.chance.met,
        require: model.chance.met.require.replace(/>=|<=/, (sign) => (sign === ">=" ? "+ short >=" : "- short <=")),
      },
    },
  }),
};

describe.each(Object.entries(families()))("%s", (_, { method, ...model }) => {
  test.each(Object.keys(PADDINGS))("is solved as well with %s", async (padding) => {
    const [plain, padded] = [await solved(model), await solved(PADDINGS[padding](model))];
    expect([plain.status, padded.status]).toEqual(["optimal", "optimal"]);
    expect(padded.solution.objective / plain.solution.objective).toBeCloseTo(1, 3);
    for (const { bound } of [plain, padded]) expect(bound.method).toMatch(new RegExp(method));
    expect(effortOf(padded)).toBeLessThan(2 * effortOf(plain) + 0.05);
  });
});

test("verbose says what was recognised, and credits the methods with the whole bracket", async () => {
  const { method, ...model } = families()["level surfaces"];
  const { search, steps } = await solved(PADDINGS["a requirement on a law that never binds"](model));
  const facts = Object.fromEntries(search.recognised.map(({ subject, facts }) => [subject, facts.join("; ")]));
  expect(facts).toEqual({
    tools: expect.stringMatching(/left out/),
    met: expect.stringMatching(/8 joint rows.*20 may fail.*level surfaces/),
  });
  const plans = steps.filter(({ side }) => side === "solution");
  expect(search.methods.reduce((sum, { planGain }) => sum + planGain, 0)).toBeLessThanOrEqual(
    plans[0].value - plans.at(-1).value + 1e-6,
  );
  expect(search.methods.some(({ bounds, boundGain, effort }) => bounds > 0 && boundGain > 0 && effort > 0)).toBe(true);
  expect((await solve(await defineModel(model))).search).toBeUndefined();
});

describe("the textbook's plans", () => {
  test("a knapsack with a thousand normal weights has one at once", async () => {
    const stop = new AbortController();
    const model = {
      sets: { i: 1000 },
      variables: { take: { over: "i", type: "binary" } },
      random: { weight: { over: "i", distribution: "normal", mean: "10 + ord(i) / 100", sd: 2 } },
      maximize: "sum((1 + ord(i) / 900) * take)",
      chance: { fits: { require: "sum(weight * take) <= 3000", risk: 0.05 } },
    };
    const result = await solved(model, {
      signal: stop.signal,
      onProgress: ({ objective }) => objective !== null && stop.abort(),
    });
    expect(result.steps.find(({ side }) => side === "solution").method).toBe("safest-bounds");
  });

  test("a sparse model in which no scenario may fail is one LP", async () => {
    const random = seededRandom(1);
    const demands = list(60, () => list(50, () => Math.floor(20 * random())));
    const { bound, solution } = await solved({
      sets: { i: 50 },
      variables: { stock: { over: "i", min: 0 } },
      random: {
        demand: { over: "i", scenarios: demands },
        usable: { over: "i", scenarios: list(1, () => list(50, () => 1)) },
      },
      minimize: "sum(mean(max(demand * stock, 2 * stock)))",
      chance: { met: { require: "demand * stock + stock >= sum(usable * stock, i) / 100 + 1", risk: 0 } },
    });
    // Each item has a day without demand, or nearly, and its least demand sets its stock.
    const least = list(50, (i) => 1 + Math.min(...demands.map((day) => day[i])));
    const need = 1 / (1 - least.reduce((sum, one) => sum + 1 / one, 0) / 100);
    const cost = (i) => demands.reduce((sum, day) => sum + Math.max(day[i], 2), 0) / demands.length;
    const optimum = least.reduce((sum, one, i) => sum + (cost(i) * need) / one, 0);
    expect([bound.method, bound.value / optimum, solution.objective / optimum]).toEqual([
      "all-held",
      expect.closeTo(1, 6),
      expect.closeTo(1, 6),
    ]);
  });
});

describe("statuses", () => {
  const normal = { r: { distribution: "normal", mean: 0.069, sd: 0.2 } };

  test.each([1e-6, 1e-10])("a variance that weighs only %d still bounds the mean", async (weight) => {
    const { status, solution } = await solved({
      variables: { x: { min: 0 } },
      random: normal,
      maximize: `mean(r * x) - ${weight} * variance(r * x)`,
    });
    expect([status, solution.objective / (0.069 ** 2 / (4 * weight * 0.04))]).toEqual([
      "optimal",
      expect.closeTo(1, 3),
    ]);
  });

  test("a square far fainter than the solvers' tolerances is not called unbounded", async () => {
    const { status } = await solved({ variables: { x: {} }, maximize: "x - 1e-20 * x^2" });
    expect(status).not.toBe("unbounded");
  });

  test("a free integer beside a square", async () => {
    const { bound, solution } = await solved({
      variables: { x: {}, stock: { type: "integer" } },
      random: { demand: { scenarios: [9, 17, 13, 2] } },
      minimize: "stock + x^2",
      chance: { served: { require: "stock >= demand", risk: 0.25 } },
    });
    expect([bound.value, solution.objective]).toEqual([expect.closeTo(13, 3), expect.closeTo(13, 6)]);
  });

  test.each([
    ["x + z - y", "d * x <= 40 + e * y"],
    ["x + z - y", "e * z + d * y >= 4"],
    ["x^2 + z - y", "x + y >= d + e"],
    ["x^2 + z - y", "d * y >= y / 2 + e"],
    ["x^2 + z - y", "d * x + e * z >= 5"],
  ])("%s has a ray beside a Poisson law in %s", async (minimize, require) => {
    const { status } = await solved({
      variables: { x: { min: 0, max: 30, type: "integer" }, z: { min: 0, max: 30, type: "integer" }, y: { min: 0 } },
      random: { d: { distribution: "poisson", mean: 2 }, e: { distribution: "lognormal", meanlog: 1, sdlog: 0.4 } },
      minimize,
      chance: { met: { require, risk: 0.2 } },
    });
    expect(status).toBe("unbounded");
  });

  test("a level that needs a long shot is reached by the riskiest choice", async () => {
    const { status, solution } = await solved({
      sets: { i: 3 },
      variables: { x: { over: "i", min: 0 } },
      random: { g: { over: "i", distribution: "normal", mean: [3, 1, 1], sd: [1, 0.3, 2] } },
      maximize: "probability(sum(g * x) >= 32)",
      constraints: { spent: "sum(x) = 5" },
    });
    // All on the third is 2.7 standard deviations short.
    expect([status, solution.objective]).toEqual(["optimal", expect.closeTo(0.003467, 6)]);
  });
});
