import { matrixRow, solutionValues, variableNames } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { defineModel, parseModel, parseSolution, solutionCsv } from "../src/index.js";
import { costs, refusal } from "./helpers.js";

const SOUND = {
  sets: { t: ["Jan", "Feb", "Mar"], s: { like: "t" }, site: ["north", "south"], arc: 2 },
  variables: { x: { over: "t" }, y: { over: ["site", "t"], initial: { north: 1, south: 2 } } },
  data: { d: { over: "t", values: [4, 0, -1] }, to: { over: "arc", in: "site", values: ["south", "south"] } },
  random: { u: { over: "t", distribution: "normal", mean: 2, sd: 1 } },
  minimize: "sum(x)",
};
const changed = ({ sets, variables, data, ...rest }) =>
  defineModel({
    ...SOUND,
    ...rest,
    sets: { ...SOUND.sets, ...sets },
    variables: { ...SOUND.variables, ...variables },
    data: { ...SOUND.data, ...data },
  });
const definedAt = (problem) =>
  solutionValues(
    problem,
    problem.variables.lower.map((_, j) => j + 1),
  ).defined;

function rowTexts(problem) {
  const [names, { constraints }] = [variableNames(problem), problem];
  return constraints.names.map((name, i) => {
    const { indices, values } = matrixRow(constraints, i);
    const terms = [...indices].map((j, k) => `${values[k]} ${names[j]}`);
    return `${name}: ${constraints.lower[i]} <= ${terms.join(" + ")} <= ${constraints.upper[i]}`;
  });
}

test.each([
  ["-2^2", -4],
  ["2^3^2", 512],
  ["2^-1 * 3", 1.5],
  ["3 d[Jan]^2", 48],
  ["sqrt(9) + exp(0) + log(1) + abs(-2)", 6],
  ["floor(-1.5) + 10 ceil(1.2)", 18],
  ["ceil(0.07 * 100) + floor(0.3 / 0.1)", 10],
  ["round(2.5) - 10 round(-2.5)", 33],
  ["mod(-1, 24) + 100 mod(1, -24) + mod(0.3, 0.1)", -2277],
  ["min(3, 1, 2) + max(-inf, 5)", 6],
  ["(0.1 + 0.2 = 0.3) + (1 < 2 < 2) + (not 1 > 2 and 3 != 3 or 1)", 2],
  ["sum(ord(t) * d)", 1],
  [`sum((t != first) + (t = "Feb") + (t = Mar))`, 4],
  ["sum((s = t) * d[s])", 3],
  ["sum(ord(to))", 4],
  ["d[last - 2] + d[first + 2]", 3],
  ["sum((d > 0) * log(d)) - sum(log(d) * (d > 0))", 0],
  ["sum(ord(t) > 1 and d[t - 1] > 0)", 1],
  ["sum(ord(site) * sum(1, by to))", 4],
  ["sum(cumsum(d))", 11],
  ["sqrt(mean(u[Jan]) + 7)", 3],
])("%s is %d", async (text, number) => expect(definedAt(await changed({ define: { v: text } })).v).toBe(number));

describe("rows", () => {
  test("an index that names its set may stand anywhere, and initial runs over the other sets", async () => {
    const problem = await changed({ constraints: { c: { require: "y - y[t - 1] <= 0", where: "t = first" } } });
    expect(rowTexts(problem)).toEqual([
      "c[north,Jan]: -Infinity <= 1 y[north,Jan] <= 1",
      "c[south,Jan]: -Infinity <= 1 y[south,Jan] <= 2",
    ]);
  });

  test("a lag may differ by label, and initial may be a variable", async () => {
    const problem = await changed({
      variables: { z: { over: "t", initial: "x[last]" } },
      data: { lead: { over: "site", values: [1, 2] } },
      constraints: { c: { require: "z[t - lead] >= 0", where: "t = Feb" } },
    });
    expect(rowTexts(problem)).toEqual([
      "c[Feb,north]: 0 <= 1 z[Jan] <= Infinity",
      "c[Feb,south]: 0 <= 1 x[Mar] <= Infinity",
    ]);
  });

  test("an infinite side drops its half of a chain", async () => {
    const data = { most: { over: "t", values: { Feb: 5 }, default: "inf" } };
    const problem = await changed({ data, constraints: { c: "-inf <= x <= 2 * most" } });
    expect(rowTexts(problem)).toEqual(["c[Feb,upper]: -Infinity <= 1 x[Feb] <= 10"]);
  });

  test("each makes one requirement of a label's rows, with its own level", async () => {
    const entry = { require: ["y >= u", "sum(x) >= 0"], each: "t", where: "1", risk: [0.1, 0.2, 0.3] };
    const { chance } = await changed({ chance: { c: entry } });
    expect(chance.map(({ name, risk }) => [name, risk])).toEqual([
      ["c[Jan]", 0.1],
      ["c[Feb]", 0.2],
      ["c[Mar]", 0.3],
    ]);
    expect(chance[1].rows.map(({ name }) => name)).toEqual(["c[1,north,Feb]", "c[1,south,Feb]", "c[2,Feb]"]);
  });

  test("a row that has lost its variables and cannot hold gets a warning", async () => {
    const { warnings } = await changed({ variables: { z: { over: "t", where: "d" } }, constraints: { c: "z >= 1" } });
    expect(warnings.join()).toContain(`No variable is left in "c[Feb]"`);
  });
});

test("an initial value that nothing reads gets a warning", async () => {
  const { warnings } = await changed({ define: { v: { value: "cumsum(x)", initial: 20 }, w: "y[t - 1]" } });
  expect(warnings).toEqual([expect.stringMatching(/^define.v.initial: This has no effect/)]);
});

test("entries that are no variables appear in no result", async () => {
  const problem = await changed({ variables: { x: { over: "t", where: "d != 0", max: "1 / d" }, y: {} } });
  expect([...problem.variables.upper]).toEqual([0.25, -1, Infinity]);
  const { values } = solutionValues(problem, Float64Array.of(1, 2, 3));
  expect(values).toEqual({ x: { Jan: 1, Mar: 2 }, y: 3 });
  expect([...(await parseSolution(solutionCsv(problem, values), problem)).x]).toEqual([1, 2, 3]);
});

test("cost follows the entries that exist, among billions of combinations", async () => {
  const problem = await defineModel({
    sets: { from: 60_000, to: { like: "from" }, t: 2 },
    variables: { ship: { over: ["from", "to", "t"], where: "cost > 0", max: "2 * cost", initial: 0 } },
    data: {
      cost: { over: ["from", "to"], values: { 1: { 2: 4 }, 2: { 1: 5, 60000: 8 } }, default: 0 },
      fee: { over: "from", values: 1 },
    },
    define: { net: "ship - ship[to, from]" },
    minimize: "sum((cost + fee) * ship + ship / cost)",
    constraints: { ramp: "ship - ship[t - 1] <= cost", out: "sum(ship, to) <= 9" },
  });
  expect(costs(problem)).toMatchObject({ "ship[1,2,1]": 5.25, "ship[2,60000,2]": 9.125 });
  expect(problem.constraints.names).toHaveLength(6 + 4);
  expect(definedAt(problem).net[60_000]).toEqual({ 2: { 1: -5, 2: -6 } });
});

describe("definitions", () => {
  test("may build on each other's past, in any order and at any depth", async () => {
    const { a, b } = definedAt(
      await changed({
        sets: { k: 3000 },
        define: {
          a: { over: "k", initial: 0, value: "b[k - 1]" },
          b: { over: "k", initial: 1, value: "a[k - 1] + x[Feb]" },
        },
        minimize: "a[last]",
      }),
    );
    expect([a[1], b[1], a[2], b[2], a[3000], b[3000]]).toEqual([1, 2, 2, 3, 3000, 3001]);
  });

  test("report a 0 where a map sends nothing", async () => {
    const problem = await changed({ variables: { x: { over: "arc" } }, define: { arrives: "sum(x, by to)" } });
    expect(definedAt(problem).arrives).toEqual({ north: 0, south: 3 });
  });

  test("that nest to the limit, each inside the last, give a problem or a refusal", async () => {
    const wrapped = (inner) => `${"(".repeat(95)}${inner}${`${" * 1".repeat(15)} + 1)`.repeat(95)}`;
    const define = Object.fromEntries(
      Array.from({ length: 14 }, (_, k) => [`v${k}`, wrapped(k ? `v${k - 1}` : "x[Jan]")]),
    );
    const outcome = await changed({ define, minimize: "v13" }).then(
      ({ objective }) => objective.constant,
      ({ message }) => /nests too deeply/.exec(message)?.[0] ?? message,
    );
    expect([14 * 95, "nests too deeply"]).toContain(outcome);
  });

  test("of data serve as data", async () => {
    const problem = await changed({
      variables: { x: { over: "t", max: "backlog" } },
      define: { backlog: { over: "t", initial: 0, value: "max(0, backlog[t - 1] + d - 2)" } },
    });
    expect([...problem.variables.upper.subarray(0, 3)]).toEqual([2, 0, 0]);
  });

  test("leave out an entry without a value that the model does not use, and say so", async () => {
    const constraints = { c: { require: "step <= 1", where: "ord(t) > 1" } };
    const problem = await changed({ define: { step: "x - x[t - 1]" }, constraints });
    expect(definedAt(problem)).toEqual({ step: { Feb: 1, Mar: 1 } });
    expect(problem.warnings.join()).toContain(`"step[Jan]"`);
    const said = await changed({ define: { step: { value: "x - x[t - 1]", where: "ord(t) > 1" } } });
    expect([definedAt(said), said.warnings.filter((note) => note.includes("step"))]).toEqual([
      { step: { Feb: 1, Mar: 1 } },
      [],
    ]);
  });
});

test("a model's own names and labels go before the words of the language", async () => {
  const problem = await parseModel(`
sets: {t: [Last, t-1, First], by: 2}
variables: {max: {over: t}, or: {over: by}, not: {}, and: {}, inf: {}}
data: {p: "w[q]", q: 2 * p, w: {over: named, values: {q: 3}}, a b: 7, copy: a b}
minimize: max[last] + 2 max[t - 1] + sum(3 or, by) + (not - 4 and) + q * inf + copy * max[first]`);
  expect([...problem.objective.coefficients]).toEqual([1, 2, 7, 3, 3, 1, -4, 6]);
});

test("a plugin's law goes before a newer built-in one", async () => {
  const create = () => ({ support: { min: 0, max: 1 }, quantile: (p) => p });
  const laws = [{ name: "negative-binomial", parameters: ["r"], create }];
  const { sources } = await defineModel(
    { ...SOUND, random: { u: { distribution: "negative-binomial", r: 1 } } },
    { laws },
  );
  expect(sources[0].laws[0].support.max).toBe(1);
});

const own = (value, more) => ({ define: { v: { over: "t", initial: 0, value, ...more } } });
test.each([
  [
    { constraints: { c: "x[t - 1] >= 0" } },
    /^constraints.c: .*before the first.*at "Jan".*"initial".*"cyclic".*"where"/,
  ],
  [{ constraints: { c: "y[t + 1] >= 0" } }, /after the last.*at "north", "Mar".*"initial".*"cyclic".*"where"/],
  [{ define: { v: "x[t - 1]" } }, /^define.v: .*"initial"/],
  [{ chance: { c: { require: "x >= u[t - 1]", risk: 0.1 } } }, /reads "u" before the first.*"Jan". Make "t" "cyclic"/],
  [{ constraints: { c: "x[t - 0.5] >= 0" } }, /whole number/],
  [{ constraints: { c: "x[t - x] >= 0" } }, /only numbers and data/],
  [{ data: { e: "log(d - 1)" } }, /^data.e: .*logarithm of -1, which is negative, at "Feb"/],
  [{ data: { e: "sqrt(d)" } }, /square root of -1.*"Mar"/],
  [{ data: { e: "d^0.5" } }, /raises -1/],
  [{ data: { e: "d / d" } }, /divides by zero at "Feb"/],
  [{ data: { e: "inf - inf" } }, /has no value/],
  [{ constraints: { c: "x >= inf" } }, /infinite at "Jan"/],
  [{ constraints: { c: "x = inf" } }, /infinite/],
  [{ constraints: { c: "x <= inf * x[Jan]" } }, /coefficient here is infinite/],
  [{ constraints: { c: "abs(u) <= x" } }, /is random/],
  [{ constraints: { c: "(x > 0) <= 1" } }, /condition takes no variables/],
  [{ constraints: { c: "x[to] >= 0" } }, /label of "site", but "x" runs over "t"/],
  [{ constraints: { c: "sum(x, by to) >= 0" } }, /map runs over "arc", but what is summed runs over "t"/],
  [{ constraints: { c: "sum(x, by d) >= 0" } }, /stands a map/],
  [{ constraints: { c: "to * x >= 0" } }, /label of "site", not a number/],
  [{ constraints: { c: `(to = "nort") * x >= 0` } }, /"nort" is no label of "site". Did you mean "north"/],
  [{ constraints: { c: "(to = t) * x >= 0" } }, /do not line up/],
  [{ constraints: { c: "(t > 1) * x >= 0" } }, /ord\(t\)/],
  [{ constraints: { c: "cumsum(y) >= 0" } }, /along one set/],
  [{ constraints: { c: { require: "x >= 0", where: "site = north" } } }, /c.where: .*runs over "site"/],
  [{ constraints: { c: { require: "x >= 0", wher: "d" } } }, /Did you mean "where"/],
  [{ variables: { x: { over: "t", where: "sum(y) > 0" } } }, /condition takes no variables/],
  [{ variables: { x: { over: "t", initial: "x[first - 1]" } }, minimize: "x[first - 1]" }, /in terms of itself/],
  [
    { data: { to: { over: "arc", in: "site", values: ["north", "east"] } } },
    /values\[2\]: "east" is no label of "site"/,
  ],
  [{ data: { to: { over: "arc", in: "site", values: { 1: "north" } } } }, /no label for "2".*"default"/],
  [
    { sets: { site: ["to", "south"] }, variables: { y: { over: "site" } }, minimize: "y[to]" },
    /both a map and a label/,
  ],
  [{ sets: { s: { like: "tt" } } }, /sets.s.like: There is no set "tt"/],
  [{ sets: { s: { like: "s" } } }, /like each other/],
  [{ sets: { s: { cyclic: true } } }, /needs "labels"/],
  [own("v[t + 1] + x"), /^define.v.value: "v" refers to its own future at "Jan"/],
  [own("v + x"), /needs its own value at "Jan"/],
  [own("v[last] + x"), /needs its own value at "Mar"/],
  [own("v[t - 1] + x", { initial: undefined }), /"initial"/],
  [own("y"), /runs over "site"/],
  [{ ...own("v[t - 1] + x"), sets: { t: { labels: 3, cyclic: true } } }, /cyclic set has no first entry/],
  [{ define: { v: "v[t - 1] + x" } }, /over: t, initial/],
  [{ define: { v: "x - u" }, constraints: { c: "v >= 0" } }, /"v" is random/],
  [{ chance: { c: { require: "x >= u", each: "site", risk: 0.1 } } }, /each: Nothing .* runs over "site"/],
  [{ chance: { c: { require: "x >= u", each: "t", joint: false, risk: 0.1 } } }, /only one/],
])("%j is refused", async (change, message) => expect(await refusal(changed(change))).toMatch(message));

test("an expression past the term limit is refused by its count", async () => {
  const model = {
    sets: { i: 3000, j: 3000 },
    variables: { x: { over: "j" } },
    data: { m: { over: ["i", "j"], values: 2 } },
    minimize: Array(40).fill("sum(m * x)").join(" + "),
  };
  expect(await refusal(defineModel(model))).toContain("have 720,000,000 terms");
});

test("comparisons that are past the term limit only together are refused before they are built", async () => {
  const model = {
    sets: { i: 3000, j: 3000 },
    variables: { x: { over: "j" } },
    data: { a: { over: "i", values: 2 }, b: { over: "j", values: 3 } },
    minimize: "sum(x)",
    constraints: Object.fromEntries(Array.from({ length: 40 }, (_, k) => [`c${k}`, `sum(a * b * x, j) <= ${k}`])),
  };
  expect(await refusal(defineModel(model))).toMatch(/^constraints.c4: With any entries above it, this expands past/);
});
