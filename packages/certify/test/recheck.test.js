import { createProblem } from "@chancebound/core/internal";
import { defineDistribution, normal } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { recheck } from "../src/recheck.js";
import { model, stock, term, z } from "./laws-support.js";

test("a binary that is nearly 0 does not open a row with a huge coefficient", () => {
  const covered = [
    { coefficient: 1, variable: 0 },
    { coefficient: -1, component: 0 },
  ];
  const problem = createProblem({
    objective: [1, 100],
    lower: 0,
    upper: [Infinity, 1],
    integer: [false, true],
    constraints: [{ coefficients: [1, -1e12], upper: 0 }],
    sources: [{ kind: "table", name: "demand", width: 1, values: Float64Array.of(8, 9) }],
    chance: [{ name: "covered", risk: 0.1, rows: [covered] }],
  });
  expect(recheck(problem, Float64Array.of(9, 1))?.covered.probability).toBe(1);
  expect(recheck(problem, Float64Array.of(9, 1e-11))).toBeUndefined();
});

describe("on named laws", () => {
  const unit = normal({ mean: 0, sd: 1 });
  const claim = (atLeast) => ({
    confidence: 0.999,
    chance: { "chance 1": { required: atLeast, probability: atLeast, atLeast, basis: "samples" } },
  });

  test.each([0.05, 2e-12, 1e-20])("a false claim is refuted at a risk of %s, and a true point needs none", (risk) => {
    const at = (share) => new Float64Array(2).fill(z(-Math.expm1(Math.log1p(-share * risk) / 2)));
    const problem = stock([unit, unit], risk);
    expect(recheck(problem, at(1 + 1e-5), claim(1))).toBeUndefined();
    expect(recheck(problem, at(1 - 1e-5))["chance 1"].basis).toBe("formula");
  });

  test("what cannot be computed needs a claim that reaches the level, in digits that can show it", () => {
    const drawn = defineDistribution({ name: "drawn", sample: (random) => random() });
    const accepts = (risk, evidence) =>
      recheck(
        model([drawn], risk, [[term(1, 0), term(-1, undefined, 0)]], { objective: [1] }),
        Float64Array.of(0.95),
        evidence,
      ) !== undefined;
    expect([accepts(0.1), accepts(0.1, claim(0.89)), accepts(0.1, claim(0.9))]).toEqual([false, false, true]);
    expect(accepts(1e-17, claim(1))).toBe(false);
  });

  test("the judge's own evidence is held against the level too", () => {
    const judged = (risk) => ({ ...claim(1), risks: { "chance 1": risk } });
    const problem = stock([unit], 2e-12);
    expect(recheck(problem, Float64Array.of(8), judged(2.0001e-12))).toBeUndefined();
    expect(recheck(problem, Float64Array.of(8), judged(1.9e-12))).toBeDefined();
  });
});
