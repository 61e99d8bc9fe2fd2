import {
  bernsteinPhi,
  definePhi,
  flattenPhi,
  identityPhi,
  senseSign,
  startClock,
  tightestPhi,
} from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { bernsteinBound, bernsteinRelaxation, phiBound, phiRelaxation } from "../src/index.js";
import { bestObjective, dice, feasiblePoints, onLaws, randomLaw, randomModel, randomTable, range } from "./models.js";

const SEEDS = range(60 * Number(process.env.TEST_SCALE ?? 1), (seed) => seed);
const ROUNDING = 1e-6;

const PHIS = [
  identityPhi,
  bernsteinPhi,
  definePhi({ name: "root", value: Math.sqrt, slope: (t) => 0.5 / Math.sqrt(t) }),
  definePhi({ name: "raised", value: (t) => 1 + t / (1 + t), slope: (t) => 1 / (1 + t) ** 2 }),
  definePhi({
    name: "kinked",
    value: (t) => Math.min(2 * t, 0.5 + t, 2),
    slope: (t) => (t < 0.5 ? 2 : t < 1.5 ? 1 : 0),
  }),
];

const mixedSources = (roll) => [
  onLaws(range(roll.pick([1, 2, 3]), () => randomLaw(roll))),
  ...(roll.chance(0.3) ? [randomTable(roll)] : []),
];

test("Propositions 1 and 2: every φ gives a bound, φ° a tighter one, and φ* the tightest", async () => {
  let strict = 0;
  for (const seed of SEEDS) {
    const roll = dice(seed);
    const { problem, points, costUnit } = randomModel(roll, [randomTable(roll)]);
    const phi = roll.pick(PHIS);
    const values = [];
    for (const one of [phi, flattenPhi(phi), tightestPhi]) {
      values.push((senseSign(problem) * (await phiBound(problem, { phi: one })).value) / costUnit);
    }
    values.push(bestObjective(problem, feasiblePoints(problem, points)) / costUnit);
    for (let i = 1; i < values.length; i++) {
      expect.soft(values[i - 1], `seed ${seed}, ${phi.name}, step ${i}`).toBeLessThanOrEqual(values[i] + ROUNDING);
    }
    if (values[0] < values[2] - 1e-3) strict++;
  }
  expect(strict).toBeGreaterThan(SEEDS.length / 10);
});

test("Proposition 4: a smaller L never loosens a bound", async () => {
  let strict = 0;
  for (const seed of SEEDS) {
    const roll = dice(1e6 + seed);
    const onTables = roll.chance(0.5);
    const sources = onTables ? [randomTable(roll)] : mixedSources(roll);
    const { problem, costUnit } = randomModel(roll, sources, { closed: true });
    const relaxation = await (onTables
      ? phiRelaxation(problem, { phi: roll.pick(PHIS) })
      : bernsteinRelaxation(problem));
    const boundAt = async (factor) => {
      const limits = relaxation.limits.map((limit) => factor * Math.max(0, limit));
      return (await relaxation.solve(limits, startClock())).bound / costUnit;
    };
    const [tight, loose] = [await boundAt(1), await boundAt(roll.pick([1.1, 3, 100]))];
    expect.soft(loose, `seed ${seed}`).toBeLessThanOrEqual(tight + ROUNDING);
    if (loose < tight - 1e-4) strict++;
  }
  expect(strict).toBeGreaterThan(SEEDS.length / 10);
});

test("Proposition 5: with a flat φ, an L for each scenario never does worse than their largest", async () => {
  let strict = 0;
  for (const seed of SEEDS) {
    const roll = dice(2e6 + seed);
    const { problem, costUnit } = randomModel(roll, [randomTable(roll)], { closed: true, scaled: false });
    const phi = flattenPhi(roll.pick(PHIS));
    const bigM = Math.max(1e-3, ...(await phiRelaxation(problem, { phi })).limits);
    const boundWith = async (options) =>
      (senseSign(problem) * (await phiBound(problem, { phi, ...options })).value) / costUnit;
    const [each, largest] = [await boundWith({}), await boundWith({ bigM })];
    expect.soft(largest, `seed ${seed}`).toBeLessThanOrEqual(each + ROUNDING);
    if (largest < each - 1e-4) strict++;
  }
  expect(strict).toBeGreaterThan(SEEDS.length / 10);
});

test("on any mix of laws, the Bernstein relaxation keeps every feasible point", async () => {
  let judged = 0;
  for (const seed of SEEDS) {
    const roll = dice(3e6 + seed);
    const { problem, points, costUnit } = randomModel(roll, mixedSources(roll));
    const feasible = feasiblePoints(problem, points);
    const { value } = await bernsteinBound(problem);
    expect
      .soft((senseSign(problem) * value) / costUnit, `seed ${seed}`)
      .toBeLessThanOrEqual(bestObjective(problem, feasible) / costUnit + ROUNDING);
    if (feasible.length === 0) continue;
    // With S shrunk to one point, L is as small as it can be.
    const x = roll.pick(feasible);
    const pinned = await bernsteinBound({ ...problem, variables: { ...problem.variables, lower: x, upper: x } });
    expect.soft(Number.isFinite(pinned.value), `seed ${seed}`).toBe(true);
    judged++;
  }
  expect(judged).toBeGreaterThan(SEEDS.length / 5);
});
