import { createProblem, seededRandom } from "@chancebound/core";
import {
  bernoulli,
  defineDistribution,
  exponential,
  gamma,
  normal,
  poisson,
  studentT,
  uniform,
} from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { latticeOf, riskAt, rowParts, sectionAt } from "../src/internal.js";

const unit = normal({ mean: 0, sd: 1 });

/** Rows of the form constant + slopes · ξ ≥ 0, with nothing to decide. */
function model(laws, rows, risk = 0.05) {
  const terms = ([constant, ...slopes]) => [
    { coefficient: constant },
    ...slopes.map((coefficient, component) => ({ coefficient, component })),
  ];
  return createProblem({
    objective: [0],
    sources: [{ kind: "laws", name: "xi", laws }],
    chance: [{ risk, rows: rows.map(terms) }],
  });
}

function riskOf(laws, rows, risk, options) {
  const problem = model(laws, rows, risk);
  return riskAt(problem, problem.chance[0], new Float64Array(1), options);
}

function expectBracket({ low, high }, truth, width) {
  expect(low).toBeLessThanOrEqual(truth * (1 + 1e-7));
  expect(high).toBeGreaterThanOrEqual(truth * (1 - 1e-7));
  expect(high - low).toBeLessThanOrEqual(width * truth);
}

/** Pr[Σ aⱼ Uⱼ < t] for uniforms on [0, 1], by inclusion and exclusion. */
function boxVolume(slopes, t) {
  let sum = 0;
  for (let corner = 0; corner < 2 ** slopes.length; corner++) {
    const chosen = slopes.filter((_, j) => corner & (1 << j));
    sum +=
      (-1) ** chosen.length *
      Math.max(
        0,
        chosen.reduce((rest, a) => rest - a, t),
      ) **
        slopes.length;
  }
  return slopes.reduce((volume, a, j) => volume / (a * (j + 1)), sum);
}

describe("one row", () => {
  test("sums of unequal uniforms match the volume formula, on both kinds of lattice", () => {
    const random = seededRandom(1);
    const law = uniform({ min: 0, max: 1 });
    for (let trial = 0; trial < 60; trial++) {
      const slopes = Array.from({ length: 2 + (trial % 6) }, () => 0.03 + random() ** 2);
      const t = (0.15 + 0.4 * random()) * slopes.reduce((sum, a) => sum + a);
      const truth = boxVolume(slopes, t);
      expectBracket(
        riskOf(
          slopes.map(() => law),
          [[-t, ...slopes]],
          truth,
          { points: 2 ** 13 },
        ),
        truth,
        2e-3,
      );
      const coarse = latticeOf(
        slopes.map((slope) => ({ law, slope })),
        { risk: truth, points: 200 },
      );
      expectBracket(coarse.below(t), truth, Infinity);
      expect(coarse.quantile(truth).low).toBeLessThanOrEqual(t);
      expect(coarse.quantile(truth).high).toBeGreaterThanOrEqual(t);
    }
  });

  test.each([
    [4, 50, 0.05],
    [1, 3, 1e-5],
    [0.4, 12, 0.2],
  ])("gammas of shape %d add up, in either tail", (shape, n, risk) => {
    const laws = Array(n).fill(gamma({ shape, scale: 2 }));
    const sum = gamma({ shape: shape * n, scale: 2 });
    const width = shape < 1 ? 0.2 : 0.1;
    expectBracket(riskOf(laws, [[-sum.quantile(risk), ...laws.map(() => 1)]], risk, { points: 2 ** 17 }), risk, width);
    expectBracket(
      riskOf(laws, [[sum.upperQuantile(risk), ...laws.map(() => -1)]], risk, { points: 2 ** 17 }),
      risk,
      width,
    );
  });

  test("Cauchy terms add up by their scales", () => {
    const cauchy = (scale) => studentT({ df: 1, location: 0, scale });
    expectBracket(riskOf([cauchy(1), cauchy(2)], [[20, 1, -1]]), cauchy(3).cdf(-20), 0.3);
  });

  test("an outcome that meets the row exactly counts as holding", () => {
    const laws = Array(20).fill(bernoulli({ p: 0.5 }));
    expect(riskOf(laws, [[-0.3, ...laws.map(() => 0.1)]]).high).toBeCloseTo((1 + 20 + 190) / 2 ** 20, 12);
    const counts = [poisson({ mean: 3 }), poisson({ mean: 4 })];
    expect(riskOf(counts, [[12, -1, -1]]).high).toBeCloseTo(poisson({ mean: 7 }).survival(12), 10);
  });

  test("a law known only by its MGF gets Chernoff's bound", () => {
    const law = defineDistribution({ name: "bell", logMgf: (t) => ({ value: (t * t) / 2, slope: t, curvature: 1 }) });
    const risk = riskOf([law, law], [[15, 3, 4]]);
    expect(risk.high).toBeCloseTo(Math.exp(-4.5), 9);
    expect(risk.computed).toBe(false);
  });

  test("a risk that rounds to 0 is not certainty", () => {
    expect(riskOf([unit], [[100, 1]], 0).high).toBeGreaterThan(0);
    expect(riskOf([exponential({ rate: 1 })], [[0, 1]], 0).high).toBe(0);
  });

  test("the centroid of a section is the quantile's gradient", () => {
    const slopes = [0.3, 0.5, 1];
    const quantile = (at) => {
      let [low, high] = [0, 2];
      while (high - low > 1e-13)
        [low, high] = boxVolume(at, (low + high) / 2) < 0.1 ? [(low + high) / 2, high] : [low, (low + high) / 2];
      return low;
    };
    const problem = model(Array(3).fill(uniform({ min: 0, max: 1 })), [[0, ...slopes]]);
    const [row] = problem.chance[0].rows;
    const { centroid } = sectionAt(row, rowParts(problem, row), new Float64Array(1), {
      risk: 0.1,
      points: 2 ** 13,
      neglect: 1e-7,
    });
    slopes.forEach((a, j) => {
      expect(centroid[j]).toBeCloseTo(
        (quantile(slopes.with(j, a + 1e-5)) - quantile(slopes.with(j, a - 1e-5))) / 2e-5,
        5,
      );
    });
  });
});

describe("several rows", () => {
  test("independent rows multiply, nested rows do not add, and opposed rows do", () => {
    const laws = [uniform({ min: 0, max: 1 }), uniform({ min: 0, max: 1 })];
    const rows = [
      [-0.1, 1, 0],
      [-0.1, 2, 0],
      [0.8, -1, 0],
      [-0.5, 0, 1],
    ];
    expectBracket(riskOf(laws, rows), 1 - 0.7 * 0.5, 1e-9);
  });

  test("orthant probabilities of normals match their closed forms", () => {
    // With correlation ½ each of n normals is equally likely to be the least of n + 1.
    const shared = [0, 1, 2, 3, 4].map((r) => [0, 1, ...[0, 1, 2, 3, 4].map((s) => Number(r === s))]);
    expectBracket(riskOf(Array(6).fill(unit), shared), 5 / 6, 1e-9);
    // A symmetric random walk stays positive for n steps with probability C(2n, n) / 4ⁿ.
    const walk = [0, 1, 2, 3, 4, 5].map((r) => [0, ...[0, 1, 2, 3, 4, 5].map((s) => Number(s <= r))]);
    expectBracket(riskOf(Array(6).fill(unit), walk), 1 - 924 / 4 ** 6, 1e-9);
  });

  test("any three normals are bracketed", () => {
    const random = seededRandom(2);
    for (let trial = 0; trial < 60; trial++) {
      const vectors = [0, 1, 2].map(() => [0, 1, 2].map(() => random() - (trial % 2 ? 0.5 : 0.1)));
      const angle = (a, b) =>
        Math.asin(a.reduce((sum, v, j) => sum + v * b[j], 0) / (Math.hypot(...a) * Math.hypot(...b)));
      const holds = 1 / 8 + vectors.reduce((sum, a, r) => sum + angle(a, vectors[(r + 1) % 3]), 0) / (4 * Math.PI);
      expectBracket(
        riskOf(
          [unit, unit, unit],
          vectors.map((a) => [0, ...a]),
        ),
        1 - holds,
        Infinity,
      );
    }
  });
});
