import { binomial, exponential, gamma, gumbel, normal, poisson, studentT } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { solve } from "../src/index.js";
import { covering, expectBracket, model, options, stock, term } from "./laws-support.js";

/** Minimize x such that x ≥ Σ weight · ξ. */
const total = (laws, risk, { weights = laws.map(() => 1), ...rest } = {}) =>
  model(laws, risk, [[term(1, 0), ...weights.map((weight, j) => term(-weight, undefined, j))]], {
    objective: [1],
    ...rest,
  });

test.each([2e-12, 1e-15, 1e-22])("a joint risk of %s is met and not passed", async (risk) => {
  const each = -Math.expm1(Math.log1p(-risk) / 3);
  for (const law of [normal({ mean: 0, sd: 1 }), exponential({ rate: 1 })]) {
    const { x } = await expectBracket(stock([law, law, law], risk), 3 * law.upperQuantile(each), 1e-6);
    expect(x.reduce((sum, value) => sum + law.survival(value), 0)).toBeLessThan(risk * (1 + 1e-6));
  }
});

test.each([0.05, 1e-13, 1e-19])("a sum of Poisson terms is one Poisson law, at a risk of %s", async (risk) => {
  let optimum = 240;
  while (poisson({ mean: 240 }).survival(optimum) > risk) optimum++;
  for (const integer of [true, false]) {
    await expectBracket(total(Array(8).fill(poisson({ mean: 30 })), risk, { integer, lower: 0 }), optimum, 1e-9);
  }
});

test("unequal multiples of counting laws are convolved without rounding", async () => {
  const laws = [poisson({ mean: 40 }), poisson({ mean: 25 }), binomial({ trials: 60, p: 0.3 }), poisson({ mean: 9 })];
  const weights = [1, 2.5, 1.5, -2];
  let masses = new Map([[0, 1]]);
  laws.forEach((law, j) => {
    const next = new Map();
    for (let k = 0; k < 120; k++) {
      const mass = law.cdf(k) - law.cdf(k - 1);
      for (const [sum, weight] of masses)
        next.set(sum + weights[j] * k, (next.get(sum + weights[j] * k) ?? 0) + weight * mass);
    }
    masses = next;
  });
  const beyond = (x) => [...masses].reduce((sum, [value, mass]) => (value > x ? sum + mass : sum), 0);
  const optimum = [...masses.keys()].sort((a, b) => a - b).find((x) => beyond(x) <= 0.02);
  await expectBracket(total(laws, 0.02, { weights }), optimum, 1e-8);
});

test("gamma terms of one scale are one gamma law, and others are not taken for it", async () => {
  const laws = [gamma({ shape: 0.5, scale: 2 }), exponential({ mean: 2 }), gamma({ shape: 3, scale: 4 })];
  const exact = await expectBracket(
    total(laws, 1e-10, { weights: [1, 1, 0.5] }),
    gamma({ shape: 4.5, scale: 2 }).upperQuantile(1e-10),
    1e-7,
  );
  expect(exact.method).toBe("exact");
  // Two exponentials with the means 1 and 2 exceed x with the probability 2 exp(−x / 2) − exp(−x).
  const unequal = total(Array(2).fill(exponential({ mean: 1 })), 0.19, { weights: [1, 2] });
  await expectBracket(unequal, -2 * Math.log(0.1), 1e-3);
  // Truncated below 1, an exponential is 1 plus a fresh one.
  const truncated = total(Array(2).fill(exponential({ mean: 1 }).truncate({ min: 1, max: Infinity })), 0.05);
  await expectBracket(truncated, 2 + gamma({ shape: 2, scale: 1 }).upperQuantile(0.05), 1e-3);
});

test("one integer is settled by trying its values, though no relaxation sees the rows' overlap", async () => {
  const rows = [[term(-2, 0), term(7), term(1, 0, 0)], [term(-1, 0, 0)]];
  const rest = { sense: "maximize", objective: [8], lower: 1, upper: 20, integer: true };
  await expectBracket(model([gumbel({ location: 0, scale: 2 })], 0.7, rows, rest), -8, 1e-9);
});

test("a stop is heeded within one sum over many laws", async () => {
  const stop = new AbortController();
  const read = new Set();
  const laws = Array.from({ length: 2000 }, (_, j) => {
    const law = studentT({ df: 4, location: 1, scale: 0.1 + j / 2500 });
    const cdf = (x) => {
      if (read.add(j).size === 10) stop.abort();
      return law.cdf(x);
    };
    return { ...law, cdf };
  });
  const { stopped, solution } = await solve(
    covering(laws[0], 2000, 0.05, { sources: [{ kind: "laws", name: "xi", laws }], upper: 1 }),
    {
      ...options,
      signal: stop.signal,
    },
  );
  expect(stopped).toBe("aborted");
  expect(read.size).toBeLessThan(laws.length);
  expect(solution?.objective ?? Infinity).toBeGreaterThan(1);
});
