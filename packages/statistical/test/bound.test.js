import { startClock } from "@chancebound/core/internal";
import { defineDistribution, exponential, uniform } from "@chancebound/distributions";
import { loadSolver } from "@chancebound/solver";
import { describe, expect, test } from "vitest";
import { planReplications, statisticalBound, statisticalMethod } from "../dist/internal.js";
import { binomialSum, covering, range, reserves } from "./models.js";

const unit = uniform({ min: 0, max: 1 });
const paperLaws = (n) => range(n, () => uniform({ min: 0.3, max: 1.7 }));

describe("(16)", () => {
  test("gives Table 2's M", () => {
    const counts = [10, 20, 30, 40, 50].map((sampleSize) => planReplications({ risk: 0.05, sampleSize }).replications);
    expect(counts).toEqual([8, 16, 29, 51, 87]);
  });

  test.each([
    [0.05, 30, 4],
    [0.2, 3, 40],
    [0.001, 2000, 2],
  ])("holds, and only just, at risk %f, N = %i and rank %i", (risk, sampleSize, rank) => {
    const doubt = (someRank, replications, size = sampleSize) =>
      binomialSum(someRank - 1, replications, (1 - risk) ** size);
    const { replications } = planReplications({ risk, sampleSize, rank, confidence: 0.99 });
    expect(doubt(rank, replications)).toBeLessThanOrEqual(0.01);
    expect(doubt(rank, replications - 1)).toBeGreaterThan(0.01);
    const best = planReplications({ risk, sampleSize, replications: 500, confidence: 0.99 }).rank;
    expect(doubt(best, 500)).toBeLessThanOrEqual(0.01);
    expect(doubt(best + 1, 500)).toBeGreaterThan(0.01);
    const largest = planReplications({ risk, replications: 500, rank, confidence: 0.99 }).sampleSize;
    expect(doubt(rank, 500, largest)).toBeLessThanOrEqual(0.01);
    expect(doubt(rank, 500, largest + 1)).toBeGreaterThan(0.01);
  });

  test("refuses an absurd M, with an N that works", () => {
    expect(() => planReplications({ risk: 0.05, sampleSize: 1000 })).toThrow(
      /needs over 1000000 replications.*a sample size of 52 needs at most 100/,
    );
    expect(planReplications({ risk: 0.05, sampleSize: 52 }).replications).toBeLessThanOrEqual(100);
    expect(() => planReplications({ risk: 0.05, sampleSize: 30, replications: 28 })).toThrow(/needs 29 replications/);
  });

  test.each([
    { sampleSize: 0 },
    { rank: 1.5 },
    { replications: -1 },
    { confidence: 1 },
    { rank: 9, replications: 8 },
    { replications: 1e9 },
  ])("refuses %o", (options) => {
    expect(() => planReplications({ risk: 0.05, ...options })).toThrow(/must|exceeds|at most/);
  });
});

describe("statisticalBound", () => {
  /** How many of the seeds give a value past the optimum, at a confidence low enough for that to show. */
  async function timesPassed(problem, optimum, options) {
    let passed = 0;
    for (let seed = 0; seed < 400; seed++) {
      if ((await statisticalBound(problem, { seed, confidence: 0.8, ...options })).value > optimum) passed++;
    }
    return passed;
  }

  test.each([1, 3])("with one constraint and rank %i, fails as often as (16) says and no more", async (rank) => {
    const { replications } = planReplications({ risk: 0.1, sampleSize: 12, rank, confidence: 0.8 });
    const exact = binomialSum(rank - 1, replications, 0.9 ** 12);
    const passed = await timesPassed(reserves([unit], [0.1]), 0.9, { sampleSize: 12, rank });
    expect(exact).toBeLessThanOrEqual(0.2);
    expect(Math.abs(passed - 400 * exact)).toBeLessThan(3.5 * Math.sqrt(400 * exact));
  });

  test("with several constraints, sums their risks and fails no more often than it says", async () => {
    // One variable under three constraints fails whenever any of them does, which is the worst case for (16).
    const rows = (component) => [
      [
        { coefficient: 1, variable: 0 },
        { coefficient: -1, component },
      ],
    ];
    const problem = reserves([unit, unit, unit], [], {
      chance: range(3, (c) => ({ risk: 0.05, rows: rows(c) })),
      lower: 0,
    });
    const passed = await timesPassed(problem, 0.95, { sampleSize: 10 });
    expect(passed).toBeLessThanOrEqual(80);
    expect(passed).toBeGreaterThan(20);
    await expect(statisticalBound(reserves([unit, unit], [0.5, 0.5]))).rejects.toThrow(/sum to 1, not below 1/);
  });

  test.each([false, true])("is the order statistic of (15)'s optima, with integer variables: %s", async (integer) => {
    const draws = [];
    const sample = (random) => draws[draws.push(0.05 + 0.3 * random()) - 1];
    const [n, sampleSize, replications] = [6, 5, 30];
    const cost = range(n, (j) => -1 - j / 20);
    const problem = covering(
      range(n, () => defineDistribution({ name: "recorded", sample })),
      { sense: "maximize", objective: cost, lower: 0, upper: 3, integer },
    );
    const { value, rank } = await statisticalBound(problem, { sampleSize, replications });
    const { highs } = await loadSolver();
    const optima = range(replications, (r) => {
      const own = draws.slice(-replications * n * sampleSize).slice(r * n * sampleSize);
      const rows = range(sampleSize, (s) => `${range(n, (j) => `${own[j * sampleSize + s]} x${j}`).join(" + ")} >= 1`);
      const bounds = range(n, (j) => `0 <= x${j} <= 3`);
      const whole = integer ? ["General", ...range(n, (j) => `x${j}`)] : [];
      const text = [
        "Maximize",
        cost.map((c, j) => `${c} x${j}`).join(" "),
        "Subject To",
        ...rows,
        "Bounds",
        ...bounds,
        ...whole,
        "End",
      ];
      return highs.solve(text.join("\n"), { mip_rel_gap: 0 }).ObjectiveValue;
    });
    expect(rank).toBeGreaterThan(10);
    expect(value).toBeCloseTo(optima.sort((a, b) => b - a)[rank - 1], 4);
  });

  test.each([1e-6, 1e6])("scales with laws of size %f", async (size) => {
    const boundAt = async (scale) =>
      (
        await statisticalBound(
          covering(
            range(8, () => exponential({ mean: scale })),
            { lower: 0 },
          ),
          { sampleSize: 20 },
        )
      ).value;
    expect((await boundAt(size)) * size).toBeCloseTo(await boundAt(1), 7);
  });

  test("counts an infeasible sample as +∞, and an unbounded or unsolved one as −∞", async () => {
    expect((await statisticalBound(reserves([unit], [0.05], { upper: -1 }))).value).toBe(Infinity);
    expect((await statisticalBound(reserves([unit], [0.05], { objective: [-1] }))).value).toBe(-Infinity);
    expect((await statisticalBound(reserves([unit], [0.05]), { timeLimit: 0 })).value).toBe(-Infinity);
  });

  test("at risk 0 one sample is enough", async () => {
    const bound = await statisticalBound(reserves([unit], [0]), { sampleSize: 1000 });
    expect(bound).toMatchObject({ replications: 1, rank: 1, value: expect.closeTo(1, 1) });
  });

  test.each([
    ["dense", covering(paperLaws(300)), 200],
    ["HiGHS", covering(paperLaws(1200)), 24],
  ])("gives the same value for any number of workers, by the %s route", async (_, problem, replications) => {
    const run = (workers) => statisticalBound(problem, { sampleSize: 20, replications, workers });
    expect(await run(2)).toEqual(await run(1));
  });
});

test("statisticalMethod offers bounds close under the optimum", async () => {
  const offered = [];
  const settings = { seed: 0, confidence: 0.999, timeLimit: 4, workers: 1 };
  await statisticalMethod.run(reserves([exponential({ rate: 1 })], [0.05]), {
    clock: startClock(),
    settings,
    raiseSampledBound: (bound) => offered.push(bound),
  });
  const best = Math.max(...offered.map(({ value }) => value));
  expect(best).toBeLessThan(-Math.log(0.05));
  expect(best).toBeGreaterThan(-0.96 * Math.log(0.05));
  const doubts = offered.map(({ rank, replications, sampleSize }) =>
    binomialSum(rank - 1, replications, 0.95 ** sampleSize),
  );
  expect(doubts.reduce((sum, doubt) => sum + doubt)).toBeLessThanOrEqual(0.001);
});
