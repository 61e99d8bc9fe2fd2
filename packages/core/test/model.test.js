import { describe, expect, test } from "vitest";
import {
  createProblem,
  findViolations,
  InputError,
  judgeOnTable,
  labelValues,
  limitEffort,
  listOutcomes,
  relativeGap,
  seededRandom,
  startClock,
  variableNames,
} from "../src/internal.js";

const table = (name, values, weights) => ({
  kind: "table",
  name,
  width: 1,
  values: Float64Array.from(values),
  weights: weights && Float64Array.from(weights),
});

/** x ≥ the sum of the tables' values. */
const covering = (sources, risk, changes = {}) =>
  createProblem({
    objective: [1],
    sources,
    chance: [
      {
        risk,
        rows: [[{ coefficient: 1, variable: 0 }, ...sources.map((_, component) => ({ coefficient: -1, component }))]],
      },
    ],
    ...changes,
  });

function judge(problem, value) {
  const [constraint] = problem.chance;
  return judgeOnTable(constraint, listOutcomes(problem, constraint), Float64Array.of(value));
}

describe("scenario tables", () => {
  test("independent tables multiply out: two dice sum to 7 or less in 21 of 36 cases", () => {
    const die = (name) => table(name, [1, 2, 3, 4, 5, 6]);
    const { met, report } = judge(covering([die("red"), die("blue")], 15 / 36), 7);
    expect([met, report.count, report.failing.length]).toEqual([true, 36, 15]);
    expect(report.failing).toContain("red 6, blue 2");
  });

  test("weights just past the risk miss it, and weightless scenarios never count", () => {
    const problem = covering([table("d", [1000, 100, 90, 1], [0, 0.0250002, 0.0250002, 0.9499996])], 0.05);
    expect(judge(problem, 1).met).toBe(false);
    expect(judge(problem, 90)).toMatchObject({ met: true, report: { failing: ["2"] } });
  });

  test("at risk 0 an outcome counts even if its probability underflows", () => {
    const rare = (name) => table(name, [0, 1], [1, 1e-200]);
    expect(judge(covering([rare("a"), rare("b")], 0), 1).met).toBe(false);
  });

  test("a row holds within 1e-9 of its terms, at any scale", () => {
    for (const size of [1e-6, 1, 1e6]) {
      const problem = covering([table("d", [size])], 0);
      expect([judge(problem, size * (1 - 1e-9)).met, judge(problem, size * (1 - 3e-9)).met]).toEqual([true, false]);
    }
  });
});

test("violations name the bound, the whole-number rule and the constraint", () => {
  const constraints = [{ name: "cap", coefficients: [2], upper: 4 }];
  const problem = covering([table("d", [0])], 0, { upper: 3, integer: true, constraints });
  expect(findViolations(problem, Float64Array.of(2))).toEqual([]);
  expect(findViolations(problem, Float64Array.of(3.25))).toEqual([
    { kind: "bound", name: "x[1]", amount: 0.25 },
    { kind: "integer", name: "x[1]", amount: 0.25 },
    { kind: "constraint", name: "cap", amount: 2.5 },
  ]);
  expect(findViolations(problem, Float64Array.of(NaN))).not.toEqual([]);
});

test.each([
  ["a risk of 1", () => covering([table("d", [1])], 1)],
  ["a value that is no number", () => covering([table("d", [NaN])], 0.1)],
  ["weights that do not sum to 1", () => covering([table("d", [1, 2], [0.5, 0.6])], 0.1)],
  ["bounds of the wrong length", () => covering([table("d", [1])], 0.1, { lower: [0, 0] })],
])("a problem with %s is refused", (_, create) => {
  expect(create).toThrow(InputError);
});

test("values nest by label, and __proto__ is a label like any other", () => {
  const over = [
    { name: "from", labels: ["a", "__proto__"] },
    { name: "to", labels: ["u", "v"] },
  ];
  const problem = {
    variables: {
      blocks: [
        { name: "ship", over },
        { name: "loss", over: [] },
      ],
    },
  };
  const json = '{"ship":{"a":{"u":1,"v":2},"__proto__":{"u":3,"v":4}},"loss":5}';
  expect(JSON.stringify(labelValues(problem, [1, 2, 3, 4, 5]))).toBe(json);
  expect(variableNames(problem).slice(3)).toEqual(["ship[__proto__,v]", "loss"]);
});

test("the gap is relative to the larger side, and 0 within 1e-9", () => {
  expect([relativeGap(10, 8), relativeGap(-8, -10), relativeGap(1, -1), relativeGap(5e-10, 0)]).toEqual([
    0.2, 0.2, 2, 0,
  ]);
});

test("a clock expires by effort or by its signal", () => {
  const stopper = new AbortController();
  const clock = startClock({ signal: stopper.signal });
  const share = limitEffort(clock, 1);
  share.spend(1e9);
  expect([share.expired(), clock.expired(), clock.effort()]).toEqual([true, false, 1]);
  stopper.abort();
  expect(clock.expired()).toBe(true);
});

test("seeded streams repeat, differ by path, and start evenly spread even for small seeds", () => {
  expect(seededRandom(1, 2)()).toBe(seededRandom(1, 2)());
  expect(seededRandom(1, 2)()).not.toBe(seededRandom(2, 1)());
  const firsts = Array.from({ length: 1000 }, (_, seed) => seededRandom(seed)()).sort((a, b) => a - b);
  expect(Math.max(...firsts.map((u, i) => Math.abs(u - i / 1000)))).toBeLessThan(0.06);
});
