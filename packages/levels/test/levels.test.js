import { createProblem, dot, listOutcomes, scenarioSlacks, seededRandom } from "@chancebound/core/internal";
import { placePastBudget } from "@chancebound/scenarios/internal";
import { expect, test } from "vitest";
import { factorRows, LevelSurface, levelModel, varyingTerms, whyNotLevels } from "../src/internal.js";
import { levelProblem } from "./level-models.js";

const problems = Array.from({ length: 90 }, (_, seed) => levelProblem(seed, 1 + Math.floor(seed / 30)));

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

test("multipliers are merged if they share a direction, and not if they only nearly do", () => {
  const sources = [{ kind: "table", name: "t", width: 2, values: Float64Array.of(1, 2, 3, 4) }];
  const rankWith = (last) => {
    const terms = [1, 1, 2, last].map((coefficient, at) => ({ coefficient, variable: at % 2, component: at >> 1 }));
    const problem = createProblem({ objective: [1, 1], sources, chance: [{ risk: 0.5, rows: [terms] }] });
    return varyingTerms(factorRows(problem).chance[0].rows[0]).length;
  };
  expect([2, 2 + 1e-10].map(rankWith)).toEqual([1, 2]);
});

/** The least of the heights that the scenarios above it can all be given up for. */
function levelOf(heights, weights, budget) {
  const allows = (u) => heights.reduce((failed, height, s) => failed + (height > u ? weights[s] : 0), 0) <= budget;
  return Math.min(...heights.filter(allows));
}

test("selection finds the weighted quantile among ties", () => {
  const random = seededRandom(2);
  for (let count = 1; count < 200; count++) {
    const draws = (most) => Float64Array.from({ length: count }, () => Math.floor(most * random()));
    const [values, weights, budget] = [draws(12), draws(3).map((weight) => weight + 1), 2.2 * count * random()];
    const place = placePastBudget({ weights, budget }, Int32Array.from(values.keys()), values);
    expect(values[place]).toBe(levelOf(values, weights, budget));
  }
});

test("a level surface lies just below a grid of weighted quantiles, which the scenarios that it keeps decide", () => {
  for (const { rows, tables } of problems.map((problem) => levelModel(factorRows(problem)))) {
    const [[row], [{ weights, budget }]] = [rows, tables];
    const rank = row.vs.length;
    const ticks = [1, 421, 29, 8][rank];
    const grid = Array.from({ length: ticks ** rank }, (_, at) =>
      row.vs.map((_, k) => -3 + (7 * (Math.floor(at / ticks ** k) % ticks)) / (ticks - 1)),
    );
    const heights = grid.map((v) =>
      row.demands.map(
        (demand, s) =>
          demand -
          dot(
            v,
            row.slopes.map((slopes) => slopes[s]),
          ),
      ),
    );
    const levels = heights.map((all) => levelOf(all, weights, budget));
    const surface = new LevelSurface(
      row,
      tables[0],
      row.vs.map(() => ({ min: -3, max: 4 })),
    );
    const lowest = surface.least(row.vs.map(() => 0));
    const kept = (all) => all.map((height, s) => (surface.scenarios.includes(s) ? height : lowest));
    const errors = heights.map((all, at) =>
      Math.abs(Math.max(lowest, levelOf(kept(all), weights, budget)) - levels[at]),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-6);
    for (const theta of [-1, -0.3, 0, 0.5].map((first) => row.vs.map((_, k) => first + 0.4 * k))) {
      for (const s of [undefined, ...weights.keys()]) {
        const least = Math.min(
          ...grid.map((v, at) => Math.max(levels[at], heights[at][s] ?? -Infinity) + dot(theta, v)),
        );
        expect(surface.least(theta, s)).toBeLessThanOrEqual(least + 1e-12);
        if (rank <= 1) expect(surface.least(theta, s)).toBeGreaterThan(least - 0.05);
      }
    }
  }
});
