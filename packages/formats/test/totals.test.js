import {
  completePoint,
  componentLocator,
  decisionCount,
  definitionSeries,
  findViolations,
  labelValues,
  pointFromValues,
  rowAtPoint,
  seededRandom,
  solutionValues,
} from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { defineModel, parseSolution, solutionCsv } from "../src/index.js";
import { rowValue } from "./helpers.js";

const LONG = 2400;
const termsIn = ({ constraints, chance }) =>
  chance
    .flatMap(({ rows }) => rows)
    .reduce((sum, row) => sum + row.fixed.indices.length + row.components.length, constraints.indices.length);

const store = (hours, more) => ({
  sets: { t: hours },
  variables: { fill: { over: "t", min: -5, max: 5 } },
  define: { level: { over: "t", initial: 3, value: "0.999 * level[t - 1] + fill" } },
  minimize: "sum(level)",
  constraints: { room: "0 <= level <= 9" },
  ...more,
});
const drained = (hours, random, entry) =>
  store(hours, {
    random,
    define: { level: { over: "t", initial: 3, value: "0.999 * level[t - 1] + fill - use" } },
    minimize: "sum(mean(level))",
    constraints: {},
    chance: { room: { require: "0 <= level <= 9", risk: 0.1, ...entry } },
  });
const levels = (steps) => {
  let level = 3;
  return steps.map((step) => (level = 0.999 * level + step));
};
const plan = (hours) => new Float64Array(hours).map((_, t) => Math.sin(t));
const NORMAL = { use: { over: "t", distribution: "normal", mean: "1 + mod(ord(t), 3)", sd: "1 + mod(ord(t), 2)" } };

test("a short total is written out, and a long one costs its length", async () => {
  const [short, long] = await Promise.all([12, LONG].map((hours) => defineModel(store(hours))));
  expect(short.variables.lower).toHaveLength(12);
  expect(decisionCount(long)).toBe(LONG);
  expect(termsIn(long)).toBeLessThan(6 * LONG);
});

test("auxiliary variables appear in no result, and plans are judged without them", async () => {
  const problem = await defineModel(store(LONG));
  const x = completePoint(problem, plan(LONG));
  const { values, defined } = solutionValues(problem, x);
  expect(Object.keys(values)).toEqual(["fill"]);
  expect(defined.level[LONG]).toBeCloseTo(levels(plan(LONG)).at(-1), 9);
  expect(pointFromValues(problem, labelValues(problem, x))).toEqual(x);
  const saved = solutionCsv(problem, values);
  expect(saved.trim().split("\n")).toHaveLength(LONG + 1);
  expect((await parseSolution(saved, problem)).x).toEqual(x);
  expect((await parseSolution(JSON.stringify(values), problem)).x).toEqual(x);
  const below = [...levels(plan(LONG))].flatMap((level, t) => (level < 0 ? `room[${t + 1},lower]` : []));
  expect(below.length).toBeGreaterThan(0);
  expect(findViolations(problem, x).map(({ name }) => name)).toEqual(below);
});

test("a total that cancels to 0 is not broken by its rounding", async () => {
  const problem = await defineModel(store(LONG, { define: { level: "cumsum(fill)" } }));
  const steps = (last) =>
    completePoint(
      problem,
      new Float64Array(LONG).map((_, t) => [0.3, -0.1, last][t] ?? 0),
    );
  const asSummed = steps(-0.2).fill(0.3 - 0.1 - 0.2, LONG + 2);
  expect([steps(-0.2).at(-1), Math.sign(asSummed.at(-1))]).toEqual([0, -1]);
  expect(findViolations(problem, asSummed)).toEqual([]);
  expect(findViolations(problem, steps(-0.200001))).not.toEqual([]);
});

test("a long total over a table takes the same value in every scenario", async () => {
  const random = seededRandom(1);
  const scenarios = new Float64Array(3 * LONG).map(random);
  const others = { before: { scenarios: [1, 2] }, use: { over: "t", scenarios }, after: { scenarios: [7] } };
  const problem = await defineModel(drained(LONG, others, { require: "level >= after" }));
  expect(termsIn(problem)).toBeLessThan(8 * LONG);
  const x = completePoint(problem, plan(LONG));
  const { values, width } = problem.sources[1];
  const paths = [0, 1, 2].map((s) => levels(plan(LONG).map((fill, t) => fill - scenarios[s * LONG + t])));
  paths.forEach((path, s) => {
    const xi = [1, ...values.subarray(s * width, (s + 1) * width), 7];
    const errors = problem.chance[0].rows.map((row, t) => Math.abs(rowValue(row, x, xi) - (path[t] - 7)));
    expect(Math.max(...errors)).toBeLessThan(1e-9);
  });
  const [{ quantiles, mean }] = definitionSeries(problem, x, [0.5]);
  const ends = paths.map((path) => path.at(-1)).sort((a, b) => a - b);
  expect(quantiles[0].at(-1)).toBeCloseTo(ends[1], 9);
  expect(mean.at(-1)).toBeCloseTo((ends[0] + ends[1] + ends[2]) / 3, 9);
});

test.each([{ joint: false }, { each: "t" }])("a long normal total keeps its law under %j", async (entry) => {
  const problem = await defineModel(drained(LONG, NORMAL, entry));
  expect(termsIn(problem)).toBeLessThan(10 * LONG);
  const x = completePoint(problem, plan(LONG));
  const rows = new Map(problem.chance.flatMap((one) => one.rows).map((row) => [row.name, rowAtPoint(row, x)]));
  const locate = componentLocator(problem);
  const means = levels(plan(LONG).map((fill, t) => fill - 1 - ((t + 1) % 3)));
  let variance = 0;
  for (let t = 1; t <= LONG; t++) {
    variance = 0.999 ** 2 * variance + (1 + (t % 2)) ** 2;
    const [lower, upper] = ["lower", "upper"].map((side) => rows.get(`room[${t},${side}]`));
    const { source, index } = locate(lower.components[0]);
    const law = source.laws[index];
    expect([...upper.components, upper.slopes[0]]).toEqual([lower.components[0], -lower.slopes[0]]);
    expect(lower.constant + lower.slopes[0] * law.mean).toBeCloseTo(means[t - 1], 7);
    expect(lower.slopes[0] ** 2 * law.variance).toBeCloseTo(variance, 7);
  }
});

test.each([
  ["rows that hold together", NORMAL, {}],
  ["a row with more that is random", NORMAL, { require: "level >= use", joint: false }],
  ["other laws", { use: { over: "t", distribution: "uniform", min: 0, max: 1 } }, { joint: false }],
])("%s keep every component", async (_, random, entry) => {
  const { chance } = await defineModel(drained(1800, random, { require: "level >= 0", ...entry }));
  expect(chance.at(-1).rows.at(-1).components).toHaveLength(1800);
});

test("a random definition on normal laws has its exact quantiles", async () => {
  const problem = await defineModel(drained(2, NORMAL, { each: "t" }));
  const [{ quantiles, mean }] = definitionSeries(problem, Float64Array.of(4, 0), [0.841345]);
  expect(mean[0]).toBeCloseTo(0.999 * 3 + 4 - 2, 12);
  expect(quantiles[0][0]).toBeCloseTo(mean[0] + 2, 4);
});
