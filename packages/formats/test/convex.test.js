import { objectiveValue } from "@chancebound/core";
import { expect, test } from "vitest";
import { defineModel } from "../src/index.js";

const base = {
  sets: { item: ["a", "b"] },
  variables: { x: { over: "item" }, y: {} },
  data: { mixed: { over: "item", values: [2, -1] }, cap: { over: "item", values: [1, "inf"] } },
  random: {
    t: {
      over: "item",
      scenarios: [
        [1, 4],
        [3, 0],
        [8, 2],
      ],
      weights: [0.5, 0.25, 0.25],
    },
    n: { over: "item", distribution: "normal", mean: 1, sd: [3, 4] },
    g: { distribution: "exponential", mean: 2 },
    heavy: { distribution: "student-t", df: 2, location: 0, scale: 1 },
  },
  minimize: "y",
};
const POINT = Float64Array.of(2, -1, 3);

test.each([
  ["sum(x^2) + 2 * y^2 - y^2", 14],
  ["sum((mixed + 1) * abs(x - y))", 3],
  ["-sum(min(x, cap))", 0],
  ["sum(cumsum(abs(x)))", 5],
  ["variance(sum(t * x))", 0.5 * 4 + 0.25 * 36 + 0.25 * 196 - 16],
  ["sd(sum(n * x))", Math.sqrt(52)],
  ["variance(y * g + t[b] + n[a])", 36 + 2.75 + 9],
  ["mean((y - g)^2)", 5],
  ["mean(2 * max(g - y, 0) + y)", 4 * Math.exp(-1.5) + 3],
  ["mean(max(g, y, 2 * g - 5))", 3 + 2 * Math.exp(-1.5) + 2 * Math.exp(-2.5)],
  ["mean(abs(sum(n * x) - 1))", Math.sqrt((2 * 52) / Math.PI)],
  ["mean(max(heavy - y, 0))", (Math.sqrt(11) - 3) / 2],
  ["mean(max(g + y, g))", 5],
  ["-mean(min(t[a], y))", -2],
  ["y * (sd(sum(n)) - mean(max(t[a], 2)))", 3 * (5 - 3.75)],
])("%s has its true value", async (minimize, value) => {
  expect(objectiveValue(await defineModel({ ...base, minimize }), POINT)).toBeCloseTo(value, 10);
});

const under = (require) => ({ chance: { c: { require, probability: 0.9 } } });

test.each([
  [{ minimize: "-y^2" }, /not convex: \( \)\^2 is convex.*objective gains when it rises/],
  [{ minimize: "min(y, 0)" }, /min\( \) is concave/],
  [{ minimize: "sum(mixed * abs(x))" }, /abs\( \) at "b" is convex.*data that multiply it/],
  [{ minimize: "mean((g - 3) * y^2)" }, /not convex/],
  [{ minimize: "-mean(cost)", define: { cost: "sum(cumsum(max(t - x, 0)))" } }, /not convex: max/],
  [{ constraints: { c: "sd(y * g) >= 1" } }, /sd\( \) is convex.*"c" bounds it below/],
  [{ constraints: { c: "1 <= abs(y) <= 2" } }, /"c\[lower\]" bounds it below/],
  [{ constraints: { c: "y^2 = 1" } }, /"c" is an equality/],
  [{ constraints: { c: "cumsum(mixed * x^2) <= 1" } }, /at "b" is convex/],
  [{ minimize: "abs(abs(y) - 1)" }, /only affine arguments/],
  [{ minimize: "sd(y * g)^2" }, /Write variance/],
  [{ minimize: "y^3" }, /to the power 3/],
  [{ minimize: "2^y" }, /An exponent takes no variables/],
  [{ minimize: "y * abs(y)" }, /product with a convex term/],
  [{ minimize: "mean(g * max(g - y, 0))" }, /On named laws, the mean.*table of scenarios/],
  [{ minimize: "mean(max(y * g, 1))" }, /one random term with a constant multiplier/],
  [{ minimize: "mean(max(n[a], n[b], y))" }, /multiples of one normal sum/],
  [{ minimize: "variance(y * heavy)" }, /no known, finite variance/],
  [{ minimize: "abs(y - g)" }, /"g" is random/],
  [under("abs(y - g) >= 1"), /not convex/],
  [under("g * abs(y) <= 1"), /a random quantity multiplies it/],
  [under("(y - g)^2 <= 1"), /this square is random/],
  [{ minimize: "probability(y >= g)" }, /can only be maximized/],
  [{ minimize: undefined, maximize: "2 * probability(y >= g)" }, /only as the whole objective/],
  [{ minimize: undefined, maximize: "probability(y >= g) - y" }, /only as the whole objective/],
  [{ minimize: undefined, maximize: "probability(y)" }, /takes a comparison/],
  [
    { variables: { y: {}, z: { after: "t", min: 0 } }, minimize: "mean(z^2)", constraints: { c: "z >= t[a] - y" } },
    /later variables/,
  ],
])("%j is refused", async (changes, message) => {
  await expect(defineModel({ ...base, ...changes })).rejects.toThrow(message);
});

test("a probability takes several comparisons, which hold together", async () => {
  const maximize = "probability(t[a] <= y and x <= t, y >= 0)";
  expect(objectiveValue(await defineModel({ ...base, minimize: undefined, maximize }), POINT)).toBe(0.25);
});

test("a variance takes no more forms than it has variables, however many scenarios", async () => {
  const scenarios = Array.from({ length: 500 }, (_, s) => [Math.sin(s), Math.cos(3 * s)]);
  const { convex } = await defineModel({
    ...base,
    random: { t: { over: "item", scenarios } },
    minimize: "variance(sum(t * x))",
  });
  expect(convex.terms.map(({ forms }) => forms.values.length)).toEqual([3]);
});
