import { createProblem, deterministicPart, dot, seededRandom } from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { expect, test } from "vitest";
import { priceCones, priceTables } from "../src/internal.js";
import { expectOptimum, holding, term } from "./support.js";

const MODELS = 120 * Number(process.env.TEST_SCALE ?? 1);
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const asMethod = (open) => ({
  whyNot: () => undefined,
  async run(problem, search) {
    const turn = await open(problem, search);
    expect(await turn(search.clock)).toBe(false);
  },
});

/** Items go to bins that must be opened, or are left out at a price. Few distinct numbers make ties. */
function assignment(seed) {
  const random = seededRandom(seed);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const bins = pick([1, 2, 2, 3]);
  const items = [7, 4, 3][bins - 1];
  const put = (b, i) => b * (items + 1) + i;
  const open = (b) => put(b, items);
  const isLinked = bins > 1 || seed % 2 === 0;
  const spare = bins * (items + 1);
  const row = (indices, values, lower, upper) => ({
    coefficients: list(spare + Number(isLinked), (j) => values[indices.indexOf(j)] ?? 0),
    lower,
    upper,
  });
  const constraints = [
    ...list(bins * items, (k) => row([put(k % bins, Math.floor(k / bins)), open(k % bins)], [1, -1], -Infinity, 0)),
    row(
      list(items, (i) => put(0, i)),
      list(items, () => 1),
      -Infinity,
      pick([2, 3, items]),
    ),
    ...list(isLinked && bins > 1 ? items : 0, (i) =>
      row(
        list(bins, (b) => put(b, i)),
        list(bins, () => 1),
        i > 0 ? pick([0, 1, 1]) : 0,
        1,
      ),
    ),
    ...(isLinked
      ? [row([...list(bins, (b) => put(b, 0)), put(0, 1), spare], [...list(bins, () => 2), 1, 1], 2, Infinity)]
      : []),
  ];
  const objective = list(spare + Number(isLinked), (j) =>
    j === spare ? 2.5 : j % (items + 1) === items ? pick([0, 2, 5]) : pick([-4, -3, -1.5, 0, 1]),
  );
  const upper = objective.map((_, j) => (j === spare ? 2 : 1));
  return { pick, bins, items, put, open, base: { objective, lower: 0, upper, integer: true, constraints } };
}

test("pricing finds and proves the optimum on tables, with weights, joint rows and sizes of both signs", async () => {
  let feasible = 0;
  // In model 816, a node that branching has fixed whole breaks a linking row.
  for (const seed of [...list(MODELS, (k) => k), 816]) {
    const { pick, bins, items, put, open, base } = assignment(seed);
    const counts = list(10, () => (seed % 3 ? 1 : pick([1, 2, 4])));
    const total = counts.reduce((sum, count) => sum + count);
    const outcomes = counts.map((count) => [count / total, list(items, () => pick([-0.5, 0, 0.1, 1, 1, 2, 3]))]);
    const chance = list(bins, (b) => ({
      risk: Math.floor(total * pick([0, 0.15, 0.35])) / total,
      rows: list(pick([1, 1, 2]), (r) => [
        term(pick([2, 3.1, 5]), open(b)),
        ...list(items, (i) => term(-1, put(b, i), (i + r) % items)),
      ]),
    }));
    const table = {
      kind: "table",
      name: "sizes",
      width: items,
      values: Float64Array.from(outcomes.flatMap(([, sizes]) => sizes)),
      weights: Float64Array.from(outcomes, ([weight]) => weight),
    };
    const problem = createProblem({ ...base, sources: [table], chance });
    const holds = (x) => chance.every(({ rows, risk }) => holding(rows, outcomes, x) >= 1 - risk - 1e-12);
    const method = asMethod((_, search) => priceTables(problem, scenarioModel(problem), search, "bound"));
    feasible += (await expectOptimum(method, problem, holds, `seed ${seed}`)) < Infinity;
  }
  expect(feasible).toBeGreaterThan(MODELS / 2);
});

test("pricing finds and proves the optimum on normal rows", async () => {
  const level = 1.6448536269514722;
  let feasible = 0;
  for (let seed = 0; seed < MODELS; seed++) {
    const { pick, bins, items, put, open, base } = assignment(seed);
    const [means, sds] = [list(items, () => pick([-0.5, 1, 1, 2])), list(items, () => pick([0.1, 0.5, 1]))];
    const rooms = list(bins, () => pick([2.5, 4, 6]));
    const problem = createProblem({
      ...base,
      sources: [{ kind: "laws", name: "sizes", laws: means.map((mean, i) => normal({ mean, sd: sds[i] })) }],
      chance: rooms.map((room, b) => ({
        risk: 0.05,
        rows: [[term(room, open(b)), ...list(items, (i) => term(-1, put(b, i), i))]],
      })),
    });
    const cones = rooms.map((room, b) => ({
      linear: {
        indices: Int32Array.from(list(items + 1, (i) => put(b, i))),
        values: Float64Array.of(...means, -room),
        constant: 0,
      },
      square: 0,
      gains: { indices: list(items, (i) => put(b, i)), values: sds.map((sd) => (level * sd) ** 2) },
    }));
    const holds = (x) =>
      rooms.every((room, b) => {
        const taken = list(items, (i) => x[put(b, i)]);
        return dot(means, taken) + level * Math.hypot(...sds.map((sd, i) => sd * taken[i])) <= room * x[open(b)];
      });
    const method = asMethod((_, search) => priceCones(problem, deterministicPart(problem), cones, search, "bound"));
    feasible += (await expectOptimum(method, problem, holds, `seed ${seed}`)) < Infinity;
  }
  expect(feasible).toBeGreaterThan(MODELS / 2);
});
