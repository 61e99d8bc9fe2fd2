import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { unpackRows, variableNames } from "@chancebound/core/internal";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { defineModel, parseModel } from "../src/define.js";
import { readModel } from "../src/node.js";
import { costs, refusal, rowValue } from "./helpers.js";

const objectiveOf = async (text) => {
  const { objective } = await defineModel({
    sets: { s: ["a", "b c"], t: 2 },
    variables: { x: {}, y: { over: "s" } },
    data: {
      k: 4,
      p: { over: "s", values: [2, 3] },
      m: {
        over: ["t", "s"],
        values: [
          [1, 2],
          [30, 40],
        ],
      },
    },
    random: {
      d: {
        over: "s",
        scenarios: [
          [1, 10],
          [5, 20],
        ],
        weights: [0.75, 0.25],
      },
      u: { distribution: "uniform", min: 2, max: 8 },
    },
    minimize: text,
  });
  return [...objective.coefficients, objective.constant];
};

describe("expressions", () => {
  test.each([
    ["1 - 2 - 3 + x", [1, 0, 0, -4]],
    ["12 / 2 / 3 * x", [2, 0, 0, 0]],
    ["2 + 3 * -x", [-3, 0, 0, 2]],
    ["3 x + 2(x - 1) + 1e1x", [15, 0, 0, -2]],
    ["1/2 x − 25% × x", [0.25, 0, 0, 0]],
    ["y[b c] + 2 y['a'] + k * y[A]", [0, 6, 1, 0]],
    ["sum(p * y) / k", [0, 0.5, 0.75, 0]],
    ["sum(sum(m, t) * y)", [0, 31, 42, 0]],
    ["sum(y * m[2]) + sum(m[*, a]) * x + m[1, b c]", [31, 30, 40, 2]],
    ["sum(y + 1)", [0, 1, 1, 2]],
    ["mean(sum(d * y) + u * x)", [5, 2, 12.5, 0]],
    ["0.1 x + 0.2 x - 0.3 x", [0, 0, 0, 0]],
  ])("%s", async (text, expected) => expect(await objectiveOf(text)).toEqual(expected));

  test("a chance row has the value that JavaScript gives the same text", async () => {
    const number = fc.integer({ min: 1, max: 9 }).map(String);
    const grow = (leaf, factor) =>
      fc.letrec((tie) => ({
        e: fc.oneof(
          { maxDepth: 3 },
          leaf,
          fc.tuple(tie("e"), fc.constantFrom("+", "-"), tie("e")).map((parts) => parts.join(" ")),
          fc.tuple(factor, tie("e"), number).map(([a, b, c]) => `${a} * -(${b}) / ${c}`),
        ),
      })).e;
    const random = grow(fc.oneof(number, fc.constantFrom("a", "b")), number);
    const linear = grow(fc.oneof(number, fc.constantFrom("x", "y")), number);
    const row = grow(
      fc.oneof(
        random,
        linear,
        fc.tuple(random, linear).map(([r, l]) => `(${r}) * (${l})`),
      ),
      number,
    );
    const law = { distribution: "normal", mean: 0, sd: 1 };
    await fc.assert(
      fc.asyncProperty(row, row, async (left, right) => {
        const { chance } = await defineModel({
          variables: { x: {}, y: {} },
          random: { a: law, b: law },
          minimize: "x",
          chance: { c: { require: `${left} <= ${right}`, risk: 0.1 } },
        });
        const expected = new Function("x", "y", "a", "b", `return ${right} - (${left})`)(1.5, -2.25, 0.7, 3.1);
        expect(rowValue(chance[0].rows[0], [1.5, -2.25], [0.7, 3.1])).toBeCloseTo(expected, 6);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe("a model", () => {
  test("lines quantities up by set and label, whatever their order", async () => {
    const problem = await parseModel(
      `
variables: {ship: {over: [plant, city]}}
data:
  rate: {over: [city, plant], file: rates.csv}
  fee: {over: plant, values: {P2: 100, p1: 200}}
minimize: sum((rate + fee) * ship)`,
      { files: { "rates.csv": "city,P1,P2\nOslo,1,2\nRome,3,4" } },
    );
    expect(costs(problem)).toEqual({
      "ship[P1,Oslo]": 201,
      "ship[P1,Rome]": 203,
      "ship[P2,Oslo]": 102,
      "ship[P2,Rome]": 104,
    });
  });

  test("takes bounds as numbers, lists, maps, names and formulas", async () => {
    const { variables } = await parseModel(`
sets: {s: [a, b]}
variables:
  u: {over: s, min: [1, 2], max: cap}
  v: {over: s, min: -half, max: {b: 50%}, type: integer}
  w: {type: binary, max: 7}
  z:
data:
  half: size / 2
  size: {over: s, values: [6, 8]}
  cap: {over: s, values: [9, .inf]}
minimize: z`);
    expect([...variables.lower]).toEqual([1, 2, -3, -4, 0, -Infinity]);
    expect([...variables.upper]).toEqual([9, Infinity, Infinity, 0.5, 1, Infinity]);
    expect([...variables.integer]).toEqual([0, 0, 1, 1, 1, 0]);
  });

  test("gives a constraint a row per label and side", async () => {
    const { constraints } = await parseModel(`
sets: {s: [a, b]}
variables: {x: {over: s}}
minimize: 0
constraints:
  range: 1 <= 2 x + 3 <= 8
  same: x[a] = x[b] - 4`);
    expect(constraints.names).toEqual(["range[a,lower]", "range[b,lower]", "range[a,upper]", "range[b,upper]", "same"]);
    expect(unpackRows(constraints).map(({ lower, values, upper }) => [lower, ...values, upper])).toEqual([
      [-Infinity, -2, 2],
      [-Infinity, -2, 2],
      [-Infinity, 2, 5],
      [-Infinity, 2, 5],
      [-4, 1, -1, -4],
    ]);
  });

  const service = (extra) => `
sets: {s: [a, b]}
variables: {x: {over: s}}
random: {d: {over: s, scenarios: {low: [1, 2], high: [3, 4], peak: [5, 6]}}}
minimize: sum(x)
chance: {c: {require: x >= d, ${extra}}}`;

  test("stores random right-hand sides as one table, with no matrix per scenario", async () => {
    const { sources, chance } = await parseModel(service("probability: 0.95"));
    expect(sources).toMatchObject([
      { width: 2, values: Float64Array.of(1, 2, 3, 4, 5, 6), scenarioNames: ["low", "high", "peak"] },
    ]);
    expect(chance).toMatchObject([{ name: "c", risk: 0.05, rows: [{ name: "c[a]" }, { name: "c[b]" }] }]);
    expect(chance[0].rows.map(({ multipliers }) => multipliers.values.length)).toEqual([0, 0]);
    expect(chance[0].rows.map((row) => rowValue(row, [10, 20], [1, 2]))).toEqual([9, 18]);
  });

  test("splits joint: false into a constraint per row, each with its level", async () => {
    const { chance } = await parseModel(service("probability: {a: 0.9999, b: 1}, joint: False"));
    expect(chance.map(({ name, risk, rows }) => [name, risk, rows.length])).toEqual([
      ["c[a]", 0.0001, 1],
      ["c[b]", 0, 1],
    ]);
  });

  test("is read as people type it", async () => {
    const text = `sets:\n  län: [NO, on, 007, 1.10, null, New York, St. Gallen]\nvariables:\n  größe:\u00a0{over: län}\n  库存:\nrandom:\n  d: {distribution: Student T, df: 3, location: 0, scale: 1}\nminimise: größe[007] + 2 größe[St. Gallen] + 3 库存\nchance:\n  c: {require: 库存 ≥ d, probability: 95%}\n`;
    for (const bytes of [
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\ufeff${text}`, "utf16le"),
      text.normalize("NFD"),
    ]) {
      const problem = await parseModel(bytes);
      expect(problem.variables.blocks[0].over[0].labels).toEqual([
        "NO",
        "on",
        "007",
        "1.10",
        "null",
        "New York",
        "St. Gallen",
      ]);
      expect([...problem.objective.coefficients]).toEqual([0, 0, 1, 0, 0, 0, 2, 3]);
      expect([problem.sense, problem.chance[0].risk]).toEqual(["minimize", 0.05]);
    }
  });

  test("treats __proto__ and constructor as names like any other", async () => {
    const problem = await parseModel(`
sets: {constructor: [__proto__, toString]}
variables: {__proto__: {over: constructor}}
data: {valueOf: {over: constructor, values: {__proto__: 3, toString: 4}}}
minimize: sum(valueOf * __proto__)`);
    expect(costs(problem)).toEqual({ "__proto__[__proto__]": 3, "__proto__[toString]": 4 });
  });

  test("shares keys through YAML anchors", async () => {
    const { variables } = await parseModel(
      "variables:\n  x: &unit {min: 0, max: 1}\n  y: {<<: *unit, max: 2}\nminimize: x",
    );
    expect([...variables.lower, ...variables.upper]).toEqual([0, 0, 1, 2]);
  });

  test("built from typed arrays equals the one from JSON", async () => {
    const model = (values, scenarios) => ({
      format: 1,
      sets: { s: 2, t: 2 },
      variables: { x: { over: ["s", "t"] } },
      data: { c: { over: ["s", "t"], values } },
      random: { d: { over: "s", scenarios } },
      maximize: "sum(c * x)",
      chance: { fit: { require: "sum(d * x) <= 1", risk: 0.5 } },
    });
    const json = JSON.stringify(
      model(
        [
          [1, 2],
          [3, 4],
        ],
        [
          [5, 6],
          [7, 8],
          [9, 10],
        ],
      ),
      null,
      "\t",
    );
    expect(await defineModel(model(Int32Array.of(1, 2, 3, 4), Float64Array.of(5, 6, 7, 8, 9, 10)))).toEqual(
      await parseModel(json),
    );
  });

  test("on disk finds its tables and plugins", async () => {
    const directory = mkdtempSync(join(tmpdir(), "formats-"));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    mkdirSync(join(directory, "plan/data"), { recursive: true });
    writeFileSync(join(directory, "plan/data/t.csv"), "a,b\n1,2\n3,4");
    writeFileSync(
      join(directory, "flat.mjs"),
      `export default { name: "flat", parameters: ["top"], create: ({ top }) => ({ support: { min: 0, max: top }, sample: (random) => top * random() }) };`,
    );
    const model = (file) =>
      `variables: {x: }\nrandom:\n  a: {file: data\\t.csv}\n  b: {file: ${file}}\n  f: {distribution: flat, top: 7}\nminimize: x`;
    const read = (file) => {
      writeFileSync(join(directory, "plan/m.yaml"), model(file));
      return readModel("plan/m.yaml", { directory, plugins: ["flat.mjs"] });
    };
    const problem = await read("../plan/data/t.csv");
    expect(variableNames(problem)).toEqual(["x"]);
    expect(problem.sources).toMatchObject([
      { values: Float64Array.of(1, 2, 3, 4) },
      { laws: [{ support: { max: 7 } }] },
    ]);
    expect(await refusal(read("data/tt.csv"))).toBe(
      `plan/m.yaml:4:7: random.b.file: There is no file plan/data/tt.csv. Did you mean "t.csv"?`,
    );
    expect(await refusal(read("data"))).toContain("plan/data is a folder");
  });
});

describe("weights", () => {
  test.each([
    [[0.3333, 0.3333, 0.3333], [1 / 3, 1 / 3, 1 / 3], undefined],
    [[0.33, 0.33, 0.33], [1 / 3, 1 / 3, 1 / 3], "sum to 0.99"],
    [[2, 0, 6], [0.25, 0, 0.75], "counts out of 8"],
    [[12.5, 37.5, 50], [0.125, 0.375, 0.5], "percentages"],
    [["1/4", "25%", 0.5], [0.25, 0.25, 0.5], undefined],
  ])("%j", async (weights, expected, note) => {
    const { sources, warnings } = await defineModel({
      variables: { x: {} },
      random: { d: { scenarios: [1, 2, 3], weights } },
      minimize: "x",
    });
    expect([...sources[0].weights]).toEqual(expected.map((weight) => expect.closeTo(weight, 14)));
    expect(warnings).toEqual(note ? [expect.stringContaining(note)] : []);
  });
});

describe("normal laws", () => {
  /** The means and covariances of the entries of d, from the rows `d <= x`. */
  async function moments(n, law, files) {
    const { chance, sources } = await defineModel(
      {
        sets: { s: n },
        variables: { x: {} },
        random: { d: { over: "s", distribution: "normal", ...law } },
        minimize: "x",
        chance: { c: { require: "d <= x", risk: 0.1 } },
      },
      { files },
    );
    const { laws } = sources[0];
    const means = laws.map(({ mean }) => mean);
    const centres = chance[0].rows.map((row) => -rowValue(row, [0], means));
    const loadings = chance[0].rows.map((row, i) =>
      laws.map((one, k) => -rowValue(row, [0], means.with(k, one.mean + Math.sqrt(one.variance))) - centres[i]),
    );
    return {
      means: centres,
      covariance: loadings.map((a) => loadings.map((b) => a.reduce((sum, value, k) => sum + value * b[k], 0))),
    };
  }
  const near = (matrix) => matrix.map((row) => row.map((value) => expect.closeTo(value, 8)));

  test("reproduce any covariance, singular ones too", async () => {
    const factors = fc.integer({ min: 1, max: 5 }).chain((rank) =>
      fc.array(fc.array(fc.integer({ min: -4, max: 4 }), { minLength: rank, maxLength: rank }), {
        minLength: 1,
        maxLength: 6,
      }),
    );
    await fc.assert(
      fc.asyncProperty(factors, async (rows) => {
        const covariance = rows.map((a) => rows.map((b) => a.reduce((sum, value, k) => sum + value * b[k], 0)));
        const mean = rows.map((_, i) => i + 1);
        expect(await moments(rows.length, { mean, covariance })).toEqual({ means: mean, covariance: near(covariance) });
      }),
      { seed: 2, numRuns: 150 },
    );
  });

  test.each([
    [
      { sd: [2, 3] },
      [
        [4, 0],
        [0, 9],
      ],
    ],
    [
      {
        sd: [2, 3],
        correlation: [
          [1, -0.5],
          [-0.5, 1],
        ],
      },
      [
        [4, -3],
        [-3, 9],
      ],
    ],
    [
      { variance: [4, 9], correlation: 0.5 },
      [
        [4, 3],
        [3, 9],
      ],
    ],
    [
      { covariance: { file: "c.csv" } },
      [
        [4, 1],
        [1, 9],
      ],
    ],
  ])("%j", async (law, expected) => {
    expect(await moments(2, { mean: 5, ...law }, { "c.csv": ",2,1\n1,1,4\n2,9,1" })).toEqual({
      means: [5, 5],
      covariance: near(expected),
    });
  });
});
