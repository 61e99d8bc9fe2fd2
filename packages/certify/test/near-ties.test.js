import { defineModel } from "@chancebound/formats";
import { expect, test } from "vitest";
import { check, solve } from "../src/index.js";
import { scalingWarnings } from "../src/result.js";

// Three thirds, typed with too few digits, make 1 only within the tolerance.

const KINDS = {
  continuous: { min: 0, max: 1 },
  "continuous, of either sign": { min: -1, max: 1 },
  binary: { type: "binary" },
  "whole, of either sign": { type: "integer", min: -3, max: 1 },
};
const onTable = (scenarios, require) => ({
  random: { d: { scenarios } },
  chance: { enough: { require, probability: 0.6 } },
});
const FORMS = {
  "an ordinary row": (third, sum) => ({ constraints: { enough: `${third} * (${sum}) >= 1` } }),
  "an equality": (third, sum) => ({ constraints: { enough: `${third} * (${sum}) = 1` } }),
  "a chance row": (third, sum) => onTable([1, 0.5, 2], `${third} * (${sum}) >= d`),
  "a random coefficient": (third, sum) => onTable([third, 0.1, 2], `d * (${sum}) >= 1`),
  "a random side": (third, sum) => onTable([1 / third, 0.1, 20], `${sum} >= d`),
};
const modelOf = (kind, form, third, sum) =>
  defineModel({
    variables: { a: kind, b: kind, c: kind, spare: { ...kind, min: 0 } },
    minimize: "a + 1.1 b + 1.2 c + 5 spare",
    ...form(third, sum),
  });

for (const [kindName, kind] of Object.entries(KINDS)) {
  for (const [formName, form] of Object.entries(FORMS)) {
    test(`a plan that passes the check is not cut off: ${kindName}, in ${formName}`, async () => {
      for (const third of [0.3333333333, 0.333333333, 0.33333333283]) {
        for (const sum of ["a + b + c", "a + b + c + spare"]) {
          const problem = await modelOf(kind, form, third, sum);
          expect((await check(problem, { a: 1, b: 1, c: 1, spare: 0 })).verdict).toBe("feasible");
          const { status, solution, bound, warnings } = await solve(problem, { workers: 1 });
          expect({ status, warnings }, `${third} (${sum})`).toEqual({ status: "optimal", warnings: [] });
          expect(solution.objective).toBeCloseTo(3.3, 6);
          expect(bound.value).toBeLessThan(3.3 + 1e-6);
        }
      }
    });

    test(`a miss beyond the tolerance stays one: ${kindName}, in ${formName}`, async () => {
      const problem = await modelOf(kind, form, 0.3333323333, "a + b + c");
      expect((await solve(problem, { workers: 1 })).status).toBe("infeasible");
    });
  }
}

test("terms that cancel each other are forgiven less, and still tie", async () => {
  const problem = await defineModel({
    variables: { a: { min: 0, max: 3 }, b: { min: 1, max: 2 } },
    minimize: "a + b",
    constraints: { enough: "0.3333333328 a >= b" },
  });
  expect((await solve(problem, { workers: 1 })).solution.objective).toBeCloseTo(4, 6);
});

test("a continuous plan leaves the tolerance alone where it can", async () => {
  const problem = await defineModel({
    variables: { a: { min: 0 } },
    minimize: "a",
    ...onTable([1, 0.5, 2], "0.3333333333 a >= d"),
  });
  expect((await solve(problem, { workers: 1 })).solution.objective).toBeCloseTo(1 / 0.3333333333, 11);
});

const whole = { type: "integer", min: 0 };
const WIDE = {
  "a box without end": [
    5,
    { variables: { a: whole, b: { ...whole, min: 1 } }, constraints: { enough: "0.333312345678 a >= b" } },
  ],
  "a scenario far out": [
    4,
    { variables: { a: whole, b: { ...whole, max: 0 } }, ...onTable([1, 3.0001234567, 1e8], "a >= d") },
  ],
};
for (const [name, [optimum, model]] of Object.entries(WIDE)) {
  test(`the easing of whole rows leaves no gap: ${name}`, async () => {
    const { status, solution } = await solve(await defineModel({ ...model, minimize: "a + b" }), { workers: 1 });
    expect([status, solution.objective]).toEqual(["optimal", optimum]);
  });
}

test("a probability to be maximized counts a near tie", async () => {
  const problem = await defineModel({
    variables: { a: KINDS.binary, b: KINDS.binary, c: KINDS.binary },
    random: { d: { scenarios: [1, 0.5, 2] } },
    maximize: "probability(0.3333333333 * (a + b + c) >= d)",
  });
  const { status, bound, warnings } = await solve(problem, { workers: 1 });
  expect([status, warnings]).toEqual(["optimal", []]);
  expect(bound.value).toBeCloseTo(2 / 3, 9);
});

test("a curved row that only touches a limit does not cost a true bound", async () => {
  const problem = await defineModel({
    variables: { a: { min: 0, max: 0.7 }, b: { max: 1 } },
    minimize: "(2.396 b - 1.386 a - 1.106)^2 - 7.596 b",
    constraints: {
      least: "6.388 a + 3.859 b >= 1.157",
      most: "1.766 a + 0.887 b <= 2.1132",
      touching: "(2.764 a - 1.315 b + 1.315)^2 <= 6.912 b - 6.912",
    },
  });
  // The only plan is a = 0 and b = 1.
  const optimum = 1.29 ** 2 - 7.596;
  const { status, solution, bound, warnings } = await solve(problem, { workers: 1 });
  expect([status, warnings]).toEqual(["optimal", []]);
  expect(solution.objective).toBeCloseTo(optimum, 3);
  expect(bound.value).toBeLessThanOrEqual(optimum);
});

test("a gap that stays open is not blamed on a limit that is absent", async () => {
  const problem = await defineModel({ variables: { a: whole }, minimize: "a", constraints: { enough: "2 a >= 3" } });
  expect(scalingWarnings(problem)).toEqual([expect.stringMatching(/nearly tie/)]);
});
