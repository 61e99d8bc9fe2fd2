import {
  createProblem,
  findViolations,
  judgeOnTable,
  limitEffort,
  listOutcomes,
  objectiveValue,
  seededRandom,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { expect, test } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, shapedProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
import { IntegerExchanges } from "../src/tables/exchanges.js";
import { reoptimize } from "../src/tables/reoptimize.js";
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

/** The least value at risk with two of six assets. The variables are the weights, their binaries and the loss. */
function twoAssets(seed) {
  const random = seededRandom(seed);
  const assets = [0, 1, 2, 3, 4, 5];
  const returns = assets.map((j) => ({ coefficient: 1, component: j, variable: j }));
  const over = (value) => Array.from({ length: 13 }, (_, j) => Number(value(j)));
  return createProblem({
    objective: over((j) => j === 12),
    lower: over((j) => (j === 12 ? -1 : 0)),
    upper: 1,
    integer: over((j) => j >= 6 && j < 12).map(Boolean),
    constraints: [
      { coefficients: over((j) => j < 6), lower: 1, upper: 1 },
      { coefficients: over((j) => j >= 6 && j < 12), upper: 2 },
      ...assets.map((k) => ({ coefficients: over((j) => (j === k) - (j === 6 + k)), upper: 0 })),
    ],
    sources: [{ kind: "table", name: "r", width: 6, values: Float64Array.from({ length: 60 }, () => random() - 0.6) }],
    chance: [{ risk: 0.2, rows: [[...returns, { coefficient: 1, variable: 12 }]] }],
  });
}

test("exchanges lead from one asset to solutions, and mostly to the best pair by enumeration", async () => {
  let optimal = 0;
  for (let seed = 0; seed < 8; seed++) {
    const problem = twoAssets(seed);
    const [model, clock] = [scenarioModel(problem), startClock()];
    const firstAlone = Float64Array.from({ length: 13 }, (_, j) => Number(j % 6 === 0));
    const start = await reoptimize(model, firstAlone, clock);
    const { x, objective } = await new IntegerExchanges(model, seededRandom(1)).advance(start, limitEffort(clock, 0.5));
    expect(isSolution(problem, x)).toBe(true);
    expect(objective).toBeLessThan(start.objective);
    optimal += Math.abs(objective - enumerate(solver, model)) < 1e-7;
  }
  expect(optimal).toBeGreaterThan(4);
});
