import { seededRandom } from "@chancebound/core";
import { expect, test } from "vitest";
import { kurtosisKappa } from "../src/cones/kurtosis.js";
import { leanedKappa, skewedKappa } from "../src/cones/skew.js";
import { kappa } from "../src/index.js";

const CELLS = 3000;
/** What the grid of a random density can be off by, in standard deviations. */
const GRID_ERROR = 2e-3;

function describeLaw(values, weights) {
  const total = weights.reduce((sum, weight) => sum + weight);
  const expected = (f) => values.reduce((sum, value, i) => sum + weights[i] * f(value), 0) / total;
  const mean = expected((value) => value);
  const sd = Math.sqrt(expected((value) => (value - mean) ** 2));
  const [skewness, kurtosis] = [3, 4].map((power) => expected((value) => ((value - mean) / sd) ** power));
  /** The first value past which the mass exceeds the risk, and how far into its weight that happens. */
  const passing = (risk) => {
    let [i, rest] = [0, risk * total];
    while (rest >= weights[i]) rest -= weights[i++];
    return [values[i], rest / weights[i]];
  };
  return { mean, sd, skewness, kurtosis, passing };
}

/** The exponential of the least of a few random lines on an interval. The extreme laws are of this kind. */
function randomLogConcave(random, symmetric) {
  const lines = Array.from({ length: 1 + Math.floor(3 * random()) }, () => {
    const slope = (symmetric || random() < 0.5 ? -1 : 1) * 25 * random() ** 3;
    const at = symmetric ? random() : 2 * random() - 1;
    return (y) => slope * (y - at);
  });
  const values = Array.from({ length: CELLS }, (_, i) => (2 * i + 1) / CELLS - 1);
  const law = describeLaw(
    values,
    values.map((y) => Math.exp(Math.min(...lines.map((line) => line(symmetric ? Math.abs(y) : y))))),
  );
  const distance = (risk) => {
    const [value, share] = law.passing(risk);
    return (law.mean - value - (2 * share - 1) / CELLS) / law.sd;
  };
  return { skewness: law.skewness, distance };
}

test("κ has the values of the laws that attain it", () => {
  // An exponential law's long tail is the one at risk, and a uniform law is the symmetric extreme for small risks.
  expect(kappa(0.2)).toBeCloseTo(Math.log(5) - 1, 7);
  expect(kappa(1e-9, { symmetric: true })).toBeCloseTo(Math.sqrt(3), 6);
  expect(kappa(0.2, { symmetric: true })).toBeCloseTo(-Math.log(0.4) / Math.SQRT2, 7);
  expect([0.01, 0.05, 0.1, 0.18].map((risk) => kappa(risk).toFixed(4))).toEqual([
    "0.9898",
    "0.9457",
    "0.8800",
    "0.7148",
  ]);
  expect([kappa(0.37), kappa(0.5, { symmetric: true }), kappa(0)]).toEqual([undefined, undefined, undefined]);
});

test("no log-concave law has its quantile nearer than κ, and some come close", () => {
  const random = seededRandom(1);
  for (const symmetric of [false, true]) {
    const laws = Array.from({ length: 500 }, () => randomLogConcave(random, symmetric));
    for (const risk of [1e-4, 0.01, 0.05, 0.12, 0.18, 0.3]) {
      const floor = kappa(risk, { symmetric });
      const nearest = Math.min(...laws.map(({ distance }) => distance(risk)));
      expect(nearest).toBeGreaterThan(floor - GRID_ERROR);
      expect(nearest).toBeLessThan(floor + 0.06);
      if (symmetric) continue;
      const bySkew = skewedKappa(risk);
      const excesses = laws.map(({ distance, skewness }) => distance(risk) - bySkew(skewness));
      expect(Math.min(...excesses)).toBeGreaterThan(-GRID_ERROR);
    }
  }
  expect(skewedKappa(0.05)(0)).toBeGreaterThan(1.35);
});

test("a leaned cone stays below κ of the true skewness in every direction", () => {
  const random = seededRandom(2);
  const bySkew = skewedKappa(0.05);
  const unitOf = (vector) => vector.map((value) => value / Math.hypot(...vector));
  for (let trial = 0; trial < 40; trial++) {
    const gammas = new Float64Array(2 + trial).map(() => 3 * random() - 1);
    const w = unitOf(gammas.map(() => random() - 0.2));
    const { along, across } = leanedKappa(bySkew, { w, gammas, doubt: 0, most: 2 });
    for (let probe = 0; probe < 200; probe++) {
      const [spike, height] = [Math.floor(random() * w.length), 4 * (random() - 0.3)];
      const b = unitOf(w.map((value, j) => value * (0.5 + random()) + (j === spike ? height : 0)));
      const sum = (term) => b.reduce((total, value, j) => total + term(value, j), 0);
      expect(across + along * sum((value, j) => value * w[j])).toBeLessThanOrEqual(
        bySkew(sum((value, j) => gammas[j] * value ** 3)) + 1e-12,
      );
    }
  }
});

test("no law on a few points has its quantile nearer than four moments allow", () => {
  const random = seededRandom(3);
  let nearest = Infinity;
  for (let trial = 0; trial < 1500; trial++) {
    const values = Array.from({ length: 3 + (trial % 2) }, random).sort((a, b) => a - b);
    const risk = 0.01 + 0.1 * random();
    const rest = values.slice(1).map(random);
    const weights = [0.999 * risk, ...rest.map((weight) => ((1 - risk) * weight) / rest.reduce((a, b) => a + b))];
    const { mean, sd, skewness, kurtosis, passing } = describeLaw(values, weights);
    const floor = kurtosisKappa(risk, { skewness: { min: skewness, max: skewness }, kurtosis });
    if (floor !== undefined) nearest = Math.min(nearest, (mean - passing(risk)[0]) / sd - floor);
  }
  expect(nearest).toBeGreaterThanOrEqual(0);
  expect(nearest).toBeLessThan(0.02);
});
