import { identityPhi, tightestPhi } from "@chancebound/core";
import { exponential, normal, uniform } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { bernsteinBound, nonlinearBound } from "../src/index.js";
import { covering, eta, onLaws, range, root } from "./models.js";

const squares = (x) => ({
  value: x.reduce((sum, value) => sum + value * value, 0),
  gradient: x.map((value) => 2 * value),
});
const rootOf =
  (j, factor = 1, constant = 0) =>
  (x) => ({
    value: factor * Math.sqrt(x[j]) + constant,
    gradient: x.map((value, i) => (i === j ? factor / (2 * Math.sqrt(value)) : 0)),
  });

/** The least Σ xⱼ² with Pr[Σ ξⱼ √xⱼ ≥ 1] ≥ 0.95. */
const diminishingReturns = (n, law, changes = {}) => ({
  start: range(n, () => 1),
  lower: 0,
  upper: 1000,
  objective: squares,
  chance: [
    {
      risk: 0.05,
      fixed: { coefficients: range(n, () => 0), constant: -1 },
      terms: range(n, (j) => ({ law, multiplier: rootOf(j) })),
      ...changes,
    },
  ],
});

describe("on independent laws", () => {
  test.each([1, 3, 8])("matches the closed form for %i exponential yields", async (n) => {
    // With L = 1 and equal √xⱼ = r, (13) reads 1 − n·log(1 + r) ≤ log η.
    const r = Math.exp((1 - Math.log(eta(0.05))) / n) - 1;
    const bound = await nonlinearBound(diminishingReturns(n, exponential({ rate: 1 })));
    expect(bound.value / (n * r ** 4)).toBeCloseTo(1, 5);
    expect(bound.point[0] / r ** 2).toBeCloseTo(1, 2);
    expect(bound.assumptions).toBeUndefined();
  });

  test("agrees with the linear route on the paper's problem", async () => {
    const law = uniform({ min: 0.3, max: 1.7 });
    const terms = range(10, (j) => ({ law, multiplier: { coefficients: range(10, (i) => Number(i === j)) } }));
    const general = await nonlinearBound({
      ...diminishingReturns(10, law, { terms, bigM: 1 }),
      upper: Infinity,
      objective: { coefficients: range(10, () => 1) },
    });
    expect(general.value).toBeCloseTo(
      (await bernsteinBound(covering(onLaws(range(10, () => law)), { lower: 0 }))).value,
      5,
    );
    expect(general.assumptions).toEqual([expect.stringContaining("could not be verified")]);
  });

  test("refuses a nonlinear multiplier on a law that can be negative", async () => {
    await expect(nonlinearBound(diminishingReturns(2, normal({ mean: 1, sd: 1, min: -1 })))).rejects.toThrow(
      /term 1 of "chance 1" can be negative, so its multiplier must be affine/,
    );
  });

  test("refuses an L that is too small, or missing where none can be derived", async () => {
    const law = exponential({ rate: 1 });
    await expect(nonlinearBound(diminishingReturns(2, law, { bigM: 0.5 }))).rejects.toThrow(/too small.*short by 1\./);
    await expect(nonlinearBound({ ...diminishingReturns(2, law), upper: Infinity })).rejects.toThrow(/give it as bigM/);
  });
});

describe("on scenarios", () => {
  const yields = [0.5, 1, 2, 4];
  const problem = (phi) => ({
    start: [1],
    lower: 0,
    upper: 100,
    objective: { coefficients: [1] },
    chance: [{ risk: 0.25, scenarios: yields.map((factor) => rootOf(0, factor, -1)), phi }],
  });

  test("gives each φ its own value, all under the optimum of 1", async () => {
    const bernstein = root((r) => eta(0.25) - yields.reduce((sum, y) => sum + Math.exp(1 - y * r) / 4, 0), 0, 10) ** 2;
    expect((await nonlinearBound(problem())).value).toBeCloseTo(bernstein, 5);
    expect((await nonlinearBound(problem(identityPhi))).value).toBeCloseTo((3 / 7.5) ** 2, 5);
    expect((await nonlinearBound(problem(tightestPhi))).value).toBeCloseTo((1 / 1.5) ** 2, 5);
  });

  test("proves infeasibility through a convex S", async () => {
    const disc = (x) => ({ value: x[0] ** 2 - 0.01, gradient: [2 * x[0]] });
    expect((await nonlinearBound({ ...problem(tightestPhi), constraints: [disc] })).value).toBe(Infinity);
  });

  test.each([
    [{ objective: rootOf(0) }, /The objective is not convex, or its gradient is wrong/],
    [{ objective: (x) => ({ value: x[0] ** 2, gradient: [-1] }) }, /gradient is wrong/],
    [{ objective: () => ({ value: 1, gradient: [1, 2] }) }, /gradient of 2 entries for 1 variables/],
    [{ start: [-1] }, /Scenario 1 of "chance 1" is NaN at the start/],
    [{ lower: [0, 0] }, /"lower" must be one number/],
    [{ chance: [{ risk: 0.1, scenarios: [squares, rootOf(0, 1, -1)] }] }, /Scenario 1 .* is not concave/],
    [{ chance: [{ risk: 0.1, scenarios: [rootOf(0)], weights: [0.5] }] }, /sum to 1/],
  ])("names the fault in a bad model (%#)", async (changes, message) => {
    await expect(nonlinearBound({ ...problem(), ...changes })).rejects.toThrow(message);
  });
});
