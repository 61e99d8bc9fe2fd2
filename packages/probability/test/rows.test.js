import { createProblem, deterministicPart, firstPassing, seededRandom } from "@chancebound/core/internal";
import { bernoulli, binomial, gamma, normal, poisson } from "@chancebound/distributions";
import { ConvexBuilder, solveConvex } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import {
  exactSumLaw,
  lawRows,
  mergeClosedForms,
  solveByRowGeneration,
  spreadAt,
  withoutDistantRows,
} from "../src/internal.js";

const term = (coefficient, variable, component) => ({ coefficient, variable, component });
const many = (count, make) => Array.from({ length: count }, (_, j) => make(j));
const model = (laws, rows, rest) =>
  createProblem({ sources: [{ kind: "laws", name: "xi", laws }], chance: [{ risk: 0.05, rows }], ...rest });
const rowsOf = (problem) => lawRows(problem, problem.chance[0]);

test("only laws of one family, untruncated and with one multiplier, are merged", () => {
  const count = (...terms) => mergeClosedForms(terms.map(([law, slope = 1]) => ({ law, slope }))).summands.length;
  const [few, more] = [poisson({ mean: 2 }), poisson({ mean: 5 })];
  expect([count([few], [more]), count([few], [more, 2]), count([few], [more, -1])]).toEqual([1, 2, 2]);
  expect(count([few], [more.truncate({ min: 0, max: 9 })])).toBe(2);
  expect(count([few], [{ ...more, recipe: { ...more.recipe, module: "mine.js" } }])).toBe(2);
  const trials = (p) => [binomial({ trials: 4, p })];
  expect([count(trials(0.3), trials(0.3)), count(trials(0.3), trials(0.4))]).toEqual([1, 2]);
  const scaled = (scale, slope) => [gamma({ shape: 2, scale }), slope];
  expect([count(scaled(1, 2), scaled(2, 1)), count(scaled(1, 1), scaled(2, 1))]).toEqual([1, 2]);
});

test("finite terms beside one with a density are a mixture", () => {
  const load = normal({ mean: 0, sd: 1 });
  const law = exactSumLaw([
    { law: bernoulli({ p: 0.9 }), slope: 3 },
    { law: bernoulli({ p: 0.8 }), slope: 2 },
    { law: load, slope: 1 },
  ]);
  const below = (t) => 0.02 * load.cdf(t) + 0.08 * load.cdf(t - 2) + 0.18 * load.cdf(t - 3) + 0.72 * load.cdf(t - 5);
  expect(law.below(1).estimate).toBeCloseTo(below(1), 14);
  expect(law.quantile(0.01).high).toBeCloseTo(
    firstPassing((t) => below(t) > 0.01, { min: -9, max: 9 }),
    9,
  );
});

test("a standard deviation whose terms all multiply one decision takes two forms, and keeps its value", () => {
  const random = seededRandom(2);
  const [shifts, sds] = [many(30, random), many(30, random)];
  const row = shifts.flatMap((shift, k) => [term(2, 0, k), term(-1, 1, k), term(shift, undefined, k)]);
  const [{ moments }] = rowsOf(
    model(
      sds.map((sd) => normal({ mean: 0, sd })),
      [row],
      { objective: [1, 1] },
    ),
  );
  expect(moments.spread.offsets).toHaveLength(2);
  expect(spreadAt(moments.spread, Float64Array.of(0.3, 1.2))).toBeCloseTo(
    Math.hypot(...sds.map((sd, k) => sd * (shifts[k] - 0.6))),
    12,
  );
});

test("a row of successes is linear for binaries alone", () => {
  const laws = [bernoulli({ p: 0.5 }), bernoulli({ p: 0.75 })];
  const pivotOf = (row, rest) =>
    rowsOf(model(laws, [row], { objective: [1, 1], lower: 0, upper: 1, integer: true, ...rest }))[0].pivot;
  const row = [term(-1), term(1, 0, 0), term(2, 1, 1)];
  expect([...pivotOf(row).centre.values]).toEqual([Math.log(2), Math.log(4)]);
  expect([pivotOf(row, { upper: 2 }), pivotOf(row, { integer: false }), pivotOf(row.with(0, term(-1.5)))]).toEqual(
    Array(3).fill(undefined),
  );
  expect(pivotOf([...row, term(1, 1, 0)])).toBeUndefined();
});

test("generating cones finds the optimum over all of them", async () => {
  const random = seededRandom(4);
  const rows = many(150, () => [term(1 + 5 * random()), ...many(4, (j) => term(-random(), j, j))]);
  const problem = model(Array(4).fill(normal({ mean: 1, sd: 0.5 })), rows, {
    objective: [-1, -2, -1, -3],
    lower: 0,
    upper: 9,
  });
  const builder = new ConvexBuilder(deterministicPart(problem));
  for (const { moments } of rowsOf(problem)) builder.addCone(moments.centre, 2, moments.spread);
  const [whole, generated] = [await solveConvex(builder.build()), await solveByRowGeneration(builder.build(), {})];
  expect(generated.bound).toBeCloseTo(whole.bound, 6);
  expect([...generated.x]).toEqual(Array.from(whole.x, (value) => expect.closeTo(value, 3)));
});

test("distant rows are charged at least their risk", () => {
  const unit = normal({ mean: 0, sd: 1 });
  const levels = many(20, (r) => 2 + r / 2);
  const problem = model(
    [unit],
    levels.map((level) => [term(level, 0), term(1, undefined, 0)]),
    { objective: [1] },
  );
  const { rows, risk } = withoutDistantRows(problem, problem.chance[0], Float64Array.of(1));
  expect(rows.length).toBeLessThan(10);
  expect(0.05 - risk).toBeGreaterThan(levels.slice(rows.length).reduce((sum, level) => sum + unit.survival(level), 0));
  expect(0.05 - risk).toBeLessThan(5e-6);
});
