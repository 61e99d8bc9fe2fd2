import { InputError, seededRandom } from "@chancebound/core/internal";
import { describe, expect, test } from "vitest";
import { packProblem, unpackProblem } from "../../core/src/workers/portable.js";
import {
  bernoulli,
  binomial,
  builtInLaws,
  checkDistribution,
  discrete,
  gamma,
  normal,
  poisson,
  studentT,
  uniform,
} from "../src/index.js";
import { builtInLaws as builtLaws } from "../src/registry.js";

/** The first of each is ordinary, and the others are skewed, degenerate, far from 0 or badly scaled. */
const PARAMETERS = {
  uniform: [
    { min: 0.3, max: 1.7 },
    { min: -1e6, max: 3e6 },
    { min: 1e6, max: 1e6 + 1 },
    { min: 1e-6, max: 2e-6 },
    { min: 2, max: 2 },
  ],
  normal: [
    { mean: 0, sd: 1 },
    { mean: 1e6, sd: 1 },
    { mean: -1e-6, variance: 1e-14 },
    { mean: 1, sd: 2, min: 0 },
    { mean: 0, sd: 1, min: -1, max: 1 },
    { mean: 0, sd: 1, min: 8 },
    { mean: 5, sd: 1e3, min: 0, max: 0.1 },
    { mean: 3, sd: 0 },
  ],
  lognormal: [
    { meanlog: 0, sdlog: 0.3 },
    { meanlog: 10, sdlog: 2 },
    { meanlog: -10, sdlog: 0.001 },
    { mean: 50, sd: 10 },
  ],
  exponential: [{ rate: 2 }, { mean: 1e6 }],
  gamma: [
    { shape: 4, scale: 0.25 },
    { shape: 0.5, rate: 3 },
    { shape: 5000, scale: 1e-6 },
  ],
  beta: [
    { alpha: 2, beta: 5 },
    { alpha: 0.5, beta: 0.5 },
    { alpha: 1, beta: 1, min: -3, max: 4 },
    { alpha: 3, beta: 0.4 },
    { alpha: 2000, beta: 3000 },
  ],
  triangular: [
    { min: 0, mode: 1, max: 4 },
    { min: -1, mode: -1, max: 1 },
    { min: 0, mode: 1e6, max: 1e6 },
    { min: -1, mode: 0, max: 1 },
  ],
  pert: [
    { min: 1, mode: 2, max: 9 },
    { min: -1, mode: -1, max: 1 },
  ],
  weibull: [
    { shape: 2, scale: 1e6 },
    { shape: 0.5, scale: 2 },
    { shape: 1, scale: 2 },
    { shape: 50, scale: 1 },
  ],
  laplace: [
    { location: 1, scale: 2 },
    { location: 0, scale: 1e-6 },
  ],
  logistic: [
    { location: 0, scale: 1 },
    { location: -5, scale: 1e6 },
  ],
  gumbel: [{ location: 3, scale: 0.5 }],
  "student-t": [4, 1, 1e5].map((df) => ({ df, location: 1, scale: 2 })),
  bernoulli: [{ p: 0.8 }, { p: 1e-6 }, { p: 0 }, { p: 0.5 }],
  binomial: [
    { trials: 10, p: 0.3 },
    { trials: 1000, p: 0.5 },
    { trials: 50, p: 0.999 },
  ],
  poisson: [{ mean: 4 }, { mean: 0.01 }, { mean: 1500 }],
  "negative-binomial": [
    { mean: 17, sd: 6 },
    { mean: 0.2, variance: 3 },
    { mean: 1500, variance: 1501 },
    { mean: 3, sd: Math.sqrt(3) },
    { mean: 3, variance: 3.000001 },
  ],
  discrete: [{ values: [3, -1, 3, 10], weights: [1, 2, 0, 5] }, { values: [1e-6, 1e6] }],
};

describe.each(builtInLaws.filter(({ name }) => name !== "moments"))("the $name law", ({ name, create }) => {
  test.each(PARAMETERS[name])("conforms with %j", (parameters) => {
    const { checked, faults } = checkDistribution(create(parameters));
    expect(faults).toEqual([]);
    expect(checked).toEqual(expect.arrayContaining(["quantiles against CDF", "sampler against CDF and support"]));
  });

  const law = create(PARAMETERS[name][0]);

  test("conforms when truncated, and then has a log-MGF", () => {
    const [min, max] = [law.quantile(0.01), law.upperQuantile(0.1)];
    for (const interval of [
      { min, max },
      { min, max: Infinity },
    ]) {
      const { checked, faults } = checkDistribution(law.truncate(interval));
      expect(faults).toEqual([]);
      expect(checked).toContain("log-MGF against quadrature");
    }
  });

  test("draws the same after a trip to another thread", async () => {
    // A recipe names a built module, which Node itself must be able to import.
    const built = builtLaws.find((one) => one.name === name).create(PARAMETERS[name][0]);
    const laws = [built, built.truncate({ min: law.quantile(0.3), max: Infinity })];
    const packed = structuredClone(packProblem({ sources: [{ kind: "laws", name, laws }] }));
    const drawsOf = (some) => some.map((one) => one.sample(seededRandom(3)));
    expect(drawsOf((await unpackProblem(packed)).sources[0].laws)).toEqual(drawsOf(laws));
  });

  test("refuses a missing, unknown or senseless parameter", () => {
    const [first] = Object.keys(PARAMETERS[name][0]);
    expect(() => create({})).toThrow(InputError);
    expect(() => create({ ...PARAMETERS[name][0], colour: 1 })).toThrow(/has no parameter "colour"/);
    expect(() => create({ ...PARAMETERS[name][0], [first]: Number.NaN })).toThrow(`"${first}"`);
  });
});

test("parameters mean what textbooks say", () => {
  const moments = (name) => {
    const { mean, variance } = builtInLaws.find((law) => law.name === name).create(PARAMETERS[name][0]);
    return [mean, variance];
  };
  const expected = {
    lognormal: [Math.exp(0.045), Math.exp(0.18) - Math.exp(0.09)],
    exponential: [0.5, 0.25],
    gamma: [1, 0.25],
    beta: [2 / 7, 10 / 392],
    pert: [3, (2 * 6) / 7],
    weibull: [5e5 * Math.sqrt(Math.PI), 1e12 * (1 - Math.PI / 4)],
    laplace: [1, 8],
    logistic: [0, Math.PI ** 2 / 3],
    gumbel: [3.28860783245, Math.PI ** 2 / 24],
    "student-t": [1, 8],
  };
  for (const [name, pair] of Object.entries(expected)) {
    for (const [i, value] of moments(name).entries())
      expect(Math.abs(value - pair[i]), name).toBeLessThanOrEqual(1e-10 * pair[i]);
  }
});

test("quantiles match printed tables, far into the tail", () => {
  expect(normal({ mean: 0, sd: 1 }).upperQuantile(0.05)).toBeCloseTo(1.6448536269514722, 12);
  expect(normal({ mean: 0, sd: 1 }).quantile(1e-20)).toBeCloseTo(-9.2623400898, 9);
  expect(studentT({ df: 1, location: 0, scale: 1 }).quantile(0.975)).toBeCloseTo(Math.tan(0.475 * Math.PI), 9);
  expect(gamma({ shape: 5, scale: 2 }).quantile(0.95)).toBeCloseTo(18.307038, 5);
});

test("at an atom, each quantile takes its own side", () => {
  expect(bernoulli({ p: 0.8 }).upperQuantile(0.8)).toBe(1);
  expect(bernoulli({ p: 0.8 }).quantile(0.2)).toBe(0);
  expect(discrete({ values: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] }).quantile(0.9)).toBe(9);
  expect(binomial({ trials: 2, p: 0.5 }).upperQuantile(0.25)).toBe(2);
  expect(poisson({ mean: 4 }).quantile(0.95)).toBe(8);
});

test("the uniform log-MGF neither cancels near 0 nor overflows", () => {
  const law = uniform({ min: -1, max: 1 });
  expect(law.logMgf(1e-9).value / (1e-18 / 6)).toBeCloseTo(1, 12);
  expect(law.logMgf(-1e5).value).toBeCloseTo(1e5 - Math.log(2e5), 9);
});

test.each([
  ["lognormal", {}],
  ["gamma", {}],
  ["student-t", { df: 5 }],
  ["negative-binomial", {}],
])("the %s law has the mean and sd that it is given", (name, more) => {
  const { create } = builtInLaws.find((law) => law.name === name);
  const law = create({ mean: 12, sd: 5, ...more });
  const count = 20_000;
  const points = Array.from({ length: count }, (_, k) => law.quantile((k + 0.5) / count));
  expect(points.reduce((sum, x) => sum + x, 0) / count).toBeCloseTo(12, 2);
  expect(Math.sqrt(points.reduce((sum, x) => sum + (x - 12) ** 2, 0) / count)).toBeCloseTo(5, 1);
  expect(create({ mean: 0, sd: 0, ...more }).support).toEqual({ min: 0, max: 0 });
});

test("moments that a law cannot have are refused", () => {
  const create = (name, parameters) => () => builtInLaws.find((law) => law.name === name).create(parameters);
  expect(create("gamma", { mean: 3, shape: 2 })).toThrow(/no mix/);
  expect(create("student-t", { df: 2, mean: 0, sd: 1 })).toThrow(/above 2/);
  expect(create("negative-binomial", { mean: 9, sd: 2 })).toThrow(/variance of at least its mean 9, not 4/);
});
