import { createProblem, seededRandom, startClock } from "@chancebound/core/internal";
import * as laws from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { lawCatalogue } from "../src/laws/catalogue.js";
import { lawMethods } from "./built-in.js";
import { runBare } from "./laws-models.js";
import { model, term } from "./laws-support.js";

const runningSums = lawMethods(({ name }) => name === "running-sums");
const DRAWS = 60_000;

/** Row t reads xₜ ≥ Σ weights[t][i] · ξᵢ. */
function stockUp(own, weights, risk, rest) {
  const rows = weights.map((row, t) => [
    term(1, t),
    ...row.flatMap((weight, i) => (weight ? term(-weight, undefined, i) : [])),
  ]);
  return model(own, risk, rows, rest);
}

const triangle = (n, weight = () => 1) =>
  Array.from({ length: n }, (_, t) => Array.from({ length: t + 1 }, (_, i) => weight(t, i)));

/** Each row's sum on each draw. */
function simulate(own, weights, seed) {
  const random = seededRandom(seed);
  const sums = weights.map(() => new Float64Array(DRAWS));
  for (let s = 0; s < DRAWS; s++) {
    const draw = own.map((law) => law.sample(random));
    for (const [t, row] of weights.entries()) sums[t][s] = row.reduce((sum, weight, i) => sum + weight * draw[i], 0);
  }
  return sums;
}

const failures = (sums, x) => sums[0].filter((_, s) => sums.some((row, t) => row[s] > x[t] + 1e-7)).length;
const noise = (risk) => 4.5 * Math.sqrt(risk * (1 - risk) * DRAWS);

/** The least cost · x over two rows among the points that a simulation shows to be feasible, by a scan of the first. */
function scannedOptimum([first, second], cost, risk) {
  const allowed = Math.floor(risk * DRAWS - noise(risk));
  const sorted = first.toSorted().reverse();
  let best = Infinity;
  for (let step = 0; step <= 11; step++) {
    const x = sorted[Math.floor((allowed * step) / 12)];
    const rest = second.filter((_, s) => first[s] <= x).sort();
    best = Math.min(best, cost[0] * x + cost[1] * rest[DRAWS - 1 - allowed]);
  }
  return best;
}

describe("the bound never passes a simulated optimum, and no plan misses its level", () => {
  const twice = (law) => [law, law];
  const bimodal = laws.discrete({ values: [0, 1, 9, 10], weights: [8, 8, 1, 1] });
  test.each([
    ["logistic", twice(laws.logistic({ location: 3, scale: 0.5 })), 0.03],
    [
      "uniform, whose optimum is at an edge",
      [laws.uniform({ min: 0, max: 1 }), laws.uniform({ min: 0, max: 4 })],
      0.02,
    ],
    ["exponential", twice(laws.exponential({ rate: 1 })), 0.05],
    ["a truncated normal", twice(laws.normal({ mean: 1, sd: 2, min: 0, max: 3 })), 0.03],
    ["Poisson, whose multiples leave gaps", [laws.poisson({ mean: 4 }), laws.poisson({ mean: 7 })], Infinity],
    ["a narrow lognormal", twice(laws.lognormal({ meanlog: 0, sdlog: 0.25 })), 0.03],
    ["a wide lognormal, which is not log-concave", twice(laws.lognormal({ meanlog: 0, sdlog: 0.7 })), Infinity],
    ["Student's t", twice(laws.studentT({ df: 5, location: 3, scale: 1 })), Infinity],
    ["a singular gamma", twice(laws.gamma({ shape: 0.5, scale: 1 })), Infinity],
    ["two modes", twice(bimodal), Infinity],
  ])("%s", async (name, own, gap) => {
    for (const [risk, cost, weights] of [
      [0.1, [1, 3], triangle(2)],
      [0.2, [4, 1], triangle(2, (t, i) => [[2], [1, 1.5]][t][i])],
    ]) {
      const sums = simulate(own, weights, name.length);
      const optimum = scannedOptimum(sums, cost, risk);
      const { bound, incumbent } = await runBare(runningSums, stockUp(own, weights, risk, { objective: cost }), {
        effort: 2,
      });
      expect(bound).toBeLessThanOrEqual(optimum + 1e-7);
      expect(bound).toBeGreaterThanOrEqual(optimum * (1 - gap));
      if (gap < Infinity) expect(incumbent.objective - bound).toBeLessThan(1e-3 * optimum);
      if (incumbent) expect(failures(sums, incumbent.x)).toBeLessThan(risk * DRAWS + noise(risk));
    }
  });
});

test("rows that are not running sums are not taken for them", () => {
  const own = Array(6).fill(laws.gamma({ shape: 2, scale: 1 }));
  const applies = (weights, terms = own) => {
    const methods = lawCatalogue(stockUp(terms, weights, 0.1, { objective: weights.map(() => 1) }), {
      settings: {},
      clock: startClock(),
    })("opening");
    return methods.find(({ name }) => name === "running-sums").isWanted();
  };
  expect(applies(triangle(6))).toBe(true);
  expect(applies(triangle(6, (t, i) => 0.9 ** (t - i)).reverse())).toBe(true);
  expect(applies(triangle(6, (t, i) => (t - i < 2 ? 1 : 0)))).toBe(false);
  expect(applies(triangle(6, (t, i) => (t === 4 && i === 1 ? 1.001 : 1)))).toBe(false);
  expect(applies(triangle(6), own.with(2, laws.poisson({ mean: 2 })))).toBe(false);
});

test("Poisson demands match enumeration, with and without a set-up", async () => {
  const random = seededRandom(5);
  for (let trial = 0; trial < 6; trial++) {
    const own = [0, 1, 2].map(() => laws.poisson({ mean: 0.5 + 3 * random() }));
    const mass = own.map((law) => Array.from({ length: 24 }, (_, k) => law.cdf(k) - law.cdf(k - 1)));
    const [risk, cost, setUp] = [0.02 + 0.3 * random(), own.map(() => 0.2 + random()), trial % 2 ? 2 * random() : 0];
    let best = Infinity;
    for (let code = 0; code < 24 ** 3; code++) {
      const x = [0, 1, 2].map((t) => Math.floor(code / 24 ** t) % 24);
      const objective = x.reduce((sum, value, t) => sum + cost[t] * value, x[1] > x[0] ? setUp : 0);
      if (objective >= best) continue;
      let holds = 0;
      for (let a = 0; a <= x[0]; a++)
        for (let b = 0; a + b <= x[1]; b++) holds += mass[0][a] * mass[1][b] * own[2].cdf(x[2] - a - b);
      if (holds >= 1 - risk) best = objective;
    }
    const problem = stockUp(own, triangle(3), risk, {
      objective: [...cost, setUp],
      lower: 0,
      upper: [30, 30, 30, 1],
      integer: [false, false, false, trial % 2 === 1],
      constraints: [{ coefficients: [-1, 1, 0, -30], upper: 0 }],
    });
    const { bound, incumbent } = await runBare(runningSums, problem);
    expect(incumbent.objective, `trial ${trial}`).toBeCloseTo(best, 6);
    expect(bound).toBeLessThanOrEqual(best + 1e-6);
    expect(bound).toBeGreaterThan(best * (1 - 1e-4));
  }
});

test("limits on both sides, for two stores that share one risk, beside a cone", async () => {
  // One step between two limits fails by 2 Φ(−x), so each store needs Φ⁻¹((1 + √0.9) / 2).
  const unit = laws.normal({ mean: 0, sd: 1 });
  const rows = [0, 1].flatMap((j) => [1, -1].map((side) => [term(1, j), term(side, undefined, j)]));
  const cone = [term(1, 2), term(1, 0, 2), term(1, 1, 3)];
  const problem = createProblem({
    objective: [1, 1, 1],
    lower: 0,
    sources: [{ kind: "laws", name: "xi", laws: Array(4).fill(unit) }],
    chance: [
      { risk: 0.1, rows },
      { risk: 0.05, rows: [cone] },
    ],
  });
  const optimum = unit.quantile((1 + Math.sqrt(0.9)) / 2) * (2 + Math.SQRT2 * unit.quantile(0.95));
  const { bound, incumbent } = await runBare(runningSums, problem);
  expect(bound).toBeLessThanOrEqual(optimum);
  expect(incumbent.objective).toBeGreaterThanOrEqual(optimum * (1 - 1e-8));
  expect(incumbent.objective - bound).toBeLessThan(1e-3 * optimum);
});
