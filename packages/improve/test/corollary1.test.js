import { bernsteinRelaxation, phiRelaxation } from "@chancebound/bernstein";
import { createProblem, limitEffort, senseSign, startClock, tightestPhi } from "@chancebound/core/internal";
import { beta, defineDistribution, uniform } from "@chancebound/distributions";
import { expect, test } from "vitest";
import {
  bestObjective,
  covering,
  dice,
  eta,
  feasiblePoints,
  onLaws,
  onTable,
  randomLaw,
  randomModel,
  randomTable,
  range,
  reserve,
  root,
} from "../../bernstein/test/models.js";
import { corollary1Bound, corollary1Method } from "../src/corollary1.js";

const paperProblem = covering(onLaws(range(100, () => uniform({ min: 0.3, max: 1.7 }))));

test("reaches the fixed point of the paper's problem, and traces the way", async () => {
  const { value, trace } = await corollary1Bound(await bernsteinRelaxation(paperProblem, { bigM: 1 }));
  expect(trace[0]).toEqual({ bigM: 1, bound: expect.closeTo(0.918267, 5) });
  expect(trace.at(-1)).toEqual({ bigM: expect.closeTo(0.71743685, 6), bound: value });
  expect(value).toBeCloseTo(0.94187717, 7);
});

test("on a table, finds the fixed point of a one-variable problem", async () => {
  const yields = range(40, (s) => 0.3 + 0.035 * s);
  const leastAt = (limit) =>
    root((x) => eta(0.05) - yields.reduce((sum, y) => sum + Math.exp((1 - y * x) / limit) / 40, 0), 0, 10);
  const limit = root((tried) => tried - (1 - 0.3 * leastAt(tried)), 0.1, 1);
  const problem = covering(onTable(yields.map((y) => [y])), { lower: 0 });
  const { value, trace } = await corollary1Bound(await bernsteinRelaxation(problem));
  expect(trace.at(-1).bigM).toBeCloseTo(limit, 6);
  expect(value).toBeCloseTo(leastAt(limit), 6);
});

test("makes a hard constraint of a row whose L reaches 0", async () => {
  // The second row keeps x above 0.9, where the first always holds.
  const sources = [onLaws([uniform({ min: 0, max: 0.5 }), beta({ alpha: 1, beta: 1, min: 0.9, max: 1 })])];
  const chance = [0, 1].map((component) => ({
    risk: 0.01,
    rows: [
      [
        { coefficient: 1, variable: 0 },
        { coefficient: -1, component },
      ],
    ],
  }));
  const relaxation = await bernsteinRelaxation(createProblem({ objective: [1], lower: 0, sources, chance }));
  expect((await relaxation.worstShortfalls(relaxation.limits, startClock()))[0]).toBeLessThan(0);
  expect((await relaxation.solve(Float64Array.of(0, Infinity), startClock())).bound).toBeCloseTo(0.5, 9);
  const { value } = await corollary1Bound(relaxation);
  expect(value).toBeGreaterThan(0.95);
  expect(value).toBeLessThan(0.999);
});

test("follows an L that only tends to 0 all the way to the optimum", async () => {
  const { value, trace } = await corollary1Bound(await bernsteinRelaxation(reserve([onTable([[1], [2]], [0.2, 0.8])])));
  expect(trace.at(-1).bigM).toBeLessThan(1e-5);
  expect(value).toBeCloseTo(2, 4);
  expect(value).toBeLessThanOrEqual(2);
});

test("stops with a valid bound wherever it is cut", async () => {
  const relaxation = await bernsteinRelaxation(paperProblem, { bigM: 1 });
  expect((await corollary1Bound(relaxation, { rounds: 1 })).trace).toHaveLength(2);
  const values = [];
  for (const effort of [0, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 1]) {
    values.push((await corollary1Bound(relaxation, { clock: limitEffort(startClock(), effort) })).value);
  }
  expect(values.every((value) => value <= 0.9418772)).toBe(true);
  expect(new Set(values).size).toBeGreaterThan(2);
});

test("as a method, raises the search's bound round by round", async () => {
  const raised = [];
  const search = {
    clock: startClock(),
    incumbent: () => ({ objective: 1.08 }),
    raiseBound: (value) => raised.push(value),
  };
  const method = corollary1Method(bernsteinRelaxation);
  await method.run(covering(onLaws([defineDistribution({ name: "drawn", sample: (random) => random() })])), search);
  expect(raised).toEqual([]);
  await method.run(paperProblem, search);
  expect(raised.length).toBeGreaterThan(2);
  expect(raised.at(-1)).toBeCloseTo(0.94188, 4);
});

test("on random models L never grows, the bound never falls, and no feasible point is passed", async () => {
  const count = 60 * Number(process.env.TEST_SCALE ?? 1);
  let improved = 0;
  for (let seed = 0; seed < count; seed++) {
    const roll = dice(seed);
    const kind = roll.pick(["table", "flat", "laws", "mixed"]);
    const laws = ["laws", "mixed"].includes(kind) ? [onLaws(range(2, () => randomLaw(roll)))] : [];
    const { problem, points, costUnit } = randomModel(roll, kind === "laws" ? laws : [...laws, randomTable(roll)]);
    const relaxation = await (kind === "flat"
      ? phiRelaxation(problem, { phi: tightestPhi })
      : bernsteinRelaxation(problem));
    // The trace keeps the best bound so far, so the corollary's own claim is read from the solves.
    const bounds = [];
    const solve = async (limits, clock) => {
      const outcome = await relaxation.solve(limits, clock);
      bounds.push(outcome.bound / costUnit);
      return outcome;
    };
    const { value, trace } = await corollary1Bound({ ...relaxation, solve }, { rounds: 30 });
    for (let i = 1; i < bounds.length; i++) {
      expect.soft(bounds[i], `seed ${seed}, round ${i}`).toBeGreaterThanOrEqual(bounds[i - 1] - 1e-5);
      if (relaxation.limits.every(Number.isFinite)) expect.soft(trace[i].bigM).toBeLessThanOrEqual(trace[i - 1].bigM);
    }
    const best = bestObjective(problem, feasiblePoints(problem, points));
    expect.soft((senseSign(problem) * value) / costUnit, `seed ${seed}`).toBeLessThanOrEqual(best / costUnit + 1e-6);
    if (bounds.at(-1) > bounds[0] + 1e-4) improved++;
  }
  expect(improved).toBeGreaterThan(count / 10);
});
