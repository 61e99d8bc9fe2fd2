import { expect, test } from "vitest";
import { check, defineModel, solve } from "../apps/cli/dist/index.js";
import { seededRandom } from "../packages/core/dist/index.js";

// Random formulas, each with its meaning in JavaScript, are judged by the product and by plain simulation.

const SEEDS = Array.from({ length: Math.ceil(30 * (process.env.TEST_SCALE ?? 1)) }, (_, k) => k + 1);
const DRAWS = 40_000;

const LAWS = {
  u: [{ distribution: "uniform", min: -1, max: 2 }, (draw) => 3 * draw() - 1],
  e: [{ distribution: "exponential", mean: 1 }, (draw) => -Math.log(1 - draw())],
  b: [{ distribution: "bernoulli", p: 0.3 }, (draw) => Number(draw() < 0.3)],
  k: [{ distribution: "discrete", values: [-1, 0, 2] }, (draw) => [-1, 0, 2][Math.floor(3 * draw())]],
  t: [{ scenarios: [1, 1, -2, 3] }, (draw) => [1, 1, -2, 3][Math.floor(4 * draw())]],
};

const byName = (make) => Object.fromEntries(Object.entries(LAWS).map(([name, law]) => [name, make(law)]));
const random = byName(([entry]) => entry);
const uniform = seededRandom(0);
const OUTCOMES = Array.from({ length: DRAWS }, () => byName(([, sample]) => sample(uniform)));

const OPERATIONS = [
  [(a, b) => `(${a} + ${b})`, (a, b) => a + b],
  [(a, b) => `(${a} - ${b})`, (a, b) => a - b],
  [(a, b) => `(${a} * ${b})`, (a, b) => a * b],
  [(a, b) => `(${a} / (1 + abs(${b})))`, (a, b) => a / (1 + Math.abs(b))],
  [(a, b) => `max(${a}, ${b})`, Math.max],
  [(a, b) => `min(${a}, ${b})`, Math.min],
  [(a, b) => `(${a} > ${b} + 0.123)`, (a, b) => Number(a > b + 0.123)],
  [(a) => `(${a})^2`, (a) => a * a],
  [(a) => `(${a})^3`, (a) => a * a * a],
  [(a) => `abs(${a})`, Math.abs],
  [(a) => `floor(${a} + 0.123)`, (a) => Math.floor(a + 0.123)],
  [(a) => `exp(min(${a}, 2))`, (a) => Math.exp(Math.min(a, 2))],
  [(a) => `sqrt(max(${a}, 0))`, (a) => Math.sqrt(Math.max(a, 0))],
];

function formulaOf(draw, depth) {
  const pick = (list) => list[Math.floor(draw() * list.length)];
  if (depth === 0) {
    const leaf = pick([...Object.keys(LAWS), "u", -1, 2]);
    return { text: `(${leaf})`, at: (outcome) => outcome[leaf] ?? leaf };
  }
  const [write, compute] = pick(OPERATIONS);
  const [a, b] = [formulaOf(draw, depth - 1), formulaOf(draw, Math.floor(draw() * depth))];
  return { text: write(a.text, b.text), at: (outcome) => compute(a.at(outcome), b.at(outcome)) };
}

test.each(SEEDS)("a row of two formulas holds as often as in simulation, seed %i", async (seed) => {
  const draw = seededRandom(seed);
  const [side, factor] = [formulaOf(draw, 1 + (seed % 3)), formulaOf(draw, seed % 2)];
  const plan = { x: Math.floor(4 * draw()) - 0.987, y: Math.floor(3 * draw()) - 1 };
  const require = `x + y * ${factor.text} >= ${side.text}`;
  const problem = await defineModel({
    variables: { x: { min: plan.x }, y: { min: -1, max: 1 } },
    random,
    minimize: "x",
    chance: { row: { require, probability: 0.5 } },
  });
  const held = OUTCOMES.filter((one) => plan.x + plan.y * factor.at(one) >= side.at(one)).length;
  const { probability, atLeast, basis } = (await check(problem, plan, { workers: 1 })).chance.row;
  // An inequality settles only the verdict and the floor.
  if (basis !== "inequality") expect(Math.abs(probability - held / DRAWS), require).toBeLessThan(0.02);
  expect(atLeast, require).toBeLessThan(held / DRAWS + 0.012);
});

test.each(SEEDS)("the bracket on a formula's quantile agrees with simulation, seed %i", async (seed) => {
  const { text, at } = formulaOf(seededRandom(1000 + seed), 1 + (seed % 3));
  const chance = { row: { require: `x >= ${text}`, probability: 0.8 } };
  const problem = await defineModel({ variables: { x: { min: -99 } }, random, minimize: "x", chance });
  const { solution, bound, sampledBound } = await solve(problem, { gap: 0.5, workers: 1 });
  const sorted = Float64Array.from(OUTCOMES, at).sort();
  expect(sorted[Math.round(0.79 * DRAWS)], text).toBeLessThan(solution.objective + 1e-6);
  for (const one of [bound, sampledBound])
    expect(one?.value ?? -99, text).toBeLessThan(sorted[Math.round(0.81 * DRAWS)] + 1e-6);
});
