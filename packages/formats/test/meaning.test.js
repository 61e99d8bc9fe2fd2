import { solutionValues } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { defineModel, parseModel } from "../src/index.js";
import { costs, refusal, rowValue } from "./helpers.js";

const model = ({ variables, ...more }) =>
  defineModel({
    sets: { t: 3 },
    variables: { x: { over: "t" }, ...variables },
    data: { size: { over: "t", values: [2, 0, 4] } },
    random: {
      d: {
        over: "t",
        scenarios: [
          [1, 2, 3],
          [3, 6, 9],
        ],
      },
    },
    minimize: "sum(x)",
    ...more,
  });
const valuesOf = async (value) =>
  Object.values(solutionValues(await model({ define: { value } }), Float64Array.of(10, 20, 30)).defined.value);

describe("mean, variance and sd of what is not random", () => {
  const later = { y: { over: "t", after: "d", min: 0, initial: 0 } };

  test.each([
    { constraints: { c: "mean(x) <= 4" } },
    { constraints: { c: "x <= mean(size)" } },
    { constraints: { c: "x <= mean(mean(d))" } },
    { constraints: { c: "sd(x) <= 4" } },
    { minimize: "sum(variance(size) * x)" },
    { data: { size: { over: "t", values: 1 }, usual: "mean(size)" } },
    { define: { usual: "mean(x)" } },
    { define: { total: { over: "t", initial: 0, value: "total[t - 1] + x" } }, minimize: "sum(mean(total))" },
    { variables: later, constraints: { c: "mean(x) <= 4", met: "x + y >= d" } },
  ])("is refused over a set: %j", async (more) => {
    expect(await refusal(model(more))).toMatch(/nothing inside it is random. For that over "t", write .*sum\(e\) \/ 3/);
  });

  test("is the number itself where there is no set", async () => {
    expect(costs(await model({ minimize: "mean(sum(size * x))" }))).toEqual({ "x[1]": 2, "x[2]": 0, "x[3]": 4 });
  });

  test("does not refuse a definition that proves random through its own past", async () => {
    const level = { over: "t", initial: 0, value: "mean(level[t - 1]) + d" };

    const { defined } = solutionValues(await model({ define: { level } }), new Float64Array(3));
    expect(defined.level).toEqual({ 1: 2, 2: 6, 3: 12 });
  });

  test("does not refuse a later variable, through definitions either", async () => {
    const { later: stage } = await model({
      variables: later,
      define: { total: { over: "t", initial: 0, value: "total[t - 1] + y" } },
      minimize: "sum(mean(total))",
      constraints: { met: "x + y >= d" },
    });
    expect([...stage.cost.fixed.values]).toEqual([3, 2, 1]);
  });
});

describe("a factor of 0", () => {
  test.each([
    "(ord(t) > 1) * x * d[t - 1]",
    "x * (ord(t) > 1) * d[t - 1]",
    "d[t - 1] * x * (ord(t) > 1)",
    "d[t - 1] * ((ord(t) > 1) * x)",
    "x * ((ord(t) > 1) * d[t - 1])",
  ])("excuses the edge in %s", async (product) => {
    const { chance } = await model({ chance: { c: { require: `${product} + x >= 0`, risk: 0.1 } } });
    expect(chance[0].rows.map((row) => rowValue(row, [10, 20, 30], [5, 7, 9]))).toEqual([10, 120, 240]);
  });

  test("excuses a divisor that has no value", async () => {
    expect(await valuesOf("(ord(t) = 2) * x / size[t - 1]")).toEqual([0, 10, 0]);
    expect(await valuesOf("(size > 0) * x / size")).toEqual([5, 0, 7.5]);
    expect(await valuesOf("x * (size > 0) / size")).toEqual([5, 0, 7.5]);
    expect(await valuesOf("(size > 0) / size")).toEqual([0.5, 0, 0.25]);
  });

  test.each([
    ["(ord(t) > 0) * x * d[t - 1]", "before the first"],
    ["d[t - 1] * ((ord(t) > 0) * x)", "before the first"],
    ["x + 100 * size / size", "divides by zero"],
  ])("excuses nothing in %s", async (value, cause) => {
    expect(await refusal(model({ chance: { c: { require: `${value} >= 0`, risk: 0.1 } } }))).toContain(cause);
  });
});

describe("an objective beside a base", () => {
  const files = { "plant.lp": "Maximize\n 0.3 chairs + 5 tables\nSubject To\n chairs + tables + stools <= 40\nEnd" };
  const based = (maximize) => defineModel({ base: "plant.lp", variables: { extra: {} }, maximize }, { files });

  test.each(["0.3 chairs + 5 tables", "5 * (tables + 1) + 3 * 0.1 * chairs", "0.3 chairs + 5 tables - extra + stools"])(
    "is refused if it repeats the base's: %s",
    async (objective) => expect(await refusal(based(objective))).toContain("repeats the base's own objective"),
  );

  test("is added if it differs", async () => {
    expect(costs(await based("5 tables - extra"))).toEqual({ chairs: 0.3, tables: 10, stools: 0, extra: -1 });
  });
});

describe("an exponent that is also a name", () => {
  const priced = (name, minimize) => defineModel({ variables: { x: {}, [name]: {} }, minimize });

  test.each([
    ["e1", "3e1 + x", "3 * e1 for the product, or 30 for"],
    ["E2", "x + 1.5E2", "1.5 * E2 for the product, or 150 for"],
    ["e1x", "2e1x", "2 * e1x"],
    ["e", "x + 2e-7", "2 * e for the product, or 0.0000002 for"],
  ])("%s is refused in %s", async (name, text, advice) => {
    expect(await refusal(priced(name, text))).toContain(advice);
  });

  test.each([
    ["e1", "3 e1 + 2e2 x", 3, 200],
    ["e", "3e + 1e-2 x", 3, 0.01],
    ["e1", "e1 + 1e10 * x", 1, 1e10],
  ])("%s is clear in %s", async (name, text, own, x) => {
    expect(costs(await priced(name, text))).toEqual({ x, [name]: own });
  });
});

test.each([
  ["x > size", "whole numbers, such as counts, write a >= b + 1"],
  ["0 <= x < size", "write a <= b - 1"],
  ["x >= 3 or x <= 1", "binary variable"],
  ["(x >= 3) OR (x <= 1)", "binary variable"],
  ["x >= 3 || x <= 1", "binary variable"],
  ["x >= 1 and x <= 3", "all of them must hold"],
])("the advice on %s leads to the same model", async (c, advice) => {
  expect(await refusal(model({ constraints: { c } }))).toContain(advice);
});

test.each(["[]", "0", "{labels: []}"])("the set %s is called empty", async (set) => {
  const text = `sets: {battery: ${set}}\nvariables: {x: {}}\nminimize: x`;
  expect(await refusal(parseModel(text))).toContain("sets.battery: This set is empty");
});

test("the remedy for an empty set works", async () => {
  const text = "sets: {battery: 1}\nvariables: {x: {}, draw: {over: battery, where: 0 = 1}}\nminimize: x + sum(draw)";
  expect(costs(await parseModel(text))).toEqual({ x: 1 });
});
