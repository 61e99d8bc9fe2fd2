import { createProblem } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { recheck } from "../src/recheck.js";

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
