import { createProblem, InputError, NotApplicableError } from "@chancebound/core";
import { bernoulli, defineDistribution, normal, uniform } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import { clopperPearson, confirmableRisk, validateSolution } from "../dist/internal.js";
import { binomialSum, covering, onLaws, range, reserves } from "./models.js";

const unit = uniform({ min: 0, max: 1 });

describe("Clopper–Pearson limits", () => {
  test.each([
    [0, 10],
    [1, 1e9],
    [3, 1e7],
    [30, 1e9],
    [500, 1e4],
    [50_000, 1e6],
    [999, 1000],
  ])("leave the stated doubt for %i failures in %i", (failures, samples) => {
    const { min, max } = clopperPearson({ failures, samples, confidence: 0.999 });
    expect(binomialSum(failures, samples, max)).toBeCloseTo(0.001, 7);
    expect(failures === 0 ? 0.999 + min : binomialSum(failures - 1, samples, min)).toBeCloseTo(0.999, 6);
  });

  test("the confirmable risk passes with the stated power", () => {
    const [risk, samples, confidence] = [0.05, 20_000, 0.999];
    const passing = range(1000, (failures) => failures).filter(
      (failures) => clopperPearson({ failures, samples, confidence }).max <= risk,
    );
    expect(
      binomialSum(passing.at(-1), samples, confirmableRisk({ risk, samples, confidence, power: 0.9 })),
    ).toBeCloseTo(0.9, 7);
    expect(confirmableRisk({ risk: 1e-6, samples, confidence })).toBe(0);
  });
});

describe("validateSolution", () => {
  test.each([
    [0.96, "met"],
    [0.94, "missed"],
    [0.95, "undecided"],
  ])("finds that a true probability of %f is %s", async (x, verdict) => {
    const result = await validateSolution(reserves([unit], [0.05]), [x]);
    expect(result.verdict).toBe(verdict);
    expect(result.chance.r0.atLeast).toBeLessThan(x);
    expect(result.chance.r0.atMost).toBeGreaterThan(x);
    expect(result.samples === 1e6).toBe(verdict === "undecided");
  });

  test("draws as many samples as a small risk needs", async () => {
    const result = await validateSolution(reserves([unit], [1e-5]), [1 - 2e-6]);
    expect(result.verdict).toBe("met");
    expect(result.samples).toBeGreaterThan(1e6);
  });

  test("can refute a risk of 0, but never confirm it", async () => {
    expect((await validateSolution(reserves([unit], [0]), [0.999])).verdict).toBe("missed");
    expect((await validateSolution(reserves([unit], [0]), [1])).verdict).toBe("undecided");
  });

  test("over many seeds, the floors of two constraints fail together no more often than stated", async () => {
    const problem = reserves([unit, unit], [0.1, 0.1]);
    let wrong = 0;
    for (let seed = 0; seed < 300; seed++) {
      const { chance } = await validateSolution(problem, [0.9, 0.9], { seed, samples: 2000, confidence: 0.8 });
      if (chance.r0.atLeast > 0.9 || chance.r1.atLeast > 0.9) wrong++;
    }
    expect(binomialSum(wrong - 1, 300, 0.2)).toBeLessThan(0.999);
    expect(wrong).toBeGreaterThan(30);
  });

  test("doubling the sample does not confirm a borderline point more often than stated", async () => {
    let confirmed = 0;
    for (let seed = 0; seed < 150; seed++) {
      const { verdict } = await validateSolution(reserves([unit], [0.1]), [0.9], {
        seed,
        confidence: 0.8,
        maxSamples: 160_000,
      });
      if (verdict === "met") confirmed++;
    }
    expect(confirmed).toBeLessThanOrEqual(30);
    expect(confirmed).toBeGreaterThan(5);
  });

  test("judges joint rows that share a weighted table and a law", async () => {
    const table = {
      kind: "table",
      name: "t",
      width: 2,
      values: Float64Array.of(0, 0.5, 0.5, 0, 9, 9),
      weights: Float64Array.of(0.25, 0.75, 0),
    };
    const x = { coefficient: 1, variable: 0 };
    const minus = (component) => ({ coefficient: -1, component });
    const rows = [
      [x, minus(0), minus(2)],
      [x, minus(1), minus(3)],
    ];
    const problem = createProblem({
      objective: [1],
      sources: [table, onLaws([unit, uniform({ min: 0, max: 2 })])],
      chance: [{ name: "both", risk: 0.8, rows }],
    });
    const { both } = (await validateSolution(problem, [1], { samples: 400_000 })).chance;
    expect(both.probability).toBeCloseTo(0.25 * 1 * 0.25 + 0.75 * 0.5 * 0.5, 2);
    const shared = createProblem({
      objective: [1],
      sources: [onLaws([unit])],
      chance: [
        {
          name: "both",
          risk: 0.8,
          rows: [
            [x, minus(0)],
            [x, minus(0)],
          ],
        },
      ],
    });
    expect((await validateSolution(shared, [0.5], { samples: 400_000 })).chance.both.probability).toBeCloseTo(0.5, 2);
  });

  test("lets a row hold at an atom, or where its terms cancel, within the tolerance", async () => {
    const atom = reserves([bernoulli({ p: 0.5 })], [0.1]);
    const failures = async (tolerance) =>
      (await validateSolution(atom, [1 - 1e-12], { constraints: atom.chance, samples: 1000, tolerance })).chance.r0
        .failures;
    expect(await failures(1e-9)).toBe(0);
    expect(await failures(0)).toBeGreaterThan(400);
    const row = [1, -1].map((coefficient, variable) => ({ coefficient, variable, component: 0 }));
    const hedged = createProblem({
      objective: [1, 1],
      sources: [onLaws([normal({ mean: 0, sd: 1 })])],
      chance: [{ risk: 0.1, rows: [row] }],
    });
    expect((await validateSolution(hedged, [0.1 + 0.2, 0.3])).verdict).toBe("met");
  });

  test("gives the same counts for any number of workers, and others for another attempt", async () => {
    const problem = covering(
      range(100, (j) => (j % 2 ? uniform({ min: 0.3, max: 1.7 }) : normal({ mean: 1, sd: 0.4, min: 0 }))),
    );
    const run = (options) =>
      validateSolution(
        problem,
        range(100, () => 0.0107),
        { samples: 200_001, ...options },
      );
    const alone = await run({});
    expect(alone.samples).toBe(200_001);
    for (const workers of [2, 3]) expect(await run({ workers })).toEqual(alone);
    expect(await run({ attempt: 1 })).not.toEqual(alone);
  });

  test("runs a user's sampler in the calling thread", async () => {
    let calls = 0;
    const sample = (random) => {
      calls++;
      return random();
    };
    const { samples } = await validateSolution(reserves([defineDistribution({ name: "own", sample })], [0.1]), [0.95], {
      samples: 8e6,
      workers: 2,
    });
    expect(calls).toBe(samples);
  });

  test("stops when aborted, and claims only what it has drawn", async () => {
    const signal = AbortSignal.timeout(50);
    const { samples, chance } = await validateSolution(reserves([unit], [0.05]), [0.5], {
      samples: 1e11,
      workers: 2,
      signal,
    });
    expect(samples).toBeLessThan(1e11);
    expect(chance.r0.count).toBe(samples);
    const nothing = await validateSolution(reserves([unit], [0.05]), [1], { timeLimit: 0 });
    expect(nothing).toMatchObject({ verdict: "undecided", samples: 0, chance: { r0: { atLeast: 0, atMost: 1 } } });
  });

  test("refuses bad input", async () => {
    const problem = reserves([unit], [0.05]);
    for (const options of [{ confidence: 1 }, { samples: 0.5 }, { workers: 0 }, { seed: 0.5 }, { tolerance: -1 }]) {
      await expect(validateSolution(problem, [1], options)).rejects.toThrow(InputError);
    }
    await expect(validateSolution(problem, [Number.NaN])).rejects.toThrow(/needs 1 finite numbers/);
    const noSampler = defineDistribution({ name: "own", logMgf: (t) => t * t });
    await expect(validateSolution(reserves([noSampler], [0.1]), [1])).rejects.toThrow(NotApplicableError);
    const broken = defineDistribution({ name: "own", sample: () => Number.NaN });
    await expect(validateSolution(reserves([broken], [0.1]), [1])).rejects.toThrow(/own law returned NaN/);
  });
});
