import { createProblem, deterministicPart, seededRandom, sparseDot, startClock } from "@chancebound/core/internal";
import * as laws from "@chancebound/distributions";
import { riskAt } from "@chancebound/probability";
import { describe, expect, test } from "vitest";
import { relaxProblem, writeProgram } from "../src/bound.js";

/** Row r reads xᵣ ≥ side · (the sum of the first `count` terms). */
function walkProblem(own, limits, risk) {
  const rows = limits.map(([count, side], r) => [
    { coefficient: 1, variable: r },
    ...own.slice(0, count).map((_, component) => ({ coefficient: -side, component })),
  ]);
  const sources = [{ kind: "laws", name: "xi", laws: own }];
  return createProblem({ objective: limits.map(() => 1), sources, chance: [{ risk, rows }] });
}

/** Cuts made at one point must let through each nearby point that pays its true cost. Returns the least slack seen. */
function leastSlack(problem, around, trueRisk, random, whole = false) {
  const costs = [];
  const { constraints } = relaxProblem(problem, startClock(), costs);
  const { program } = writeProgram(deterministicPart(problem), constraints);
  const [cost] = costs;
  const budget = -Math.log1p(-problem.chance[0].risk);
  const pointAt = (x) => {
    const point = new Float64Array(program.cost.length);
    point.set(x);
    cost.levelsAt(point).forEach((level, k) => {
      point[cost.levels[k]] = Math.min(level, program.upper[cost.levels[k]]);
    });
    point[cost.share] = -Math.log1p(-trueRisk(x)) / budget;
    return point;
  };
  const cuts = cost.cutsAt(pointAt(around), whole);
  let least = Infinity;
  for (let trial = 0; trial < 30; trial++) {
    const reach = whole ? 4 : [0.1, 0.3, 1.5][trial % 3];
    const point = pointAt(around.map((value) => value + (whole ? Math.round : Number)(reach * (random() - 0.5))));
    if (point[cost.share] <= 1) for (const cut of cuts) least = Math.min(least, sparseDot(cut, point) - cut.lower);
  }
  return least;
}

/** Every cut is valid, and some come near. */
function expectSupport(slacks, near) {
  expect(Math.min(...slacks)).toBeGreaterThanOrEqual(-1e-9);
  expect(slacks.filter((slack) => slack < near).length).toBeGreaterThan(slacks.length / 3);
}

describe("no cut of a walk passes its true cost", () => {
  const random = seededRandom(1);
  const many = (count, trial) => Array.from({ length: count }, trial);

  test.each([
    ["normal", laws.normal({ mean: 0, sd: 1 })],
    ["uniform", laws.uniform({ min: -1, max: 2 })],
    ["Laplace", laws.laplace({ location: 0, scale: 1 })],
    ["triangular", laws.triangular({ min: -2, mode: 1, max: 2 })],
    ["truncated normal", laws.normal({ mean: 0, sd: 2, min: -1, max: 3 })],
  ])("one %s term between two limits", (_, law) => {
    const slacks = many(60, () => {
      const risk = 0.2 * 10 ** (-3 * random());
      const [above, below] = [0.7 * risk * random(), 0.3 * risk * random()];
      const problem = walkProblem(
        [law],
        [
          [1, 1],
          [1, -1],
        ],
        risk,
      );
      const around = Float64Array.of(law.upperQuantile(above), -law.quantile(below));
      return leastSlack(problem, around, (x) => law.survival(x[0]) + law.cdf(-x[1]), random);
    });
    expectSupport(slacks, 0.3);
  });

  test("five normal steps of unlike sizes, against integration of their chain", () => {
    const slacks = many(12, () => {
      const own = many(5, () => laws.normal({ mean: random(), sd: 0.5 + random() }));
      const problem = walkProblem(
        own,
        own.map((_, t) => [t + 1, 1]),
        0.1,
      );
      let [mean, variance] = [0, 0];
      const around = Float64Array.from(own, (law) => {
        [mean, variance] = [mean + law.mean, variance + law.variance];
        return mean + (1.8 + 0.4 * random()) * Math.sqrt(variance);
      });
      return leastSlack(problem, around, (x) => riskAt(problem, problem.chance[0], x).estimate, random);
    });
    expectSupport(slacks, 0.03);
  });

  test("two exponential steps, against their closed form", () => {
    const problem = walkProblem(
      Array(2).fill(laws.exponential({ rate: 1 })),
      [
        [1, 1],
        [2, 1],
      ],
      0.1,
    );
    const trueRisk = ([a, b]) => Math.exp(-Math.min(a, b)) + Math.min(a, b) * Math.exp(-b);
    const slacks = many(60, () =>
      leastSlack(problem, Float64Array.of(3 + 2 * random(), 4.2 + random()), trueRisk, random),
    );
    expectSupport(slacks, 0.03);
  });

  test.each([
    [
      "Poisson and binomial",
      () => (random() < 0.5 ? laws.poisson({ mean: 1 + 3 * random() }) : laws.binomial({ trials: 6, p: random() })),
      0.02,
    ],
    [
      "arbitrary",
      () => laws.discrete({ values: [0, 1, 2, 3, 4], weights: [2, 3, 2, 1, 1].map((w) => w * (0.6 + random())) }),
      1,
    ],
  ])("%s steps on whole numbers between two limits, against a sum over paths", (_, draw, near) => {
    const slacks = many(25, () => {
      const own = many(3, draw);
      const masses = own.map((law) => many(30, (_, k) => law.cdf(k) - law.cdf(k - 1)));
      const limits = [1, 2, 3].flatMap((count) => [
        [count, 1],
        [count, -1],
      ]);
      const holds = (x, t, sum) =>
        t === 3
          ? 1
          : masses[t].reduce(
              (p, mass, k) =>
                sum + k <= x[2 * t] && -sum - k <= x[2 * t + 1] ? p + mass * holds(x, t + 1, sum + k) : p,
              0,
            );
      const around = Float64Array.from(limits, ([count, side]) => {
        const total = (name) => own.slice(0, count).reduce((sum, law) => sum + law[name], 0);
        return Math.round(side * total("mean") + (1 + random()) * Math.sqrt(total("variance")));
      });
      return leastSlack(walkProblem(own, limits, 0.5), around, (x) => 1 - holds(x, 0, 0), random, true);
    });
    expectSupport(slacks, near);
  });
});
