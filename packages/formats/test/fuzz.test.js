import { InputError } from "@chancebound/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { defineModel, parseModel } from "../src/index.js";
import { workbook } from "./helpers.js";

/** Every input must give a problem or an InputError, free of control characters, and both must occur. */
async function fuzz(inputs, read, numRuns = 1000) {
  const outcomes = new Set();
  const attempt = async (input) => {
    const outcome = await read(input).catch((error) => error);
    if (outcome instanceof Error && !(outcome instanceof InputError)) throw outcome;
    expect(outcome.message ?? outcome.warnings.join()).not.toMatch(/[^\P{Cc}\n]/u);
    outcomes.add(outcome instanceof Error ? "refused" : "read");
  };
  await fc.assert(fc.asyncProperty(inputs, attempt), { seed: 4, numRuns });
  expect(outcomes).toEqual(new Set(["read", "refused"]));
}

const SCRAPS = [
  ...`,;\t\n\r"' .-+*/()[]{}:=<>#%&|!\\01e\x1b\0é`,
  "1,5",
  "1e999",
  "__proto__",
  "null",
  "\n\n",
  "\ud800",
];

/** The text after a few cuts and insertions. */
function damaged(text) {
  const edit = fc.tuple(fc.noBias(fc.nat(text.length)), fc.nat(6), fc.constantFrom("", ...SCRAPS));
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((now, [at, cut, scrap]) => now.slice(0, at) + scrap + now.slice(at + cut), text));
}

const MODEL = `sets: {s: [a, b], t: 2}
variables:
  x: {over: s, min: 0, max: [1, 2]}
  y: {type: integer}
data:
  c: &c {over: [s, t], values: {a: [1, 2], b: 3}}
  e: *c
random:
  d: {over: s, distribution: normal, mean: 1, sd: 2, correlation: [[1, 0.5], [0.5, 1]]}
  u: {scenarios: [1, 2], weights: [0.5, 0.5]}
  w: {distribution: discrete, values: [1, 2]}
minimize: sum(c * x) + mean(u) * y
constraints:
  k: 0 <= x[a] - 2 y <= 1
chance:
  g: {require: [d * x >= u + w], risk: 5%, joint: false}
`;

test("expressions", async () => {
  const words = fc.constantFrom("x", "y", "d", "c", "s", "a", "sum(", "mean(", "2", ">=", "<=", ...SCRAPS);
  const texts = fc.oneof(
    fc.array(words, { maxLength: 9 }).map((list) => list.join("")),
    damaged("-sum(c[a] * x * d, s) / 2 <= 3 (y + mean(d['b']))"),
  );
  const model = {
    sets: { s: ["a", "b"] },
    variables: { x: { over: "s" }, y: {} },
    data: { c: { over: "s", values: [0, 2] } },
    random: { d: { over: "s", scenarios: [[1, 2]] } },
    minimize: "y",
  };
  await fuzz(texts, (require) => defineModel({ ...model, chance: { g: { require, risk: 0.1 } } }), 2000);
});

const LANGUAGE = `sets: {t: {labels: [a, b, c]}, s: {like: t, cyclic: true}, k: 2}
variables:
  x: {over: [k, t], where: "d > 0 or k = 2", initial: [1, 2]}
data:
  d: {over: t, values: {a: 2}, default: 0, initial: 1}
  m: {over: k, in: t, values: [b, c]}
random:
  u: {over: t, distribution: gamma, mean: 2 + d, sd: 1}
define:
  v: {over: [k, t], initial: 0, value: "0.5 * v[t - 1] + x - u"}
minimize: sum(mean(v))
constraints:
  c: {require: "x[s + 1] <= inf", where: not s = first}
chance:
  g: {require: "0 <= v[m] <= 9", each: k, risk: 0.1}
`;

test.each([
  "cumsum(x[t - 1] * u, t) + sum(v[last, m], by m) >= mod(ord(t), 2)^2",
  "(m != t and not d[t - ord(k)] < 1 or s = 'a') * x[*, s + 1] <= max(log(d + 1), inf) / 2",
])("mutations of %s", async (text) => {
  const pieces = text.match(/\w+|./g);
  const words = ["x", "v", "u", "d", "m", "t", "s", "k", "by ", "last", "inf", "0", "^", " or ", "mean(", "sum(", ""];
  const swap = fc.tuple(fc.noBias(fc.nat(pieces.length - 1)), fc.constantFrom(...words));
  const swapped = fc
    .array(swap, { minLength: 1, maxLength: 2 })
    .map((swaps) => swaps.reduce((now, [at, word]) => now.with(at, word), pieces).join(""));
  const model = parse(LANGUAGE);
  const read = (require) =>
    defineModel({ ...model, chance: { g: { require, risk: 0.1 } } }).catch((error) => {
      expect(error.message).toMatch(/^(chance|define|variables|data)\./);
      throw error;
    });
  await fuzz(fc.oneof(swapped, damaged(text)), read);
});

test("model files in the whole language", () => fuzz(damaged(LANGUAGE), parseModel));

test("model files", () => fuzz(damaged(MODEL), parseModel));

test("models with any value in any place", async () => {
  const model = parse(
    MODEL.replace(
      "random:",
      "random:\n  f: {over: s, file: t, columns: [a, b], weights: p, decimal: ., missing: skip}",
    ),
  );
  const pathsIn = (value) => [
    [],
    ...Object.entries(typeof value === "object" ? value : {}).flatMap(([key, inner]) =>
      pathsIn(inner).map((path) => [key, ...path]),
    ),
  ];
  const replaced = (value, [key, ...rest], other) =>
    key === undefined ? other : Object.assign(structuredClone(value), { [key]: replaced(value[key], rest, other) });
  const odd = fc.constantFrom(
    null,
    undefined,
    true,
    0,
    -1,
    0.5,
    NaN,
    Infinity,
    "",
    "s",
    "x",
    "d",
    [],
    [null],
    [[]],
    ["s", "s"],
    {},
    { file: "t" },
    { a: null },
    new Float64Array(2),
  );
  await fuzz(
    fc.tuple(fc.noBias(fc.constantFrom(...pathsIn(model))), odd),
    ([path, other]) => defineModel(replaced(model, path, other), { files: { t: "a,b,p\n1,2,1" } }),
    2000,
  );
});

test("tables, in every layout", async () => {
  const soup = fc
    .array(fc.constantFrom("a", "b", "p", "2", "\n", ",", ",", ...SCRAPS), { maxLength: 30 })
    .map((list) => list.join(""));
  const tables = fc.oneof(
    soup,
    damaged("day,r,a,b,p\n1,x,1.5,2,0.5\n1,y,3,4,0.5\n2,x,5,6,0.5\n2,y,7,8,0.5\n"),
    damaged("day;a;b;p\nMon;1,5;2;1\nTue;3;4;1\n"),
    fc.uint8Array(),
  );
  const keys = fc.record(
    { over: fc.constantFrom([], "s", ["r", "s"]), column: fc.constant("a"), columns: fc.constant(["a", "b"]) },
    { requiredKeys: ["over"] },
  );
  const use = fc.constantFrom(
    ["data", {}],
    ["random", {}],
    ["random", { weights: "p" }],
    ["random", { weights: "p", missing: "skip" }],
  );
  await fuzz(
    fc.tuple(tables, keys, use, fc.constantFrom({}, { s: ["a", "b"] })),
    ([t, entry, [section, more], sets]) =>
      defineModel(
        { sets, variables: { x: {} }, [section]: { d: { file: "t", ...entry, ...more } }, minimize: "x" },
        { files: { t } },
      ),
    3000,
  );
});

test("tables, under the keys of a history", async () => {
  const tables = fc.oneof(
    damaged("time,s,a\n2024-01-01 10:00,x,1\n2024-01-01 11:00,y,2\n2024-01-02 10:00,x,3\n2024-01-09 00:00,y,4\n"),
    damaged("Tag;Stunde;a\n27.10.24;1;1,5\n27.10.24;2;2\n27.10.24;2;3\n28.10.24;3;4\n"),
    damaged("s,Jan 2024,Feb 2024,Mar 2024\nx,1,2,3\ny,4,5,6\n"),
  );
  const choices = {
    over: ["s", "w", ["w", "s"]],
    header: [["time", "s", "a"]],
    transpose: [true],
    select: [{ s: "x" }],
    every: ["day", "week", "month"],
    aggregate: ["count", "last", "sum"],
    missing: ["zero", "skip"],
    period: [{ last: 2 }, { from: "2024-01-02" }],
    transform: ["returns"],
    window: ["w"],
    stride: [2, "day"],
    zone: ["Europe/Berlin"],
    scenario: [[], "time"],
  };
  const sometimes = (values) =>
    fc.oneof({ arbitrary: fc.constant(undefined), weight: 2 }, { arbitrary: fc.constantFrom(...values), weight: 1 });
  const keys = fc.record(Object.fromEntries(Object.entries(choices).map(([key, values]) => [key, sometimes(values)])));
  await fuzz(
    fc.tuple(tables, keys),
    ([t, entry]) =>
      defineModel(
        { sets: { w: 2 }, variables: { x: {} }, random: { d: { file: "t", ...entry } }, minimize: "x" },
        { files: { t } },
      ),
    3000,
  );
});

test("workbooks", async () => {
  const bytes = workbook({
    One: [
      ["a", "b"],
      [1, 2],
    ],
  });
  const broken = fc.tuple(fc.noBias(fc.nat(bytes.length - 1)), fc.nat(255)).map(([at, byte]) => bytes.with(at, byte));
  await fuzz(
    broken,
    (t) =>
      defineModel({ variables: { x: {} }, random: { d: { over: "s", file: "t" } }, minimize: "x" }, { files: { t } }),
    300,
  );
});

test("base files", async () => {
  const lp = "Minimize\n obj: 2 x + y\nSubject To\n c: 1 <= x - y <= 3\nBounds\n y free\nBinary\n x\nEnd\n";
  const mps = "NAME\nROWS\n N o\n G c\nCOLUMNS\n x o 1 c 2\nRHS\n r c 1\nRANGES\n r c 2\nBOUNDS\n UP b x 4\nENDATA\n";
  await fuzz(fc.oneof(damaged(lp), damaged(mps)), (b) => defineModel({ base: "b" }, { files: { b } }));
});
