import { describe, expect, test } from "vitest";
import { defineModel, parseModel } from "../src/index.js";
import { refusal } from "./helpers.js";

const SOUND = {
  sets: { feed: ["oats", "barley"] },
  variables: { share: { over: "feed", min: 0 }, y: {} },
  data: { cost: { over: "feed", values: [1, 2] } },
  random: { d: { distribution: "uniform", min: 0, max: 1 } },
  minimize: "sum(cost * share)",
  chance: { c: { require: "y >= d", probability: 0.9 } },
};
const chance = (entry) => ({ chance: { c: { require: "y >= d", ...entry } } });
const row = (require) => chance({ require, risk: 0.1 });
const random = (d) => ({ random: { d } });
const normal = (law) => random({ over: "feed", distribution: "normal", mean: 0, ...law });
const cost = (values) => ({ data: { cost: { over: "feed", values } } });

describe("a faulty model is refused with place and cause", () => {
  test("the model that the faults start from is sound", async () => {
    expect((await defineModel(SOUND)).warnings).toEqual([]);
  });

  test.each([
    [{ constrains: {} }, `constrains: Unknown key "constrains". Did you mean "constraints"?`],
    [{ variables: { y: { lower: 0 } } }, `variables.y.lower: Unknown key "lower". Did you mean "min"?`],
    [{ variables: { y: JSON.parse(`{"__proto__": {"min": 1}}`) } }, `Unknown key "__proto__"`],
    [
      { variables: { y: { type: "int" } } },
      `Expected "continuous" or "integer" or "binary" or "semicontinuous", but found "int"`,
    ],
    [{ variables: { y: { min: 2, max: 1 } } }, `No value of "y" lies between its min 2 and its max 1`],
    [{ variables: { y: { min: [1, 2] } } }, `Expected one number, but found a list`],
    [{ variables: { y: { min: "cost" } } }, `This runs over "feed", but what it is given to does not`],
    [{ variables: { y: { max: "z" }, z: {} } }, "Only numbers and data may stand here"],
    [
      { variables: { y: { over: "fed" } } },
      `There is no set "fed". List it under "sets", or read a table that runs over it. Did you mean "feed"?`,
    ],
    [{ variables: { y: { over: ["feed", "feed"] } } }, "runs over each set once"],
    [{ variables: { cost: {} } }, `data.cost: The name "cost" is taken already`],
    [{ variables: null }, `The model has no "variables"`],
    [{ format: 2, novelty: 1 }, "format: Expected 1, the only model format that this release knows, but found 2"],
    [{ sets: { feed: ["a", "a"] } }, `sets.feed: The label "a" occurs twice`],
    [{ sets: { feed: 0 } }, "sets.feed: This set is empty"],
    [{ maximize: "y" }, `Give only one of "minimize" and "maximize"`],
    [{ minimize: undefined }, `needs the key "minimize" or "maximize"`],
    [{ minimize: "cost * share" }, `still runs over "feed"`],
    [{ minimize: "d * y" }, `"d" is random, so it may stand only under chance or inside mean( )`],
    [{ minimize: "sum(cots * share)" }, `Unknown name "cots". Did you mean "cost"?\n  sum(cots * share)\n      ^`],
    [{ minimize: "share[oat]" }, `"oat" is no label of "feed". Did you mean "oats"?`],
    [{ minimize: "sum(share * share)" }, "a product of variables"],
    [{ minimize: "1 / y" }, "Variables cannot divide"],
    [{ minimize: "y / 0" }, "divides by zero"],
    [{ minimize: "y ^ 3" }, "raises variables to the power 3"],
    [{ minimize: "1,5 y" }, "Write numbers with a decimal point"],
    [{ minimize: "max(y)" }, `max( ) takes 2 or more arguments`],
    [{ minimize: "1e308 * 10 * y" }, "too large to compute"],
    [
      { minimize: "mean(d) * y", ...random({ distribution: "student-t", df: 1, location: 0, scale: 1 }) },
      "no known, finite mean",
    ],
    [{ constraints: { a: "y < 1" } }, "Otherwise write <=,"],
    [{ constraints: { a: "0 <= y >= 1" } }, "must read a <= e <= b"],
    [cost([1]), `data.cost.values: This list has 1 entry, but "feed" has 2 labels`],
    [cost([1, null]), "data.cost.values[2]: Expected a number, but found nothing"],
    [cost([1, NaN]), "Expected a number, but found NaN"],
    [cost({ oats: 1 }), `There is no value for "barley"`],
    [cost({ oats: 1, OATS: 1, barley: 2 }), `"oats" is given twice`],
    [{ data: { a: "b", b: "2 a" } }, `"a" is defined in terms of itself`],
    [row("y = d"), "An equality cannot stand under chance"],
    [chance({ probability: 0 }), "must be above 0 and at most 1, not 0"],
    [chance({ probability: 95 }), "For a percentage, write 95%"],
    [chance({ risk: 1 }), "must be at least 0 and below 1, not 1"],
    [chance({ risk: -0.1 }), "not -0.1"],
    [chance({ risk: 0.1, probability: 0.9 }), `Give only one of "probability" and "risk"`],
    [chance({}), `needs the key "probability" or "risk"`],
    [chance({ risk: 0.1, joint: "never" }), "Expected true or false"],
    [random({ distribution: "normall" }), `There is no law "normall". Did you mean "normal"?`],
    [random({ distribution: "normal", mean: 0, std: 1 }), `Unknown key "std". Did you mean "sd"?`],
    [random({ distribution: "exponential" }), `random.d: The exponential law needs "rate" or "mean"`],
    [random({ distribution: "discrete", values: [1, 2], weights: [0.5, 0.4] }), "The weights sum to 0.9"],
    [random({ distribution: "discrete", values: [1, 2], weights: [1] }), "1 weight for 2 values"],
    [random({ scenarios: [1, 2], weights: [1.5, -0.5] }), "Weight 2 is -0.5"],
    [random({ scenarios: [1, 2], weights: [0, 0] }), "sum to 0"],
    [random({ scenarios: [] }), "one or more scenarios"],
    [random({ over: "feed", scenarios: [1, 2] }), `Expected a list over "feed", but found 1`],
    [random({ scenarios: [1], file: "a.csv" }), "Give only one of"],
    [normal({ sd: [1, -1] }), `random.d.barley: The normal law needs "sd"`],
    [
      normal({
        covariance: [
          [1, 2],
          [2, 1],
        ],
      }),
      "not positive semidefinite",
    ],
    [
      normal({
        covariance: [
          [1, 0.5],
          [0.2, 1],
        ],
      }),
      "not symmetric",
    ],
    [
      normal({
        sd: 1,
        correlation: [
          [2, 0],
          [0, 1],
        ],
      }),
      "The diagonal holds 2",
    ],
    [normal({ sd: 1, correlation: 0.5, min: 0 }), `"min" cannot stand together with "correlation"`],
    [{ sets: { feed: 3 }, data: null, ...normal({ sd: 1, correlation: -0.6 }) }, "not positive semidefinite"],
  ])("%j", async (change, message) => {
    expect(await refusal(defineModel({ ...SOUND, ...change }))).toContain(message);
  });

  test.each([
    ["variables:\n  x: {}\n  x: {}\nminimize: x", `m.yaml:3:3: The key "x" is given twice.`],
    ["variables:\n  x: {}\nminimise: xx", `m.yaml:3:1: minimize: Unknown name "xx". Did you mean "x"?`],
    ["variables:\n\tx: {}", "m.yaml:2:1: Tabs are not allowed as indentation. Indent with spaces."],
    [
      "variables: {x: {}}\nminimize: x\nchance: {c: {risk: 0.1, require: [x >= max(1, 2)]}}",
      "Inside [ ], a comma ends",
    ],
    ["variables: {x: {max: 0,5}}\nminimize: x", "a comma ends a value"],
    ["random: {d: {scenarios: [1,200, 1,500]}}", `"1,200" may be one number or several`],
    ["sets:\n  s:\n    - a\n    -\n", "This entry of the list is empty"],
    ["minimize: !!js/function f", "A model is plain data"],
    ["minimize: x\n---\nmaximize: x", "A second document"],
    ["a: &a [*a]", `No anchor "a"`],
    ["", "A model is a map"],
    [`variables: {x: }\nminimize: "'\\e[2J'"`, String.raw`Unknown name "\u001b[2J"`],
  ])("%j", async (text, message) => {
    expect(await refusal(parseModel(text, { name: "m.yaml" }))).toContain(message);
  });
});

describe("past a limit comes a refusal", () => {
  const aliases = Array.from({ length: 12 }, (_, k) => `k${k + 1}: &k${k + 1} [${`*k${k}, `.repeat(9)}]`).join("\n");
  test.each([
    ["labels", "sets: {s: 1000000000000}\nminimize: 0", "2,000,000 labels"],
    [
      "a product of sets",
      "sets: {s: 50000, t: 50000}\nvariables: {x: {over: [s, t]}}\nminimize: 0",
      "2,500,000,000 combinations",
    ],
    [
      "a product in an expression",
      "sets: {s: 50000, t: 50000}\nvariables: {x: {over: s}, y: {over: t}}\nminimize: sum(x + y)",
      "5,000,000,000 terms, past the limit",
    ],
    [
      "terms",
      "sets: {s: 50000}\nvariables: {x: {over: s}}\nminimize: sum(x + sum(x))",
      "terms, past the limit of 100,000,000",
    ],
    ["depth of an expression", `variables: {x: }\nminimize: ${"(".repeat(100_000)}`, "100 levels"],
    ["length of an expression", `variables: {x: }\nminimize: x${"+x".repeat(1_000_000)}`, "2,000,000 characters"],
    ["depth of lists", `data: ${"[".repeat(100_000)}`, "100 levels"],
    ["depth of blocks", "- ".repeat(100_000), "100 levels"],
    ["aliases that multiply", `k0: &k0 [1]\n${aliases}`, "1,000,000 keys and values"],
    ["the file's size", new Uint8Array(20_000_001), "20,000,000"],
  ])("%s", async (_, text, message) => expect(await refusal(parseModel(text))).toContain(message));

  test("a long sum is within them", async () => {
    const { objective } = await defineModel({ variables: { x: {} }, minimize: `x${" + x".repeat(49_999)}` });
    expect(objective.coefficients[0]).toBe(50_000);
  });
});
