import { createProblem, listOutcomes, scenarioSlacks, seededRandom } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { factorRows, LevelCurve, levelModel, whyNotLevels } from "../src/internal.js";
import { levelProblem } from "./level-models.js";

const problems = Array.from({ length: 60 }, (_, seed) => levelProblem(seed));

test("factored rows have the same slacks as the rows that were written", () => {
  const random = seededRandom(1);
  for (const problem of problems) {
    const factored = factorRows(problem);
    expect(whyNotLevels(factored)).toBeUndefined();
    const x = problem.variables.lower.map(() => 10 * random());
    const slacksOf = (one) =>
      one.chance.flatMap((constraint) => [...scenarioSlacks(constraint, listOutcomes(one, constraint), x).slacks]);
    expect(slacksOf(factored)).toEqual(slacksOf(problem).map((slack) => expect.closeTo(slack, 10)));
  }
});

test("a row whose multipliers only nearly share a direction is not factored", () => {
  const terms = [1, 1, 1, 1 + 1e-10].map((coefficient, at) => ({ coefficient, variable: at % 2, component: at >> 1 }));
  const sources = [{ kind: "table", name: "t", width: 2, values: Float64Array.of(1, 2, 3, 4) }];
  expect(
    factorRows(createProblem({ objective: [1, 1], sources, chance: [{ risk: 0.5, rows: [terms] }] })),
  ).toBeUndefined();
});

test("a level curve's least values are those of a fine grid of weighted quantiles", () => {
  const grid = Array.from({ length: 421 }, (_, i) => -3 + i / 60);
  for (const { rows, tables } of problems.slice(0, 30).map((problem) => levelModel(factorRows(problem)))) {
    const [row] = rows;
    const { weights, budget } = tables[0];
    const lineAt = (s, v) => row.demands[s] - row.slopes[s] * v;
    const allows = (u, v) =>
      weights.reduce((failed, weight, s) => failed + (lineAt(s, v) > u ? weight : 0), 0) <= budget;
    const levels = grid.map((v) =>
      Math.min(...Array.from(weights, (_, s) => lineAt(s, v)).filter((u) => allows(u, v))),
    );
    const curve = new LevelCurve(row, tables[0], { min: -3, max: 4 });
    for (const theta of [-1, -0.3, 0, 0.5]) {
      for (const s of [undefined, ...weights.keys()]) {
        const least = Math.min(
          ...grid.map((v, i) => Math.max(levels[i], s === undefined ? -Infinity : lineAt(s, v)) + theta * v),
        );
        const found = s === undefined ? curve.least(theta) : curve.leastHolding(theta, s);
        expect(found).toBeLessThanOrEqual(least + 1e-12);
        expect(found).toBeGreaterThan(least - 0.05);
      }
    }
  }
});
