import { createProblem, seededRandom } from "@chancebound/core/internal";
import { checkDistribution, defineDistribution, lognormal, normal, studentT } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { momentBound } from "../src/internal.js";

/** The least t that Σ ξ stays below, with the weights held in place. */
async function quantileBound(laws, weights, risk) {
  const row = [
    { coefficient: 1, variable: laws.length },
    ...laws.map((_, j) => ({ coefficient: -1, variable: j, component: j })),
  ];
  const problem = createProblem({
    objective: [...laws.map(() => 0), 1],
    lower: [...weights, -Infinity],
    upper: [...weights, Infinity],
    sources: [{ kind: "laws", name: "xi", laws }],
    chance: [{ risk, rows: [row] }],
  });
  return (await momentBound(problem)).value;
}

test.each([0.15, 0.4, 0.8, 1.5])("a lognormal law with sdlog %d has a log-concave law below it", (sdlog) => {
  const law = lognormal({ meanlog: 0.3, sdlog });
  const minorant = law.standIns.minorant();
  expect(checkDistribution(minorant).faults).toEqual([]);
  for (const p of [1e-6, 0.01, 0.3, 0.6, 0.9, 0.99, 1 - 1e-9])
    expect(minorant.quantile(p)).toBeLessThanOrEqual(law.quantile(p));
});

test("a law that the user makes from a built-in one does not inherit its stand-ins", () => {
  expect(defineDistribution({ ...lognormal({ meanlog: 0, sdlog: 1 }), name: "own" }).standIns).toBeUndefined();
});

// One term alone is the furthest from a normal law, and many like ones are the nearest.
test.each([2.1, 3, 5, 30])("no bound on a sum of Student's t with %d degrees passes its quantile", async (df) => {
  const law = studentT({ df, location: 1, scale: 2 });
  const random = seededRandom(3);
  const sums = new Float64Array(40_000)
    .map(() => Array.from({ length: 30 }, () => law.sample(random)).reduce((a, b) => a + b))
    .sort();
  for (const risk of [0.002, 0.01, 0.05, 0.2, 0.45]) {
    const alone = await quantileBound([law, normal({ mean: 0, sd: 1e-6 })], [1, 1], risk);
    expect(alone).toBeLessThanOrEqual(law.upperQuantile(risk) + 1e-5);
    const many = await quantileBound(Array(30).fill(law), Array(30).fill(1), risk);
    const count = risk * sums.length;
    expect(many).toBeLessThanOrEqual(sums[Math.ceil(sums.length - count + 4 * Math.sqrt(count))]);
    if (df === 5 && risk === 0.01) expect(many - 30).toBeGreaterThan(0.9 * (sums[sums.length - count] - 30));
  }
});

test("no bound on a sum of lognormal terms passes its quantile, whichever way they count", async () => {
  const random = seededRandom(4);
  for (const [sdlog, weights] of [
    [0.3, Array(20).fill(1)],
    [0.9, Array(20).fill(1)],
    [0.6, [1, 0.01]],
    [0.6, [1, -1, 1, -1]],
    [0.6, [-1, -2]],
  ]) {
    const law = lognormal({ meanlog: 0, sdlog });
    const sums = new Float64Array(40_000)
      .map(() => weights.reduce((sum, weight) => sum + weight * law.sample(random), 0))
      .sort();
    for (const risk of [0.01, 0.1, 0.3]) {
      const count = risk * sums.length;
      expect(
        await quantileBound(
          weights.map(() => law),
          weights,
          risk,
        ),
      ).toBeLessThanOrEqual(sums[Math.ceil(sums.length - count + 4 * Math.sqrt(count))]);
    }
  }
});
