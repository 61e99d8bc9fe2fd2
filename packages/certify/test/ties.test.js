import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { bound, check, solve } from "../src/index.js";

// Models whose best plan meets a row, a bound or a risk exactly. Each optimum was worked out on paper.

const binary = { type: "binary" };
const upTo = (max) => ({ type: "integer", min: 0, max });
const named = (values) => Object.fromEntries(values.map((value, s) => [`day${s}`, value]));
const paired = (a, b) => ({ a: { scenarios: named(a) }, b: { scenarios: named(b), with: "a" } });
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
  "a shift of both sides": [
    0.2,
    { variables: { x: { min: 0, max: 0.2 } }, minimize: "x", constraints: { late: "x + 100000000.1 >= 100000000.3" } },
  ],
  "a shift in a table": [
    0.2,
    {
      variables: { x: { min: 0, max: 0.2 } },
      random: { due: { scenarios: [1e8 + 0.2, 100000000.4, 1e8 + 9] } },
      minimize: "x",
      chance: { early: { require: "x + 100000000.2 >= due", probability: 0.6 } },
    },
  ],
  "random sides that cancel": [
    0.2,
    {
      variables: { x: { min: 0, max: 0.2 } },
      random: paired([100000000.4, 100000000.4, 1e8 + 5], [100000000.2, 100000000.2, 1e8]),
      minimize: "x",
      chance: { met: { require: "x >= a - b", probability: 0.6 } },
    },
  ],
  "a random coefficient that cancels": [
    5,
    {
      variables: { x: { min: 0, max: 5 } },
      random: { price: { scenarios: [3, 4, 1] } },
      maximize: "x",
      chance: { pays: { require: "0.7 * price * x >= 2.1 * x", probability: 0.6 } },
    },
  ],
  // All of both holds with the probability 0.9³ · exp(−0.1), which is 0.66.
  "a law whose best outcome just breaks even": [
    8,
    {
      variables: { n: upTo(5), m: upTo(3) },
      random: { sold: { distribution: "binomial", trials: 3, p: 0.9 }, lost: { distribution: "poisson", mean: 0.1 } },
      maximize: "n + m",
      chance: { pays: { require: "0.7 * sold * n - lost * m >= 2.1 n", probability: 0.6 } },
    },
  ],
  // 0.983728678147534 is Φ((6 − 1.22) / √5).
  "a normal row that uses its risk exactly": [
    0,
    {
      variables: { n: { type: "integer", min: -3, max: 0 } },
      random: { a: { distribution: "normal", mean: 1, sd: 1 }, b: { distribution: "normal", mean: 7, sd: 2 } },
      minimize: "-7 n",
      chance: { met: { require: "7 n - a + b >= 1.22", probability: 0.983728678147534 } },
    },
  ],
  "a big-M in a chance row": [
    -1010,
    {
      variables: { on: binary, x: { min: 0, max: 2.37 } },
      random: { load: { scenarios: [1000.02, 1001.45, 1008.9] } },
      minimize: "1000 x - 3380 on",
      chance: { fits: { require: "7654321.1 on - x - load <= 7653318.71", probability: 1 } },
    },
  ],
  "later decisions that equalities put at their bounds": [
    1.5,
    {
      variables: { x: { min: 1.5, max: 25 }, y: { min: 0, max: 6.4, after: "a" }, z: { min: 0, after: "a" } },
      random: paired([5557.8, 9.5, 1736], [4404, 7.6, 1375.6]),
      minimize: "x",
      constraints: { one: "867 y + 5 z = a", two: "687 y + 4 z = b", implied: "260.1 y + 1.5 z >= 0.3 a" },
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
  expect(solution.objective).toBeCloseTo(optimum, 8);
  expect(Math.abs(bound.value - optimum)).toBeLessThanOrEqual(1e-4 * Math.abs(optimum));
});

test("a budget that just covers everything does not make up for too heavy a load", async () => {
  const { status, infeasibility } = await solve(await defineModel(fleet([20, 25, 31, 35, 37], "100%")), { workers: 1 });
  expect(status).toBe("infeasible");
  expect(infeasibility.conflict).not.toContain("budget");
});

const bounds = {
  "L, where an equality with large terms pins a variable with a small one": [
    "mip",
    6254.28,
    {
      variables: { x: { min: 0, max: 601.2 }, n: upTo(9) },
      random: {
        lost: { distribution: "binomial", trials: 4, p: 0.2 },
        price: { distribution: "discrete", values: [0.3, 4] },
      },
      maximize: "10.15 x + 50.7 n",
      constraints: { sum: "0.2 n + 3.9 x = 2345.28", least: "0.7 x >= 420.64" },
      chance: { pays: { require: "price * x - lost * n - 50.3 n >= 29.46", probability: 0.7048 } },
    },
  ],
  "a quantile of columns that cancel": [
    "moment",
    0,
    {
      variables: { n: upTo(1) },
      random: paired([2.4, 2.4, 0], [21.6, 21.6, 5]),
      minimize: "n",
      chance: { met: { require: "9 a - 17 n >= b", probability: 0.6 } },
    },
  ],
  "no chance constraint": ["quantile", 2, { variables: { x: { min: 2 } }, minimize: "x" }],
};

test.each(Object.entries(bounds))("one method's bound: %s", async (_, [method, optimum, model]) => {
  const result = await bound(await defineModel(model), { method, workers: 1 });
  expect(result.status).toBe("bound-only");
  expect(result.bound.value).toBeCloseTo(optimum, 4);
});

test("a binary that passes for 0 opens no row, on a law or in a later stage", async () => {
  const variables = { on: binary, x: { min: 0 } };
  const onLaw = await defineModel({
    variables,
    random: { d: { distribution: "normal", mean: 10, sd: 1 } },
    minimize: "x + 100 on",
    chance: { met: { require: "x + 1e10 * on >= d", probability: 0.5 } },
  });
  const later = await defineModel({
    variables: { ...variables, y: { min: 0, after: "d" } },
    random: { d: { scenarios: [10, 10, 20] } },
    minimize: "x + 100 on",
    constraints: { supply: "y <= x + 1e10 * on" },
    chance: { met: { require: "y >= d", probability: 0.5 } },
  });
  for (const problem of [onLaw, later]) {
    const verdictOn = async (x) => (await check(problem, { on: 5e-10, x }, { workers: 1 })).verdict;
    expect(await verdictOn(6)).toBe("infeasible");
    expect(await verdictOn(10)).toBe("feasible");
  }
});
