import { createProblem, seededRandom } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { describe, expect, test } from "vitest";
import { bound, check, solve, strengthenedModel, sweep } from "../src/index.js";

const options = { confidence: 0.9, workers: 1, gap: 0.2 };

function draws(rows, width, seed = 1) {
  const random = seededRandom(seed);
  return Array.from({ length: rows }, () => Array.from({ length: width }, () => 0.5 + random()));
}

/** Pr[at most so many of the trials fail], term by term. */
function atMost(failures, trials, p) {
  let [term, sum] = [(1 - p) ** trials, 0];
  for (let i = 0; i <= failures; i++) [sum, term] = [sum + term, (term * (trials - i) * p) / ((i + 1) * (1 - p))];
  return sum;
}

const stocking = (scenarios, keys = {}, entry = {}) =>
  defineModel({
    variables: { x: {} },
    random: { d: { scenarios, sample: true } },
    minimize: "x",
    chance: { enough: { require: "x >= d", risk: 0.1, ...entry } },
    ...keys,
  });

const buying = (scenarios, keys = {}, table = {}) =>
  defineModel({
    sets: { j: scenarios[0].length },
    variables: { x: { over: "j", min: 0 } },
    random: { u: { over: "j", scenarios, sample: true, ...table } },
    minimize: "sum(x)",
    chance: { enough: { require: "sum(u * x) >= 1", risk: 0.1 } },
    ...keys,
  });

const demands = draws(200, 1).flat();
const descending = demands.toSorted((a, b) => b - a);
const counts = Array.from(demands.keys());
const allowed = (doubt) => counts.findLast((q) => atMost(q, 200, 0.1) <= doubt);
const plausible = counts.find((q) => atMost(q, 200, 0.1) >= 0.9);

describe("one random number", () => {
  test("the plan and the bound are the order statistics that the binomial law names", async () => {
    const result = await solve(await stocking(demands), { ...options, gap: 0 });
    expect(result).toMatchObject({ status: "solution-only", bound: null, gap: null, warnings: [] });
    expect(result.solution).toMatchObject({ method: "order-statistic", confidence: 0.9 });
    expect(result.solution.objective).toBeCloseTo(descending[allowed(0.1)], 9);
    expect(result.solution.chance.enough).toMatchObject({ basis: "samples", atLeast: 0.9, count: 200 });
    expect(result.sampledBound.confidence).toBe(0.9);
    expect(result.sampledBound.value).toBeCloseTo(descending[plausible], 6);
  });

  test("two entries share the confidence, and so do the two signs of a free multiplier", async () => {
    const chance = { one: { require: "x >= d", risk: 0.1 }, two: { require: "2 * x >= d", risk: 0.1 } };
    const both = await solve(await stocking(demands, { chance }), { ...options, gap: 0 });
    expect(both.solution.objective).toBeCloseTo(descending[allowed(0.05)], 9);
    for (const [x, doubt] of [
      [{ min: 0 }, 0.1],
      [{ min: -5 }, 0.05],
    ]) {
      const problem = await stocking(demands, { variables: { x }, minimize: "-x" }, { require: "d * x <= 1" });
      const { solution } = await solve(problem, { ...options, gap: 0 });
      expect(solution.values.x).toBeCloseTo(1 / descending[allowed(doubt)], 7);
    }
  });

  test("bound gives the same bound, at its confidence", async () => {
    const result = await bound(await stocking(demands), { method: "quantile", confidence: 0.9 });
    expect(result).toMatchObject({ bound: { confidence: 0.9 }, warnings: [] });
    expect(result.bound.value).toBeCloseTo(descending[plausible], 6);
  });

  test("check confirms, refutes, or leaves open what the rows cannot tell", async () => {
    const problem = await stocking(demands);
    const verdictAt = async (failures) => (await check(problem, { x: descending[failures] }, options)).verdict;
    expect(await verdictAt(allowed(0.1))).toBe("feasible");
    expect(await verdictAt(allowed(0.1) + 1)).toBe("undecided");
    expect(await verdictAt(plausible)).toBe("undecided");
    expect(await verdictAt(plausible + 1)).toBe("infeasible");
  });

  test("each level of a sweep is the result of solve", async () => {
    const { levels } = await sweep(await stocking(demands), { ...options, risks: [0.2, 0.05] });
    for (const { risk, solution } of levels) {
      expect(solution).toEqual((await solve(await stocking(demands, {}, { risk }), options)).solution);
    }
    await expect(sweep(await stocking(demands), { ...options, risks: [0.1, 0.001] })).rejects.toThrow("too few rows");
  });

  test("no plan is not infeasibility, unless the other constraints prove it", async () => {
    const short = await solve(await stocking(demands, { variables: { x: { max: 1 } } }), options);
    expect(short).toMatchObject({ status: "unknown", solution: null });
    expect(short.warnings.join()).toMatch(/No plan was confirmed.*no solution, at a confidence of 0.9/);
    const crossed = await solve(await stocking(demands, { constraints: { a: "x <= 1", b: "x >= 2" } }), options);
    expect(crossed).toMatchObject({ status: "infeasible", infeasibility: { conflict: ["a", "b"] } });
  });
});

describe("what the confidence does not allow for", () => {
  const drifting = (rows) => {
    let before = rows[0];
    return rows.map((row) => {
      before = row.map((value, j) => 0.8 * before[j] + 0.2 * value);
      return before;
    });
  };
  const seasonal = demands.map((value, day) => value + (day >= 80 && day < 120 ? 0.6 : 0));
  const spell = demands.map((value, day) => (day >= 80 && day < 88 ? 5 + value : 1));

  test.each([
    ["a season", () => stocking(seasonal), /not independent/],
    ["one bad spell", () => stocking(spell), /not independent/],
    ["a memory", () => stocking(drifting(draws(200, 1)).flat()), /not independent/],
    ["a memory in several columns", () => buying(drifting(draws(200, 3))), /not independent/],
    ["an estimate under chance", () => stocking(demands, {}, { require: "x >= d - mean(d)" }), /mean or the like/],
  ])("with %s there is a plan, and no claim on new data", async (_, make, cause) => {
    const problem = await make();
    const { solution, sampledBound, warnings } = await solve(problem, options);
    const { basis, probability, atLeast } = solution.chance.enough;
    expect([basis, atLeast, sampledBound]).toEqual(["table", probability, undefined]);
    expect(warnings.find((warning) => warning.startsWith("Nothing is claimed"))).toMatch(cause);
    const checked = await check(problem, solution.values, options);
    expect([checked.verdict, checked.chance.enough.basis, checked.sampledBound]).toEqual([
      "undecided",
      "table",
      undefined,
    ]);
  });

  test("bound refuses rows that are not independent", async () => {
    await expect(bound(await stocking(seasonal), { method: "quantile" })).rejects.toThrow("not independent");
  });

  test("a table that is sorted by size keeps its claim", async () => {
    const [sorted, drawn] = [await stocking(descending), await stocking(demands)];
    const { solution } = await solve(sorted, { ...options, gap: 0 });
    expect(solution.chance.enough.basis).toBe("samples");
    expect(solution.objective).toBeCloseTo((await solve(drawn, { ...options, gap: 0 })).solution.objective, 9);
  });
});

describe("rows that are held out", () => {
  const table = draws(200, 3);

  test("the refusal names the rows and the confidence that are just enough", async () => {
    const refusal = async (rows, confidence) =>
      solve(await buying(table.slice(0, rows)), { ...options, confidence }).then(
        () => "",
        ({ message }) => message,
      );
    const [, needed, reached] = (await refusal(30, 0.99)).match(/takes (\d+) rows.* of ([\d.]+)% at most/).map(Number);
    expect([await refusal(needed, 0.99), await refusal(30, reached / 100)]).toEqual(["", ""]);
    expect(await refusal(needed - 1, 0.99)).toMatch("too few");
    expect(await refusal(30, reached / 100 + 0.001)).toMatch("too few");
  });

  test("a start is never taken for the plan", async () => {
    const problem = await buying(table);
    const fitted = (await solve(await buying(table, {}, { sample: false }), options)).solution.values;
    const [plain, started] = [await solve(problem, options), await solve(problem, { ...options, start: fitted })];
    expect(started.solution).toEqual(plain.solution);
    expect(started.warnings.join()).toMatch("The start was not used");
  });

  test("a holdout tries the confirmed plan on further rows", async () => {
    const { solution } = await solve(await buying(table), { ...options, holdout: 0.25 });
    expect(solution.chance.enough).toMatchObject({ basis: "samples", count: 150, holdout: { count: 50 } });
  });

  test("a mean is called an estimate, leaves no bound, and is that of the whole table", async () => {
    const means = [0, 1, 2].map((j) => table.reduce((sum, row) => sum + row[j], 0) / table.length);
    const meanOf = ({ x }) => means.reduce((sum, mean, j) => sum + mean * x[j + 1], 0);
    const costly = await solve(await buying(table, { minimize: "sum(mean(u) * x)" }), options);
    expect(costly.solution.objective).toBeCloseTo(meanOf(costly.solution.values), 9);
    const limited = await solve(await buying(table, { constraints: { ample: "sum(mean(u) * x) >= 2" } }), options);
    expect(meanOf(limited.solution.values)).toBeGreaterThan(2 - 1e-8);
    expect(meanOf(limited.solution.values)).toBeLessThan(2.2);
    for (const result of [costly, limited]) {
      expect(result.sampledBound).toBeUndefined();
      expect(result.warnings.join()).toMatch("an estimate");
    }
  });

  test("an entry on a named law holds beside one on the sample", async () => {
    const problem = await buying(table, {
      random: { u: { over: "j", scenarios: table, sample: true }, v: { distribution: "normal", mean: 1, sd: 0.1 } },
      chance: { enough: { require: "sum(u * x) >= 1", risk: 0.1 }, first: { require: "x[1] >= v", risk: 0.5 } },
    });
    const { solution } = await solve(problem, options);
    expect(solution.chance).toMatchObject({ enough: { basis: "samples" }, first: { basis: "formula" } });
    expect(solution.values.x[1]).toBeGreaterThan(1 - 1e-6);
  });
});

test("what no sample can confirm is refused with the reason", async () => {
  const sample = { scenarios: demands, sample: true };
  const refusals = [
    [() => stocking(demands, {}, { risk: 0 }).then(solve), "every scenario"],
    [() => stocking([1, 2], { random: { d: { ...sample, weights: demands } } }), `takes no "weights"`],
    [
      () => stocking([], { random: { d: sample, e: { scenarios: [1, 2] } } }, { require: "x >= d + e" }).then(solve),
      "independent draws",
    ],
    [
      () =>
        stocking([], {
          random: { d: { scenarios: { a: 1 }, sample: true }, e: { scenarios: { a: 2 }, with: "d", sample: false } },
        }),
      "shares its rows",
    ],
    [() => stocking(demands).then((problem) => strengthenedModel(problem, { method: "mip" })), "cannot be exported"],
    [
      () => stocking(demands, { minimize: "mean(d) * x" }).then((problem) => bound(problem, { method: "lp" })),
      "estimate",
    ],
    [
      () => stocking(demands, { minimize: "mean(d) * x" }).then((problem) => solve({ ...problem }, { holdout: 0.2 })),
      "estimates",
    ],
  ];
  for (const [attempt, reason] of refusals) await expect(attempt()).rejects.toThrow(reason);
  const table = {
    kind: "table",
    name: "t",
    width: 1,
    values: Float64Array.of(1),
    weights: Float64Array.of(1),
    sample: true,
  };
  expect(() => createProblem({ objective: [1], sources: [table], chance: [] })).toThrow("no weights");
});

test("later variables work where equalities fix them, and are refused where not", async () => {
  const later = (left, constraints) =>
    stocking(demands, { variables: { x: {}, left: { after: "d", ...left } }, constraints }, { require: "left >= 0" });
  const { solution } = await solve(await later({}, { balance: "left == x - d" }), { ...options, gap: 0 });
  expect(solution.objective).toBeCloseTo(descending[allowed(0.1)], 9);
  await expect(later({ min: -1 }, { balance: "left == x - d" }).then(solve)).rejects.toThrow(`Move it under "chance"`);
  for (const call of [solve, (problem) => check(problem, { x: 1 }), (problem) => sweep(problem, { risks: [0.1] })]) {
    await expect(later({}, { balance: "left <= x - d" }).then(call)).rejects.toThrow("later decisions");
  }
});

test("only a table that is short for its variables gets the hint, which is no warning", async () => {
  const short = await solve(await buying(draws(40, 3), {}, { sample: false }), options);
  expect(short).toMatchObject({ warnings: [], hints: [expect.stringContaining(`"sample: true"`)] });
  const long = await solve(await stocking([], { random: { d: { scenarios: demands } } }), options);
  expect(long.hints).toBeUndefined();
});

describe("convex terms", () => {
  const table = draws(200, 3);

  test("a square of the variables keeps the bound, and one of the sample is an estimate", async () => {
    const squared = await solve(await stocking(demands, { minimize: "x ^ 2" }), { ...options, gap: 0 });
    expect(squared.solution.objective).toBeCloseTo(descending[allowed(0.1)] ** 2, 6);
    expect(squared.sampledBound.value).toBeCloseTo(descending[plausible] ** 2, 4);
    const spread = await buying(table, { minimize: "variance(sum(u * x))" });
    expect(spread.estimates).toMatchObject({ objective: true, constraints: false, chance: false });
    const { solution, sampledBound } = await solve(spread, options);
    const totals = table.map((row) => row.reduce((sum, u, j) => sum + u * solution.values.x[j + 1], 0));
    const mean = totals.reduce((a, b) => a + b) / 200;
    expect(solution.objective).toBeCloseTo(totals.reduce((sum, total) => sum + (total - mean) ** 2, 0) / 200, 9);
    expect([solution.chance.enough.basis, sampledBound]).toEqual(["samples", undefined]);
  });

  test("a limit on the sample's spread holds on the whole table", async () => {
    const problem = await buying(table, { minimize: "-sum(x)", constraints: { calm: "sd(sum(u * x)) <= 0.5" } });
    expect(problem.estimates).toMatchObject({ objective: false, constraints: true });
    const { solution } = await solve(problem, options);
    expect((await check(problem, solution.values, options)).violations).toEqual([]);
    expect(solution.objective).toBeLessThan(-2.5);
  });

  test("a probability cannot be maximized", async () => {
    const keys = { minimize: undefined, maximize: "probability(x >= d)", chance: {}, variables: { x: { max: 1 } } };
    await expect(stocking(demands, keys).then(solve)).rejects.toThrow("cannot maximize");
  });
});
