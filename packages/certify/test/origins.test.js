import { createProblem } from "@chancebound/core";
import { normal } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { check, solve } from "../src/index.js";

const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const delays = [9, 17, 13, 2, 7, 19, 0, 1, 16, 3, 10, 6, 5, 4, 14, 12, 8, 18, 15, 11];
const onTable = (origin) => ({
  kind: "table",
  name: "arrival",
  width: 1,
  values: Float64Array.from(delays, (delay) => origin + delay),
});
const onLaw = (origin) => ({ kind: "laws", name: "arrival", laws: [normal({ mean: origin, sd: 5 })] });
const after = (variable) => [term(1, variable), term(-1, undefined, 0)];
const options = { workers: 1 };

describe.each([100, 1705978956, 1705978956000])("with times counted from %i", (origin) => {
  test("a departure one standard deviation late holds at 84%, and misses 95%", async () => {
    const problem = createProblem({
      objective: [1],
      sources: [onLaw(origin)],
      chance: [{ name: "met", risk: 0.05, rows: [after(0)] }],
    });
    const { verdict, chance } = await check(problem, Float64Array.of(origin + 5), options);
    expect([verdict, chance.met.probability]).toEqual(["infeasible", expect.closeTo(0.8413447, 4)]);
  });

  test("a constant that cancels the table's origin forgives nothing", async () => {
    const chance = [{ name: "met", risk: 0.1, rows: [[...after(0), term(origin)]] }];
    const { solution } = await solve(
      createProblem({ objective: [1], integer: true, sources: [onTable(origin)], chance }),
      options,
    );
    expect([solution.objective, solution.chance.met.probability]).toEqual([17, 0.9]);
  });

  test("the shortest window that holds 16 of 20 arrivals is 15 long", async () => {
    const chance = [{ risk: 0.2, rows: [[term(-1, 0), term(1, undefined, 0)], after(1)] }];
    const { bound, solution } = await solve(
      createProblem({ objective: [-1, 1], lower: 0, sources: [onTable(origin)], chance }),
      options,
    );
    expect([bound.value, solution.objective]).toEqual([expect.closeTo(15, 2), expect.closeTo(15, 6)]);
  });

  test("an ordinary row that is one unit short is broken", async () => {
    const problem = createProblem({
      objective: [0, 1],
      constraints: [{ coefficients: [-1, 1], lower: 10 }],
      sources: [],
      chance: [],
    });
    const verdictAt = async (length) =>
      (await check(problem, Float64Array.of(origin, origin + length), { timeLimit: 0 })).verdict;
    expect([await verdictAt(9), await verdictAt(10)]).toEqual(["infeasible", "feasible"]);
  });
});
