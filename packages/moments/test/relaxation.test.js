import { createProblem, NotApplicableError, seededRandom, startClock } from "@chancebound/core/internal";
import * as laws from "@chancebound/distributions";
import { expect, test } from "vitest";
import { exactForms, MomentSearch, momentBound } from "../src/internal.js";

const DRAWS = 20_000;
const FAMILIES = {
  symmetric: (r) => (r() < 0.5 ? laws.uniform({ min: -1, max: r() }) : laws.laplace({ location: r(), scale: 1 })),
  skewed: (r) => (r() < 0.5 ? laws.exponential({ rate: 1 }) : laws.triangular({ min: 0, mode: r(), max: 1 })),
  lognormal: (r) => laws.lognormal({ meanlog: 0, sdlog: 0.1 + 0.6 * r() }),
  "Student's t": (r) =>
    r() < 0.7 ? laws.studentT({ df: 1 + 20 * r(), location: 1, scale: 1 }) : laws.uniform({ min: 0, max: 2 }),
  atoms: (r) => (r() < 0.5 ? laws.poisson({ mean: 0.5 + 5 * r() }) : laws.bernoulli({ p: 0.1 + 0.8 * r() })),
  "a singular density": (r) => laws.gamma({ shape: 0.5 + 0.4 * r(), scale: 1 }),
};

/** Minimizes t such that t + Σ ξⱼ xⱼ ≥ 0 with x held in place, so the optimum is minus a quantile of the sum. */
function quantileProblem(own, x, risk) {
  const row = [
    { coefficient: 1, variable: x.length },
    ...x.map((_, j) => ({ coefficient: 1, variable: j, component: j })),
  ];
  return createProblem({
    objective: [...x.map(() => 0), 1],
    lower: [...x, -Infinity],
    upper: [...x, Infinity],
    sources: [{ kind: "laws", name: "xi", laws: own }],
    chance: [{ risk, rows: [row] }],
  });
}

async function tightenedBound(problem) {
  let bound = -Infinity;
  const raiseBound = (value) => {
    bound = Math.max(bound, value);
  };
  const moments = new MomentSearch(problem, {
    clock: startClock(),
    settings: { gap: 1e-4 },
    incumbent() {},
    raiseBound,
  });
  await moments.start();
  await moments.tighten(0.08);
  return bound;
}

test.each(Object.entries(FAMILIES))("no relaxation passes a simulated quantile: %s", async (_, family) => {
  const random = seededRandom(7);
  let informative = 0;
  for (const [trial, risk] of [0.003, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6].entries()) {
    const own = Array.from({ length: [2, 3, 12][trial % 3] }, () => family(random));
    const lean = [0, 1, 0.5][Math.floor(3 * random())];
    const x = own.map(() => (0.05 + random() ** 2) * (random() < lean ? -1 : 1));
    const sums = new Float64Array(DRAWS)
      .map(() => own.reduce((sum, law, j) => sum + x[j] * law.sample(random), 0))
      .sort();
    const surelyEnough = -sums[Math.floor(risk * DRAWS - 4 * Math.sqrt(risk * DRAWS))];
    const bound = await tightenedBound(quantileProblem(own, x, risk));
    expect(bound, `risk ${risk}`).toBeLessThanOrEqual(surelyEnough + 1e-7);
    if (bound > -sums[Math.floor(DRAWS * (risk + (1 - risk) / 2))]) informative++;
  }
  expect(informative).toBeGreaterThan(3);
});

test("exact forms are told from relaxations", () => {
  const bell = laws.normal({ mean: 0, sd: 1 });
  const isExact = (own, risk) =>
    exactForms(
      quantileProblem(
        own,
        own.map(() => 1),
        risk,
      ),
    ).remaining.length === 0;
  expect([isExact([bell, bell], 0.5), isExact([bell, bell], 0.6)]).toEqual([true, false]);
  const flat = laws.uniform({ min: 0, max: 1 });
  expect([isExact([flat], 0.6), isExact([flat, flat], 0.1), isExact([flat, flat], 0)]).toEqual([true, false, true]);
});

test("a law with only a sampler is refused", async () => {
  const drawn = laws.defineDistribution({ name: "drawn", sample: (random) => random() });
  await expect(momentBound(quantileProblem([drawn], [1], 0.1))).rejects.toThrow(NotApplicableError);
});
