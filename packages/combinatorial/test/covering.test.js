import { createProblem, dot, seededRandom, startClock } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { coveringCutoffsMethod, whyNotCovering } from "../src/internal.js";
import { term } from "./support.js";

const [SITES, TARGETS, SCENARIOS] = [9, 3, 12];
const list = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Each target must be seen `need` times. The weights are unequal, and the costs tie. */
function sensors(seed, need = 1 + (seed % 2)) {
  const random = seededRandom(seed);
  const values = Float64Array.from(list(SCENARIOS * TARGETS * SITES, () => Number(random() < 0.6)));
  const counts = list(SCENARIOS, () => 1 + Math.floor(3 * random()));
  const total = counts.reduce((sum, count) => sum + count);
  const costs = list(SITES, () => 3 + Math.floor(6 * random()));
  const rows = list(TARGETS, (t) => [...list(SITES, (j) => term(1, j, t * SITES + j)), term(-need)]);
  const weights = Float64Array.from(counts, (count) => count / total);
  const problem = createProblem({
    objective: costs,
    lower: 0,
    upper: 1,
    integer: true,
    sources: [{ kind: "table", name: "sees", width: TARGETS * SITES, values, weights }],
    chance: [{ risk: 0.2, rows }],
  });
  const fails = (x, s) => rows.some((_, t) => dot(x, values.subarray((s * TARGETS + t) * SITES)) < need);
  const holds = (x) => 5 * counts.reduce((sum, count, s) => sum + count * fails(x, s), 0) <= total;
  return { problem, holds, cost: (x) => dot(costs, x) };
}

test("from the upper corner, rising cutoffs reach the optimum by enumeration, and no bound passes it", async () => {
  let climbs = 0;
  for (let seed = 0; seed < 40; seed++) {
    const { problem, holds, cost } = sensors(seed);
    const all = list(2 ** SITES, (bits) => list(SITES, (j) => (bits >> j) & 1));
    const optimum = Math.min(...all.filter(holds).map(cost));
    if (optimum === Infinity) continue;
    let [best, bound, raises] = [undefined, 0, 0];
    const search = {
      clock: startClock(),
      settings: { gap: 1e-9 },
      bound: () => bound,
      incumbent: () => best,
      raiseBound(value) {
        const proved = Math.min(value, best.objective);
        expect(proved, `seed ${seed}`).toBeLessThanOrEqual(optimum);
        raises += proved > bound;
        bound = Math.max(bound, proved);
      },
      offer(x) {
        if (holds(x) && !(best?.objective <= cost(x))) best = { x, objective: cost(x) };
        return holds(x);
      },
    };
    search.offer(new Float64Array(SITES).fill(1));
    await coveringCutoffsMethod.run(problem, search);
    expect([seed, bound, best.objective]).toEqual([seed, optimum, optimum]);
    climbs += raises > 1;
  }
  expect(climbs).toBeGreaterThan(10);
});

test("a row that takes many units is a knapsack, and no set covering", () => {
  expect(whyNotCovering(sensors(0, 3).problem)).toBeUndefined();
  expect(whyNotCovering(sensors(0, 4).problem)).toMatch(/no set covering/);
});
