import { createProblem, deterministicPart, seededStream, startClock } from "@chancebound/core/internal";
import { bernoulli, exponential, gamma, lognormal, normal, studentT, uniform } from "@chancebound/distributions";
import { ConvexBuilder, loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { SampledTangents, whyNotLogConcave } from "../src/internal.js";

const solver = await loadSolver();
const unit = normal({ mean: 0, sd: 1 });
const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const RISK = 0.1;

/** Minimizes Σ x such that each xᵣ covers its own mix of the laws, all together. */
const covering = (laws, mixes) =>
  createProblem({
    objective: mixes.map(() => 1),
    lower: -100,
    sources: [{ kind: "laws", name: "xi", laws }],
    chance: [
      {
        risk: RISK,
        rows: mixes.map((mix, r) => [
          term(1, r),
          ...mix.flatMap((weight, k) => (weight ? term(-weight, undefined, k) : [])),
        ]),
      },
    ],
  });

/** The level at which each of n like, independent rows must hold. */
const even = (law, n) => law.quantile((1 - RISK) ** (1 / n));

/** By quadrature over the term that three rows share. */
function levelWithCommonTerm(common, own) {
  const nodes = Array.from({ length: 20_000 }, (_, i) => common.quantile((i + 0.5) / 20_000));
  let [low, high] = [-20, 20];
  while (high - low > 1e-7) {
    const middle = (low + high) / 2;
    if (nodes.reduce((sum, node) => sum + own.cdf(middle - node) ** 3, 0) / nodes.length < 1 - RISK) low = middle;
    else high = middle;
  }
  return high;
}

const skewed = gamma({ shape: 3, scale: 1 });
const flat = uniform({ min: 0, max: 3 });
const sharing = [
  [1, 1, 0, 0],
  [1, 0, 1, 0],
  [1, 0, 0, 1],
];
const thrice = (level) => [level, level, level];

/** The laws, the mixes and the true optimum, which symmetry gives. */
const CASES = {
  "correlated normals": [[unit, unit, unit, unit], sharing, thrice(levelWithCommonTerm(unit, unit))],
  "a skewed term that all rows share": [[skewed, unit, unit, unit], sharing, thrice(levelWithCommonTerm(skewed, unit))],
  "densities that jump": [[unit, flat, flat, flat], sharing, thrice(levelWithCommonTerm(unit, flat))],
  "rows that are multiples of each other": [
    [skewed, skewed],
    [
      [1, 0],
      [2, 0],
      [0, 1],
      [0, 2],
    ],
    [1, 2, 1, 2].map((times) => times * even(skewed, 2)),
  ],
};

async function boundFrom(problem, points, options) {
  const clock = startClock();
  const builder = new ConvexBuilder(deterministicPart(problem));
  const tangents = new SampledTangents(problem, problem.chance[0], builder, clock);
  for (const cut of await tangents.cutsAt(points, { ...options, clock })) builder.addRow(cut);
  return solver.solve(builder.build()).bound;
}

test.each(Object.entries(CASES))(
  "the bound from tangents fails no more often than it may: %s",
  async (_, [laws, mixes, best]) => {
    const problem = covering(laws, mixes);
    const optimum = best.reduce((sum, level) => sum + level);
    const points = [0, 0.03, -0.03].map((step) => Float64Array.from(best, (level, r) => level + step * (-1) ** r));
    let failures = 0;
    for (let seed = 0; seed < 60; seed++)
      failures +=
        (await boundFrom(problem, points, { draws: 2000, stream: seededStream(seed), doubt: 0.05 })) > optimum;
    expect(failures).toBeLessThanOrEqual(3);

    // With many draws it comes so near that a bias in the slopes would show.
    const close = await boundFrom(problem, points, { draws: 4e5, stream: seededStream(1), doubt: 1e-3 });
    expect(close).toBeLessThanOrEqual(optimum);
    expect(close).toBeGreaterThan(0.985 * optimum);
  },
);

test("laws that are not log-concave, and random coefficients, get no tangents", () => {
  const refuses = (problem) => whyNotLogConcave(problem, problem.chance[0]);
  for (const law of [
    lognormal({ meanlog: 0, sdlog: 0.5 }),
    studentT({ df: 5, location: 0, scale: 1 }),
    gamma({ shape: 0.9, scale: 1 }),
    bernoulli({ p: 0.3 }),
  ])
    expect(
      refuses(
        covering(
          [unit, law],
          [
            [1, 1],
            [1, 0],
          ],
        ),
      ),
    ).toMatch(/log-concave/);
  expect(
    refuses(
      covering(
        [unit, exponential({ rate: 1 })],
        [
          [1, 1],
          [1, 0],
        ],
      ),
    ),
  ).toBeUndefined();
  const yields = createProblem({
    objective: [1],
    lower: 0,
    sources: [{ kind: "laws", name: "xi", laws: [flat] }],
    chance: [{ risk: RISK, rows: [[term(1, 0, 0), term(-1)]] }],
  });
  expect(refuses(yields)).toMatch(/random coefficient/);
});
