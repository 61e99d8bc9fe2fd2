import { describe, expect, test } from "vitest";
import * as examplePlugin from "../../../examples/plugin.js";
import {
  bernoulli,
  checkDistribution,
  defineDistribution,
  exponential,
  gamma,
  lawsFromPlugin,
  lognormal,
  normal,
  uniform,
} from "../src/index.js";

const unit = { min: 0, max: 1 };

describe("defineDistribution", () => {
  // Each describes the law with the density 2x on [0, 1].
  test.each([
    ["density", { density: (x) => 2 * x }],
    ["CDF", { cdf: (x) => x * x, continuous: true }],
    ["survival function", { survival: (x) => 1 - x * x, continuous: true }],
    ["quantile", { quantile: Math.sqrt, continuous: true }],
  ])("derives everything from a %s", (_, known) => {
    const law = defineDistribution({ name: "ramp", support: unit, ...known });
    expect(law.mean).toBeCloseTo(2 / 3, 7);
    expect(law.variance).toBeCloseTo(1 / 18, 7);
    expect(law.upperQuantile(0.19)).toBeCloseTo(0.9, 9);
    expect(law.mgf(1)).toBeCloseTo(2, 7);
    expect(checkDistribution(law).faults).toEqual([]);
  });

  test("finds the derivatives and moments of a bare log-MGF, and claims no sampler", () => {
    const law = defineDistribution({ name: "own", logMgf: (t) => 3 * t + 2 * t * t });
    expect(law.logMgf(0.5)).toEqual({ value: 2, slope: expect.closeTo(5, 7), curvature: expect.closeTo(4, 5) });
    expect([law.mean, law.variance, law.sample]).toEqual([expect.closeTo(3, 7), expect.closeTo(4, 5), undefined]);
    expect(checkDistribution(law).faults).toEqual([]);
  });

  test("steadies a textbook MGF that cancels near 0", () => {
    const law = defineDistribution({ name: "own", support: unit, mgf: (t) => (Math.exp(t) - 1) / t });
    for (const t of [-1e-17, 1e-14, -1e-9, 1e-4, 0.008, 3]) {
      const { value, slope } = uniform(unit).logMgf(t);
      expect(law.logMgf(t).value / value).toBeCloseTo(1, 6);
      expect(law.logMgf(t).slope).toBeCloseTo(slope, 8);
    }
  });

  test("gives a heavy tail a log-MGF on its bounded side only", () => {
    const law = defineDistribution({
      name: "pareto",
      support: { min: 1, max: Infinity },
      survival: (x) => x ** -3,
      continuous: true,
    });
    expect(law.logMgf(0.1).value).toBe(Infinity);
    // 3·E₄(1), from a table of exponential integrals.
    expect(law.mgf(-1)).toBeCloseTo(3 * 0.0860625, 6);
  });

  test.each([
    [{ name: "own" }, /needs at least one of/],
    [{ name: "own", cdf: 3 }, /"cdf" to be a function/],
    [{ name: "own", support: { min: 1, max: 0 }, cdf: (x) => x }, /min ≤ max/],
    [{ name: "own", atoms: () => ({ values: [1, 2], weights: [0.5, 0.6] }) }, /sum to 1/],
  ])("refuses %o", (known, message) => {
    expect(() => defineDistribution(known)).toThrow(message);
  });
});

describe("checkDistribution", () => {
  const [flat, bell, skewed] = [uniform(unit), normal({ mean: 0, sd: 1 }), gamma({ shape: 2, scale: 1 })];
  const withValue = (law, value) => ({ ...law, logMgf: (t) => ({ ...law.logMgf(t), value: value(t) }) });
  const naive = (t) => (t === 0 ? 0 : Math.log((Math.exp(t) - 1) / t));

  test.each([
    ["CDF against survival function", { ...flat, survival: flat.cdf }],
    ["quantiles against CDF", { ...skewed, upperQuantile: skewed.quantile }],
    ["density against CDF", { ...bell, density: (x) => 1.001 * bell.density(x) }],
    ["sampler against CDF and support", { ...bell, sample: (random) => 1.1 * bell.sample(random) }],
    [
      "sampler against CDF and support",
      defineDistribution({ name: "own", support: unit, sample: (random) => 1.001 * random() }),
    ],
    ["bulk sampler against CDF and support", { ...bell, sampleFromUniforms() {} }],
    ["truncation against CDF", { ...bell, truncate: () => bell }],
    ["mean and variance against quadrature", { ...skewed, mean: 2.001 }],
    ["mean and variance against quadrature", { ...bernoulli({ p: 0.3 }), variance: 0.3 }],
    ["log-MGF against quadrature", { ...skewed, logMgf: gamma({ shape: 2.001, scale: 1 }).logMgf }],
    ["log-MGF against quadrature", defineDistribution({ name: "own", logMgf: (t) => t * t, sample: bell.sample })],
    ["log-MGF derivatives against differences", { ...bell, logMgf: (t) => ({ ...bell.logMgf(t), curvature: 2 }) }],
    ["log-MGF near 0", withValue(flat, naive)],
    ["log-MGF far out", withValue(flat, naive)],
    ["continuity", { ...bernoulli({ p: 0.3 }), continuous: true }],
    ["symmetry", { ...skewed, symmetric: true }],
    ["log-concavity", { ...lognormal({ meanlog: 0, sdlog: 0.5 }), logConcave: true }],
    ["mode", { ...skewed, mode: 2 }],
    ["normality", { ...exponential({ rate: 1 }), normal: true }],
  ])("catches a planted fault in: %s", (check, law) => {
    expect(checkDistribution(law).faults.map((fault) => fault.check)).toContain(check);
  });
});

describe("plugins", () => {
  test("the example's laws conform", () => {
    const [kumaraswamy] = lawsFromPlugin(examplePlugin, "plugin.js");
    for (const parameters of [
      { a: 5, b: 2 },
      { a: 0.7, b: 3 },
      { a: 1, b: 1 },
    ]) {
      expect(checkDistribution(kumaraswamy.create(parameters)).faults).toEqual([]);
    }
    expect(kumaraswamy.create({ a: 2, b: 1 }).mean).toBeCloseTo(2 / 3, 9);
    expect(() => kumaraswamy.create({ a: 2 })).toThrow(/needs "b"/);
    expect(() => kumaraswamy.create({ a: -2, b: 1 })).toThrow(
      /kumaraswamy law of plugin.js could not be made: .*above 0/,
    );
  });

  test("a module of the wrong shape, or a name that is taken, is refused", () => {
    expect(() => lawsFromPlugin({}, "p.js")).toThrow(/p.js must export by default/);
    expect(() => lawsFromPlugin({ default: { name: "normal", parameters: [], create() {} } }, "p.js")).toThrow(
      /exists already/,
    );
  });
});
