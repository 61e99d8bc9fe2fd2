import { findViolations, judgeOnTable, listOutcomes, objectiveValue, senseSign } from "@chancebound/core/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { expect, test } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, shapedProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
import { searchScenarios } from "../src/tables/search.js";

const solver = await loadSolver();

function isSolution(problem, x) {
  const isMet = (constraint) => judgeOnTable(constraint, listOutcomes(problem, constraint), x, 1e-8).met;
  return findViolations(problem, x, 1e-8).length === 0 && problem.chance.every(isMet);
}

test("ALSO-X+ with polishing returns only solutions, and mostly the optimum of a small model", async () => {
  let [solvable, optimal] = [0, 0];
  for (let seed = 0; seed < 100; seed++) {
    const problem = anyProblem(seed);
    const plain = scenarioModel(problem);
    const optimum = enumerate(solver, plain);
    const x = await searchScenarios(problem);
    if (x) expect(isSolution(problem, x), `seed ${seed}`).toBe(true);
    if (!Number.isFinite(optimum)) continue;
    solvable++;
    if (x && senseSign(problem) * objectiveValue(problem, x) <= optimum + slackAround(optimum, plain)) optimal++;
  }
  expect(optimal).toBeGreaterThan(0.85 * solvable);
});

test("a table too long to search whole still gets a solution that spends nearly all of the risk", async () => {
  for (const seed of [1, 2, 3]) {
    const shaped = shapedProblem(seed, { variables: 4, scenarios: 15_000 });
    const smooth = shaped.sources[0].values.map((value, at) => value + 0.1 * Math.sin(at));
    const problem = {
      ...shaped,
      variables: { ...shaped.variables, integer: shaped.variables.integer.map(() => 0) },
      sources: [{ ...shaped.sources[0], values: smooth }],
      chance: [{ ...shaped.chance[0], risk: 0.05 }],
    };
    const x = await searchScenarios(problem);
    expect(isSolution(problem, x)).toBe(true);
    const { report } = judgeOnTable(problem.chance[0], listOutcomes(problem, problem.chance[0]), x);
    expect(report.probability).toBeLessThan(0.952);
  }
});
