import { createProblem, seededRandom, startClock } from "@chancebound/core/internal";
import { bernoulli, discrete, gamma, normal } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { oracleTreeMethod, repairByDiving } from "../src/internal.js";
import { expectOptimum, holding, outcomesOf, term } from "./support.js";

const many = (count, make) => Array.from({ length: count }, (_, j) => make(j));
const binary = { lower: 0, upper: 1, integer: true };
const onLaws = (laws, chance, rest) =>
  createProblem({ sources: [{ kind: "laws", name: "xi", laws }], chance, ...rest });

async function trials(count, trial) {
  let feasible = 0;
  for (let seed = 0; seed < count; seed++)
    feasible += (await trial(seededRandom(seed), `seed ${seed}`, seed)) < Infinity;
  expect(feasible).toBeGreaterThan(count / 2);
}

describe("the tree matches enumeration", () => {
  test("on units that may fail or run at half their size, against a normal load", () =>
    trials(60, (random, label, seed) => {
      // Every other model has sizes without a common unit.
      const sizes = many(8, () => (seed % 2 ? 1 + 9 * random() : 1 + Math.floor(6 * random())));
      const laws = many(8, (j) =>
        j % 4 ? bernoulli({ p: 0.6 + 0.39 * random() }) : discrete({ values: [0, 0.5, 1], weights: [random(), 1, 8] }),
      );
      const total = sizes.reduce((sum, size) => sum + size);
      const load = normal({ mean: total * (0.1 + 0.3 * random()), sd: total * 0.08 * random() ** 2 + 0.01 });
      const risk = 0.5 * 100 ** -random();
      const row = [...sizes.map((size, j) => term(size, j, j)), term(sizes[0], 8), term(-1, undefined, 8)];
      const objective = [...sizes.map((size) => size * (0.7 + 0.6 * random())), 1.5 * sizes[0]];
      const problem = onLaws([...laws, load], [{ risk, rows: [row] }], { objective, ...binary });
      const holds = (x) => {
        const built = [...laws.keys()].filter((j) => x[j]);
        const capacity = (outcome) => outcome.reduce((sum, up, k) => sum + up * sizes[built[k]], x[8] * sizes[0]);
        return (
          outcomesOf(built.map((j) => laws[j])).reduce(
            (sum, [weight, outcome]) => sum + weight * load.survival(capacity(outcome)),
            0,
          ) <= risk
        );
      };
      return expectOptimum(oracleTreeMethod, problem, holds, label);
    }));

  test("on finite laws of either sign, with general integers, shared terms and side constraints", () =>
    trials(120, (random, label) => {
      const pick = (list) => list[Math.floor(random() * list.length)];
      const laws = many(5, () =>
        discrete({
          values: pick([
            [0, 1],
            [0, 1],
            [1, 3],
            [-1, 0, 2],
          ]),
        }),
      );
      const lean = pick([0, 0.3, 1]);
      const signed = () => (1 + Math.floor(3 * random())) * (random() < lean ? -1 : 1);
      const chance = many(pick([1, 1, 2]), () => ({
        risk: pick([0, 0.125, 0.25, 0.3, 0.6]),
        rows: many(pick([1, 1, 2]), () => [
          ...many(4, (j) => term(signed(), j, pick([j, j, j, 4, undefined]))),
          term(Math.round(12 * lean - 2 * random())),
        ]),
      }));
      const problem = onLaws(laws, chance, {
        objective: many(4, () => signed() + random()),
        lower: many(4, () => pick([0, 0, 0, -1])),
        upper: many(4, () => pick([1, 1, 3])),
        integer: true,
        constraints: random() < 0.5 ? [{ coefficients: many(4, signed), upper: 5 }] : [],
      });
      const outcomes = outcomesOf(laws);
      const holds = (x) => chance.every(({ risk, rows }) => holding(rows, outcomes, x) >= 1 - risk - 1e-12);
      return expectOptimum(oracleTreeMethod, problem, holds, label);
    }));

  test("on independent rows that each ask for one success, with sure and always-on terms among them", () =>
    trials(60, (random, label) => {
      const [n, rowCount] = [8, 1 + Math.floor(4 * random())];
      const p = many(rowCount, () => many(n + 1, () => (random() < 0.3 ? 0 : Math.min(1, 0.3 + 0.75 * random()))));
      const rows = p.map((_, r) => [term(-1), ...many(n + 1, (j) => term(1, j < n ? j : undefined, r * (n + 1) + j))]);
      const risk = 0.3 * 100 ** -random();
      const laws = p.flat().map((one) => bernoulli({ p: one }));
      const problem = onLaws(laws, [{ risk, rows }], { objective: many(n, () => 1 + random()), ...binary });
      const misses = (x, row) => row.reduce((product, one, j) => product * (1 - one * (x[j] ?? 1)), 1);
      const holds = (x) => p.reduce((product, row) => product * (1 - misses(x, row)), 1) >= 1 - risk;
      return expectOptimum(oracleTreeMethod, problem, holds, label);
    }));

  test("on covering and packing tables, with and without weights", () =>
    trials(60, (random, label, seed) => {
      const [n, rowCount, count, sign] = [8, 3, 20, seed % 3 ? 1 : -1];
      const scenarios = many(count, () => many(n * rowCount, () => (random() < 0.4 ? 0 : seed % 2 ? 1 : 2 * random())));
      const raw = many(count, () => (seed % 4 ? 1 : random()));
      const weights = raw.map((weight) => weight / raw.reduce((sum, one) => sum + one));
      const rows = many(rowCount, (r) => [...many(n, (j) => term(sign, j, r * n + j)), term(sign > 0 ? -1 : 3)]);
      const risk = 0.05 * (1 + (seed % 7));
      const problem = createProblem({
        objective: many(n, () => sign * (1 + Math.floor(9 * random()))),
        ...binary,
        sources: [
          {
            kind: "table",
            name: "t",
            width: n * rowCount,
            values: Float64Array.from(scenarios.flat()),
            weights: Float64Array.from(weights),
          },
        ],
        chance: [{ risk, rows }],
      });
      const outcomes = scenarios.map((scenario, s) => [weights[s], scenario]);
      return expectOptimum(oracleTreeMethod, problem, (x) => holding(rows, outcomes, x) >= 1 - risk - 1e-12, label);
    }));
});

const weights = many(6, (j) => gamma({ shape: 2 + j, scale: 1 }));
const knapsack = (rest) =>
  onLaws(weights, [{ risk: 0.1, rows: [[term(24), ...many(6, (j) => term(-1, j, j))]] }], {
    objective: many(6, (j) => -3 - j),
    ...binary,
    ...rest,
  });

test("a random coefficient on a continuous or an unbounded variable is refused", () => {
  expect(oracleTreeMethod.whyNot(knapsack({ integer: many(6, (j) => j > 0) }))).toMatch("not a bounded integer");
  expect(oracleTreeMethod.whyNot(knapsack({ upper: Infinity }))).toMatch("not a bounded integer");
  expect(oracleTreeMethod.whyNot(knapsack({ integer: false }))).toMatch("no chance constraint has an integer");
});

test("a start that is too full is repaired by taking items out", async () => {
  const start = Float64Array.of(1, 1, 1, 1, 0, 1);
  const fits = (x) =>
    gamma({ shape: x.reduce((sum, taken, j) => sum + taken * (2 + j), 1e-9), scale: 1 }).survival(24) <= 0.1;
  let repaired;
  const confirm = (x) => {
    if (fits(x)) repaired = x;
    return fits(x);
  };
  const clock = startClock();
  await repairByDiving({ problem: knapsack(), search: { clock, settings: { gap: 1e-4 } }, confirm }, start, clock);
  expect(fits(start)).toBe(false);
  expect(repaired.filter((taken, j) => taken !== start[j])).toEqual(Float64Array.of(0));
});
