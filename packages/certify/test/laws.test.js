import { startClock } from "@chancebound/core/internal";
import {
  bernoulli,
  defineDistribution,
  exponential,
  gamma,
  lognormal,
  normal,
  poisson,
  uniform,
} from "@chancebound/distributions";
import { certainPoint } from "@chancebound/feasible/internal";
import { momentBound } from "@chancebound/moments";
import { describe, expect, test } from "vitest";
import { check, solve } from "../src/index.js";
import { judgeLaws } from "../src/laws/judge.js";
import { lawMethods } from "./built-in.js";
import { randomModel, runBare } from "./laws-models.js";
import { covering, expectBracket, model, options, stock, term, z } from "./laws-support.js";

describe("exact forms", () => {
  test.each([
    ["a normal row", covering(normal({ mean: 1, sd: 0.3 }), 9, 0.05), 1 / (1 - 0.1 * z(0.05))],
    ["a tiny risk", covering(normal({ mean: 1, sd: 0.3 }), 9, 1e-14), 1 / (1 - 0.1 * z(1e-14))],
    [
      "independent demands",
      stock(Array(5).fill(lognormal({ meanlog: 0, sdlog: 1 })), 0.1),
      5 * Math.exp(z(1 - 0.9 ** 0.2)),
    ],
    [
      "random yields",
      model(
        Array(4).fill(uniform({ min: 1, max: 2 })),
        0.19,
        [0, 1, 2, 3].map((j) => [term(1, j, j), term(-1)]),
        { objective: [1, 1, 1, 1], lower: 0 },
      ),
      4 / (2 - 0.81 ** 0.25),
    ],
    ["risk 0", covering(uniform({ min: 0.25, max: 2 }), 4, 0), 4],
    [
      "a multiplier of either sign",
      model([exponential({ rate: 1 })], 0.1, [[term(1), term(1, 0, 0)]], { objective: [1] }),
      1 / Math.log(0.1),
    ],
  ])("%s", async (_, problem, optimum) => {
    const { method, evidence } = await expectBracket(problem, optimum, 1e-6);
    expect([method, evidence.confidence]).toEqual(["exact", 1]);
  });

  test("Poisson demands match enumeration", async () => {
    const laws = [3, 8, 20].map((mean) => poisson({ mean }));
    let best = Infinity;
    for (let code = 0; code < 40 ** 3; code++) {
      const x = laws.map((_, j) => Math.floor(code / 40 ** j) % 40);
      const cost = 3 * x[0] + 2 * x[1] + x[2];
      if (cost < best && laws.reduce((p, law, j) => p * law.cdf(x[j]), 1) >= 0.9) best = cost;
    }
    await expectBracket(stock(laws, 0.1, { objective: [3, 2, 1] }), best, 1e-4);
  });

  test("an atom that meets the level exactly is on the safe side", async () => {
    const rows = [[term(-1, 0), term(1, undefined, 0)]];
    await expectBracket(model([bernoulli({ p: 0.8 })], 0.2, rows, { objective: [-1] }), -1, 1e-9);
  });
});

describe("bounds and solutions that meet", () => {
  test("Ahmed's covering problem with uniform coefficients", async () => {
    const problem = covering(uniform({ min: 0.3, max: 1.7 }), 100, 0.05);
    expect((await momentBound(problem)).value).toBeCloseTo(1.065534, 5);
    await expectBracket(problem, 1.07122099, 1e-4);
  });

  test("two exponential terms, whose even mix is an Erlang law", async () => {
    await expectBracket(
      covering(exponential({ rate: 1 }), 2, 0.1),
      1 / gamma({ shape: 2, scale: 0.5 }).quantile(0.1),
      0.02,
      1.5,
    );
  });

  test("many gamma terms, where little skew tightens the cone", async () => {
    const problem = covering(gamma({ shape: 4, scale: 0.25 }), 50, 0.05);
    await expectBracket(problem, 1 / gamma({ shape: 200, scale: 0.005 }).quantile(0.05), 0.02);
  });

  test("binary choices with Poisson weights match enumeration", async () => {
    const means = [3, 4.5, 5, 6, 7.5, 8, 9.5];
    const values = [4, 5.1, 6.3, 6.9, 8.2, 9.7, 10.1];
    let best = 0;
    for (let code = 1; code < 2 ** means.length; code++) {
      const total = (list) => list.reduce((sum, entry, j) => sum + entry * ((code >> j) & 1), 0);
      if (poisson({ mean: total(means) }).cdf(30) >= 0.95) best = Math.max(best, total(values));
    }
    const rows = [[term(30), ...means.map((_, j) => term(-1, j, j))]];
    const rest = { sense: "maximize", objective: values, lower: 0, upper: 1, integer: true };
    await expectBracket(
      model(
        means.map((mean) => poisson({ mean })),
        0.05,
        rows,
        rest,
      ),
      -best,
      1e-4,
      10,
    );
  });

  test("a joint risk goes to the row that gains from it", async () => {
    const rows = [
      [term(1, 0, 0), term(1, 1), term(-7)],
      [term(1, 0, 1), term(3, 1), term(-12)],
    ];
    const laws = [uniform({ min: 1, max: 4 }), uniform({ min: 1, max: 3 })];
    await expectBracket(model(laws, 0.05, rows, { objective: [1, 1], lower: 0 }), 316 / 49, 1e-4);
  });

  test("two independent normal rows share the risk evenly when they are alike", async () => {
    const rows = [0, 2].map((first) => [term(-1), term(1, first, first), term(1, first + 1, first + 1)]);
    const problem = model(Array(4).fill(normal({ mean: 1, sd: 0.2 })), 0.1, rows, {
      objective: [1, 1, 1, 1],
      lower: 0,
    });
    await expectBracket(problem, 2 / (1 - (0.2 / Math.SQRT2) * z(1 - Math.sqrt(0.9))), 2e-4);
  });
});

describe("what cannot be computed", () => {
  const drawn = defineDistribution({ name: "drawn", sample: (random) => 0.5 + random() });

  test("a law with only a sampler gets a solution at the confidence asked for", async () => {
    const restrictions = lawMethods(({ kind }) => kind === "restriction");
    const { objective, evidence } = (await runBare(restrictions, covering(drawn, 2, 0.08), { timeLimit: 1 })).incumbent;
    // The mean of two such draws has a triangular law, whose 8% quantile is 0.7.
    expect(objective).toBeGreaterThan(1 / 0.7);
    expect(objective).toBeLessThan(1.02 / 0.7);
    expect([evidence.confidence, evidence.chance["chance 1"].basis]).toEqual([0.999, "samples"]);
  });

  test("a risk too small to sample or convolve gets the certain restriction", async () => {
    const { solution } = await solve(covering(gamma({ shape: 4, scale: 0.25 }), 10, 1e-14), { ...options, gap: 0.9 });
    const sum = gamma({ shape: 40, scale: 0.025 });
    expect([solution.method, solution.confidence]).toEqual(["certain-restriction", 1]);
    expect(sum.cdf(1 / solution.objective)).toBeLessThan(1e-14);
    expect(sum.cdf(1 / solution.objective)).toBeGreaterThan(1e-16);
  });

  test("Nemirovski and Shapiro's restriction of a normal law known by its MGF", async () => {
    const law = defineDistribution({
      name: "bell",
      logMgf: (t) => ({ value: t + 0.045 * t * t, slope: 1 + 0.09 * t, curvature: 0.09 }),
    });
    const { x } = await certainPoint(covering(law, 9, 0.05));
    expect(9 * x[0]).toBeCloseTo(1 / (1 - 0.1 * Math.sqrt(2 * Math.log(20))), 5);
  });
});

describe("verdicts", () => {
  test("unbounded and infeasible are told apart by the level", async () => {
    const laws = [uniform({ min: -1, max: 3 }), uniform({ min: -1, max: 3 })];
    // An even mix is negative with probability 1/8, and no mix less often.
    const gain = (risk, constant) =>
      model(laws, risk, [[term(constant), term(1, 0, 0), term(1, 1, 1)]], { objective: [-1, -1], lower: 0 });
    expect((await solve(gain(0.14, -1), options)).status).toBe("unbounded");
    expect((await solve(gain(0.11, -1), options)).status).toBe("infeasible");
    expect((await solve(gain(0.11, 1), { ...options, gap: 0.01 })).status).toBe("optimal");
  });

  test("whole numbers can be unbounded too", async () => {
    const problem = covering(gamma({ shape: 4, scale: 0.25 }), 3, 0.05, { objective: [-1, -1, -1], integer: true });
    expect((await runBare(lawMethods(), problem)).unbounded).toBe(true);
  });

  test("check accepts a point just inside the level, and rejects one just outside", async () => {
    const problem = covering(gamma({ shape: 2, scale: 0.5 }), 5, 0.05);
    const edge = 1 / gamma({ shape: 10, scale: 0.5 }).quantile(0.05);
    const verdictAt = async (factor) =>
      (await check(problem, new Float64Array(5).fill(factor * edge), { ...options, gap: 0.5 })).verdict;
    expect([await verdictAt(1.0001), await verdictAt(0.9999)]).toEqual(["feasible", "infeasible"]);
  });

  test("rows that share randomness are sampled when inequalities cannot decide", async () => {
    const law = uniform({ min: 0, max: 1 });
    const rows = [1, 2].map((own) => [term(1, 0), term(-1, undefined, 0), term(-1, undefined, own)]);
    // At x = 1.5 each row fails with probability 1/8, and one of them with 5/24.
    const verdictAt = async (risk) => {
      const settings = { confidence: 0.999, seed: 0, clock: startClock() };
      return (await judgeLaws(model([law, law, law], risk, rows, { objective: [1] }), Float64Array.of(1.5), settings))
        .chance["chance 1"];
    };
    const reports = await Promise.all([0.12, 0.2, 0.22, 0.26].map(verdictAt));
    expect(reports.map(({ verdict, basis }) => `${verdict} ${basis}`)).toEqual([
      "missed inequality",
      "missed samples",
      "met samples",
      "met inequality",
    ]);
  });
});

test("on random mixes of laws, signs, scales and risks, no feasible point is cut off and no solution misses", async () => {
  const methods = lawMethods(({ kind }) => kind !== "sampled");
  let solved = 0;
  for (let seed = 0; seed < 30; seed++) {
    const { problem, planted, size, misses } = randomModel(seed, { spread: seed % 2 ? 6 : 0 });
    const { bound, incumbent, unbounded } = await runBare(methods, problem, { timeLimit: 1, effort: 0.4 });
    expect(unbounded).toBe(false);
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(
      Math.min(planted, incumbent?.objective ?? Infinity) + 1e-6 * size,
    );
    if (!incumbent) continue;
    expect(misses(incumbent.x), `seed ${seed}`).toBe(false);
    solved++;
  }
  expect(solved).toBeGreaterThan(25);
});
