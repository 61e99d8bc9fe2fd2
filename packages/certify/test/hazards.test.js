import { seededRandom } from "@chancebound/core";
import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { check, solve } from "../src/index.js";

const Z80 = 0.8416212335729143;
const Z90 = 1.2815515655446004;
const positive = { min: 0 };
const binary = { type: "binary" };
const demand = { d: { scenarios: [8, 9, 10, 11, 12] } };
const covered = { c: { require: "x >= d", risk: 0.2 } };

const optima = {
  "a penalty beside a budget": [
    1e9 / (5e8 + Z80 * 5e7),
    {
      variables: { x: positive, over: positive },
      random: { cost: { distribution: "normal", mean: 5e8, sd: 5e7 } },
      maximize: "x - 1e6 * over",
      chance: { c: { require: "cost * x <= 1e9 + over", risk: 0.2 } },
    },
  ],
  "a penalty beside an outlier": [
    -10,
    {
      variables: { x: positive, s: positive },
      random: { a: { scenarios: [1, 1.5, 2, 999999999] } },
      minimize: "1e6 * s - x",
      chance: { c: { require: "a * x - s <= 20", risk: 0.25 } },
    },
  ],
  "a big-M that the bounds tighten": [
    -7,
    {
      variables: { x: { min: 0, max: 1 }, y: binary },
      random: demand,
      minimize: "3 * y - 10 * x",
      constraints: { open: "x <= 1e9 * y" },
      chance: { c: { require: "x <= d", risk: 0.2 } },
    },
  ],
  "a big-M that only a cutoff tightens": [
    13 + Z90,
    {
      variables: { x: positive, y: binary },
      random: { d: { distribution: "normal", mean: 10, sd: 1 } },
      minimize: "3 * y + x",
      constraints: { open: "x <= 1e8 * y" },
      chance: { c: { require: "x >= d", risk: 0.1 } },
    },
  ],
  "a big-M in a chance row": [
    -9,
    {
      variables: { x: positive, y: binary },
      random: demand,
      minimize: "x - 20 * y",
      chance: { c: { require: "x >= d - 1e9 * (1 - y)", risk: 0.2 } },
    },
  ],
  "a big-M on each of thirty sites": [
    11 + 5,
    {
      sets: { site: 30 },
      variables: { x: { over: "site", min: 0 }, y: { over: "site", ...binary } },
      random: demand,
      minimize: "sum((4 + ord(site)) * y + x)",
      constraints: { open: "x <= 1e9 * y" },
      chance: { c: { require: "sum(x) >= d", risk: 0.2 } },
    },
  ],
  "free variables that only move together": [
    1.1,
    {
      variables: { x: {}, a: {}, b: {} },
      random: demand,
      minimize: "0.3 * (a - b)",
      constraints: { tie: "3 * (a - b) = x" },
      chance: covered,
    },
  ],
};

test.each(Object.keys(optima))("%s is solved", async (name) => {
  const [optimum, model] = optima[name];
  const { status, bound, solution } = await solve(await defineModel(model), { workers: 1 });
  expect([status, solution.objective, bound.value]).toEqual([
    "optimal",
    expect.closeTo(optimum, 5),
    expect.closeTo(optimum, 2),
  ]);
});

test.each([5e-10, 1e-12])("a cost that falls by %d along a ray is unbounded", async (slope) => {
  const model = {
    variables: { x: positive, y: positive },
    random: demand,
    constraints: { cover: "x >= y" },
    chance: covered,
  };
  expect((await solve(await defineModel({ ...model, minimize: `x - ${1 + slope} * y` }))).status).toBe("unbounded");
});

test("a ray of integers that needs the right scenarios given up is found", async () => {
  const problem = await defineModel({
    variables: { x: { type: "integer", min: 0 }, z: { type: "integer", min: 0 } },
    random: { a: { scenarios: [-3, -2, 0, 1, 2] } },
    minimize: "x - z",
    chance: { c: { require: "16 + a * z + x / 4 >= 0", risk: 0.4 } },
  });
  expect((await solve(problem)).status).toBe("unbounded");
});

test("a large capacity that is switched on keeps its row's tolerance", async () => {
  const problem = await defineModel({
    variables: { x: positive, y: binary },
    minimize: "x",
    constraints: { room: "x <= 2e4 * y" },
  });
  expect((await check(problem, { x: 2e4 + 1e-6, y: 1 })).verdict).toBe("feasible");
});

test("a big-M that is switched off lends its row no tolerance", async () => {
  const problem = await defineModel({
    variables: { x: positive, y: binary },
    minimize: "x",
    constraints: { shut: "x <= 1e9 * (1 - y)" },
  });
  const verdicts = [0, 0.01].map(async (x) => (await check(problem, { x, y: 1 })).verdict);
  expect(await Promise.all(verdicts)).toEqual(["feasible", "infeasible"]);
});

/** Sites with fixed costs that serve random demands, or else pay a penalty. No site ever needs to make 200. */
function sites(seed, bigM, penalty) {
  const random = seededRandom(seed);
  const list = (count, least, most) =>
    Array.from({ length: count }, () => least + Math.floor(random() * (most - least)));
  const [count, cities] = [[3, 8, 15][seed % 3], 1 + (seed % 4)];
  const d =
    seed % 5 < 3
      ? { over: "city", scenarios: Array.from({ length: 30 }, () => list(cities, 5, 40)) }
      : { over: "city", distribution: "normal", mean: list(cities, 15, 30), sd: 3 };
  return defineModel({
    sets: { site: count, city: cities },
    variables: {
      ship: { over: ["site", "city"], min: 0 },
      open: { over: "site", ...binary },
      short: { over: "city", min: 0 },
    },
    data: {
      fixed: { over: "site", values: list(count, 10, 90) },
      cost: { over: ["site", "city"], values: Array.from({ length: count }, () => list(cities, seed % 2, 6)) },
    },
    random: { d },
    minimize: `sum(fixed * open) + sum(cost * ship) + ${penalty} * sum(short)`,
    constraints: { linked: `sum(ship, city) <= ${bigM} * open` },
    chance: { served: { require: "sum(ship, site) + short >= d", risk: 0.1, joint: seed % 5 < 3 } },
  });
}

test("huge big-Ms and penalties give the optimum that modest ones do", async () => {
  for (let seed = 0; seed < 10 * Number(process.env.TEST_SCALE ?? 1); seed++) {
    const run = async (bigM, penalty) => solve(await sites(seed, bigM, penalty), { workers: 1, timeLimit: 20 });
    const { objective } = (await run(200, 100)).solution;
    const { status, bound, solution } = await run(10 ** (6 + (seed % 4)), [1e9, 1e6, 100][(seed >> 1) % 3]);
    expect([seed, status, solution.objective / objective]).toEqual([seed, "optimal", expect.closeTo(1, 3)]);
    expect(bound.value).toBeLessThanOrEqual(objective * (1 + 1e-7));
  }
});

test.each(["continuous", "integer"])(
  "a penalty that must be paid does not hide a gentle ray of %s variables",
  async (type) => {
    const problem = await defineModel({
      variables: { x: { type, min: 0 }, y: positive, short: positive },
      random: demand,
      minimize: "x - 1.00000000001 * y + 1e9 * short",
      constraints: { near: "x - y <= 3" },
      chance: { c: { require: "x - y + short >= d", risk: 0.2 } },
    });
    expect((await solve(problem)).status).toBe("unbounded");
  },
);
