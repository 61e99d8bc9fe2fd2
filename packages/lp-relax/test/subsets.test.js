import { senseSign, startClock, withoutIntegers, withRows } from "@chancebound/core/internal";
import { prepareModel, rowInScenario, scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
import { findConflicts } from "../src/conflicts.js";
import { conflictCover, mipBound, quantileBound } from "../src/internal.js";

const SCALE = Number(process.env.TEST_SCALE ?? 1);
const solver = await loadSolver();
const cases = Array.from({ length: 80 * SCALE }, (_, seed) => {
  const problem = anyProblem(seed);
  const plain = scenarioModel(problem);
  const optimum = enumerate(solver, plain);
  return { seed, problem, plain, optimum, slack: slackAround(optimum, plain) };
});

const holding = ({ program, tables }, scenarios) =>
  withRows(
    withoutIntegers(program),
    scenarios.flatMap(({ table, index }) => tables[table].rows.map((row) => rowInScenario(row, index))),
  );

test("the quantile bound is the value at which the scenarios solved alone outweigh the risk", async () => {
  for (const { seed, problem, plain, optimum, slack } of cases) {
    const quantiles = plain.tables.map(({ probabilities, risk }, table) => {
      const values = probabilities.map((_, index) => solver.solve(holding(plain, [{ table, index }])).bound);
      const massFrom = (value) => probabilities.reduce((sum, p, s) => sum + (values[s] >= value ? p : 0), 0);
      return Math.max(...values.filter((value) => massFrom(value) > risk + 1e-12));
    });
    const expected = Math.max(...quantiles);
    const value = senseSign(problem) * (await quantileBound(problem)).value;
    expect(value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    expect(value === expected || Math.abs(value - expected) <= slackAround(expected, plain), `seed ${seed}`).toBe(true);
  }
});

test("no conflict can hold below its value, and their cover never passes the optimum", async () => {
  let [tried, beatQuantile] = [0, 0];
  for (const { seed, problem, plain, optimum, slack } of cases.filter(({ optimum }) => Number.isFinite(optimum))) {
    const model = prepareModel(plain);
    const width = Math.abs(optimum) + 1e3 * slack;
    for (const { scenarios, value } of (await findConflicts(model, optimum - 0.01 * width, startClock())).slice(0, 3)) {
      expect(solver.solve(holding(model, scenarios)).bound, `seed ${seed}`).toBeGreaterThanOrEqual(value - 10 * slack);
    }
    const bound = await conflictCover(model, { floor: optimum - width, cutoff: optimum + width, clock: startClock() });
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    tried++;
    if (bound > senseSign(problem) * (await quantileBound(problem)).value + slack) beatQuantile++;
  }
  expect(beatQuantile).toBeGreaterThan(tried / 3);
});

test("the MIP never passes the optimum, and reaches it where every L is finite", async () => {
  for (const { seed, problem, plain, optimum, slack } of cases) {
    const value = senseSign(problem) * (await mipBound(problem)).value;
    expect(value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    const boxed = plain.program.lower.every((side, j) => Number.isFinite(side - plain.program.upper[j]));
    const sidesOnly = plain.tables.every(({ rows }) => rows.every(({ stride }) => stride === 0));
    if (boxed || sidesOnly) expect(value, `seed ${seed}`).toBeGreaterThanOrEqual(optimum - 10 * slack);
  }
});
