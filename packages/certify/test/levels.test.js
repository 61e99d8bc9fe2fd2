import { limitEffort } from "@chancebound/core/internal";
import { factorRows, LevelMethods, varyingTerms, whyNotLevels } from "@chancebound/levels/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { expect, test } from "vitest";
import { levelProblem } from "../../levels/test/level-models.js";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { checkMethod, solve } from "../src/index.js";
import { Run } from "../src/run.js";
import { runMethods } from "../src/search/run-methods.js";
import { builtIn } from "./built-in.js";

const onLevels = (name, run) => ({
  name,
  kind: "exact",
  whyNot: whyNotLevels,
  run: (problem, search) => run(new LevelMethods(problem, search), search.clock),
});
const mixing = (emphasis) => onLevels("mixing", (methods, clock) => methods.mixing(emphasis, clock));
const pricedChoice = (effort, patience) =>
  onLevels("priced-choice", (methods, clock) => methods.pricedChoice(patience, limitEffort(clock, effort)));

const solver = await loadSolver();
const cases = Array.from({ length: 100 * Number(process.env.TEST_SCALE ?? 1) }, (_, seed) => {
  const problem = levelProblem(seed, [1, 1, 1, 2, 3][seed % 5]);
  return { seed, problem, optimum: enumerate(solver, scenarioModel(problem)) };
});

test("level surfaces, mixing inequalities and their MIP reach the optimum by enumeration, and never pass it", async () => {
  for (const { seed, problem, optimum } of cases) {
    // Without an incumbent there is no cutoff, and nothing hides a bound that is too high.
    const methods = seed % 2 ? [mixing("bound")] : [pricedChoice(0.01, 1), mixing(seed % 4 ? "bound" : "solutions")];
    const { history, lower, upper } = await runMethods(methods, new Run(factorRows(problem), { gap: 1e-7 }).session());
    const highest = Math.max(...history.filter(({ kind }) => kind === "bound").map(({ value }) => value));
    expect(highest, `seed ${seed}`).toBeLessThanOrEqual(optimum + 1e-6);
    expect([seed, lower, upper]).toEqual([seed, expect.closeTo(optimum, 4), expect.closeTo(optimum, 4)]);
  }
});

test("solve maps a factored model's plan back", async () => {
  for (const { seed, problem, optimum } of cases.filter(
    ({ problem }) => problem.chance.flatMap(({ rows }) => rows).length > 6,
  )) {
    const { solution } = await solve(problem, { workers: 1 });
    expect([seed, solution?.objective ?? Infinity]).toEqual([seed, expect.closeTo(optimum, 2)]);
  }
});

test("solve takes a large model of a higher rank to the level surfaces", async () => {
  const hasRankTwo = ({ chance }) => chance[0].rows.some((row) => varyingTerms(row).length === 2);
  const chosen = cases.filter(
    ({ seed, problem, optimum }) => seed % 3 > 0 && optimum < Infinity && hasRankTwo(factorRows(problem)),
  );
  for (const { seed, problem, optimum } of chosen.slice(0, 4)) {
    // Rows that can never bind leave the optimum as it is.
    const slack = ({ fixed, ...row }, r) => ({ ...row, name: `slack ${r}`, fixed: { ...fixed, constant: 1e4 } });
    const padded = (rows) => [...rows, ...Array.from({ length: 2100 }, (_, r) => slack(rows[0], r))];
    const chance = problem.chance.map((one) => ({ ...one, rows: padded(one.rows) }));
    const { solution, steps } = await solve({ ...problem, chance }, { workers: 1 });
    expect([seed, solution.objective]).toEqual([seed, expect.closeTo(optimum, 2)]);
    expect(steps.map(({ method }) => method)).toContain("mixing");
  }
  expect.hasAssertions();
});

test("the methods on level surfaces, and the bound without linking rows, pass checkMethod", async () => {
  for (const method of [mixing("bound"), pricedChoice(0.1, 1), builtIn(({ name }) => name === "unlinked")]) {
    expect((await checkMethod(method, { models: 40 })).faults.map(({ message }) => message)).toEqual([]);
  }
});
