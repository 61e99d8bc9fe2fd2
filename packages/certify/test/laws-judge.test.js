import { seededRandom, startClock } from "@chancebound/core/internal";
import * as laws from "@chancebound/distributions";
import { expect, test } from "vitest";
import { solve } from "../src/index.js";
import { judgeLaws } from "../src/laws/judge.js";
import { covering, expectBracket, model, options, stock, term, z } from "./laws-support.js";

const many = (count, make) => Array.from({ length: count }, (_, j) => make(j));
const judge = async (problem, x, proof) =>
  (await judgeLaws(problem, Float64Array.from(x), { confidence: 0.999, seed: 0, clock: startClock(), proof })).chance[
    "chance 1"
  ];

// Each law comes with a sampler of the test's own, so that nothing is shared with the judge.
const gaussian = (random) => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
function counted(random, mean) {
  let count = -1;
  for (let time = 0; time < mean; time += Math.log(1 / random())) count++;
  return count;
}
const FAMILIES = {
  normal: (a) => [laws.normal({ mean: 1, sd: a }), (r) => 1 + a * gaussian(r)],
  uniform: (a) => [laws.uniform({ min: 0, max: 3 * a }), (r) => 3 * a * r()],
  gamma: (a) => [laws.gamma({ shape: 2, scale: a }), (r) => -a * Math.log(r() * r())],
  lognormal: (a) => [laws.lognormal({ meanlog: 0, sdlog: a / 2 }), (r) => Math.exp((a / 2) * gaussian(r))],
  poisson: (a) => [laws.poisson({ mean: 2 * a }), (r) => counted(r, 2 * a)],
  bernoulli: (a) => [laws.bernoulli({ p: a / 2 }), (r) => Number(r() < a / 2)],
};
/** The weight of term i in row t. */
const SHAPES = {
  "one row": [1, (_, i) => 1 + (i % 3)],
  "independent rows": [3, (t, i) => Number(i % 3 === t)],
  "running sums": [6, (t, i) => Number(i <= t)],
  "running sums that decay": [6, (t, i) => (i <= t ? 0.8 ** (t - i) : 0)],
  "running sums between limits": [12, (t, i) => (i <= t >> 1 ? 1 - 2 * (t % 2) : 0)],
  "moving sums": [5, (t, i) => Number(i === t || i === t + 1)],
  "many rows, most of them distant": [20, (t, i) => Math.sin(t + t * i)],
};
const DRAWS = 20_000;

test.each(Object.keys(SHAPES))("the judge agrees with a simulation on %s", async (shape) => {
  const [rowCount, weight] = SHAPES[shape];
  const random = seededRandom(rowCount);
  for (const names of [...Object.keys(FAMILIES).map((name) => [name]), Object.keys(FAMILIES)]) {
    const terms = many(6, (i) => FAMILIES[names[i % names.length]](0.5 + random()));
    const draws = many(DRAWS, () => terms.map(([, draw]) => draw(random)));
    const sums = many(rowCount, (t) =>
      Float64Array.from(draws, (draw) => draw.reduce((sum, value, i) => sum + weight(t, i) * value, 0)),
    );
    const x = sums.map((sum, t) => sum.slice(0, 1000).sort()[rowCount === 1 ? 880 : 970] + (t > 12 ? 60 : 0));
    const failed = draws.filter((_, s) => sums.some((sum, t) => sum[s] > x[t] + 1e-10)).length / DRAWS;
    const noise = 4.5 * Math.sqrt(failed / DRAWS) + 1e-4;
    const rows = many(rowCount, (t) => [
      term(1, t),
      ...terms.flatMap((_, i) => (weight(t, i) ? term(-weight(t, i), undefined, i) : [])),
    ]);
    const at = (risk) =>
      judge(
        model(
          terms.map(([law]) => law),
          risk,
          rows,
          { objective: x },
        ),
        x,
        { points: 2 ** 12, samples: 100_000, attempt: 1 },
      );
    const [loose, tight] = [await at(failed + 2 * noise), await at(Math.max(1e-5, failed - noise))];
    expect(loose.verdict, names.join()).toBe("met");
    expect(tight.verdict === "met", names.join()).toBe(failed === 0);
    expect(loose.atLeast, names.join()).toBeLessThan(1 - failed + noise);
    if (loose.basis !== "inequality")
      expect(Math.abs(1 - loose.probability - failed), names.join()).toBeLessThan(1.5 * noise);
  }
});

test("a symmetric walk stays below 0 as often as Sparre Andersen's theorem says, whatever its law", async () => {
  const n = 30;
  const truth = many(n, (k) => (2 * k + 1) / (2 * k + 2)).reduce((product, factor) => product * factor);
  const rows = many(n, (t) => [term(1, 0), ...many(t + 1, (i) => term(-1, undefined, i))]);
  for (const law of [
    laws.uniform({ min: -1, max: 1 }),
    laws.laplace({ location: 0, scale: 2 }),
    laws.normal({ mean: 0, sd: 3 }),
  ]) {
    const report = await judge(model(Array(n).fill(law), 0.95, rows, { objective: [1] }), [0], {
      points: 2 ** 14,
      samples: 0,
    });
    expect(report.atLeast).toBeLessThanOrEqual(truth);
    expect(report.atLeast).toBeGreaterThan(0.99 * truth);
  }
});

test("at least one success is linear only where each term is enough on its own", async () => {
  const random = seededRandom(3);
  for (const [needed, shared] of [
    [1, false],
    [2, false],
    [1, true],
  ]) {
    const p = many(14, () => 0.5 + 0.45 * random());
    const costs = many(7, () => 1 + random());
    const place = (r, j) => (shared && j < 3 ? j : 7 * r + j);
    const rows = [0, 1].map((r) => [term(-needed), ...many(7, (j) => term(1, j, place(r, j)))]);
    let optimum = Infinity;
    for (let code = 0; code < 2 ** 7; code++) {
      const chosen = many(7, (j) => j).filter((j) => (code >> j) & 1);
      const cost = chosen.reduce((sum, j) => sum + costs[j], 0);
      // The law of the two rows' counts, as 3 · first + second with each count capped at 2.
      let counts = [1, ...Array(8).fill(0)];
      for (const i of new Set(chosen.flatMap((j) => [place(0, j), place(1, j)]))) {
        const [a, b] = [0, 1].map((r) => Number(chosen.some((j) => place(r, j) === i)));
        const next = counts.map((mass) => mass * (1 - p[i]));
        for (const [k, mass] of counts.entries())
          next[3 * Math.min(2, Math.floor(k / 3) + a) + Math.min(2, (k % 3) + b)] += mass * p[i];
        counts = next;
      }
      const holds = counts.reduce(
        (sum, mass, k) => (Math.floor(k / 3) >= needed && k % 3 >= needed ? sum + mass : sum),
        0,
      );
      if (holds >= 0.97) optimum = Math.min(optimum, cost);
    }
    const problem = model(
      p.map((one) => laws.bernoulli({ p: one })),
      0.03,
      rows,
      { objective: costs, lower: 0, upper: 1, integer: true },
    );
    await expectBracket(problem, optimum, 1e-4, 10);
  }
});

test("of many normal rows only the binding ones cost risk", async () => {
  // Minimize x₀ + x₁ such that ξ · (x₀, x₁) ≥ 1, among a hundred copies that ask for far less.
  const rows = many(100, (r) => [term(r === 37 ? -1 : 1 + r / 10), term(1, 0, 0), term(1 + (r % 37) / 100, 1, 1)]);
  const problem = model(Array(2).fill(laws.normal({ mean: 1, sd: 0.2 })), 0.05, rows, { objective: [1, 1], lower: 0 });
  await expectBracket(problem, 1 / (1 - (0.2 / Math.SQRT2) * z(0.05)), 1e-4);
});

test("a start that misses its level is repaired before anything else", async () => {
  const problem = covering(laws.gamma({ shape: 4, scale: 0.25 }), 5, 0.05);
  const optimum = 1 / laws.gamma({ shape: 20, scale: 0.05 }).quantile(0.05);
  const { steps, warnings } = await solve(problem, {
    ...options,
    gap: 0.1,
    start: Float64Array.of(0.3, 0.2, 0.2, 0.2, 0.2),
  });
  const first = steps.find(({ side }) => side === "solution");
  expect(first.method).toBe("start");
  expect(first.value).toBeGreaterThan(optimum);
  expect(first.value).toBeLessThan(1.05 * optimum);
  expect(warnings.join()).toMatch("The start is no solution");
});

test("without a plan, the result names the requirement and the level that was reached", async () => {
  // No relaxation sees that the three rows overlap so little. At the upper bounds they all hold about 84% of the time.
  const own = Array(4).fill(laws.uniform({ min: 0, max: 1 }));
  const rows = many(3, (r) => [term(1, r), term(-1, undefined, r), term(-0.2, undefined, 3)]);
  const { solution, warnings } = await solve(
    stock(own, 0.1, { chance: [{ name: "served", risk: 0.1, rows }], lower: 0, upper: 1.05 }),
    options,
  );
  expect(solution).toBeNull();
  expect(warnings.join()).toMatch(/"served".* 0\.8[2-6]/);
});
