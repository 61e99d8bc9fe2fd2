import { bernsteinBound, bernsteinRelaxation } from "@chancebound/bernstein";
import { objectiveValue, sampleProblem, seededRandom } from "@chancebound/core";
import { startClock } from "@chancebound/core/internal";
import { certainSolution, cvarSolution, searchScenarios } from "@chancebound/feasible";
import { defineModel, parseSolution, solutionCsv } from "@chancebound/formats";
import { corollary2Bound, pairwiseLimits } from "@chancebound/improve";
import { lpBound, markovBound, mipBound, quantileBound } from "@chancebound/lp-relax";
import { momentBound } from "@chancebound/moments";
import { Shares, Stage } from "@chancebound/recourse/internal";
import { loadSolver } from "@chancebound/solver";
import { statisticalBound, validateSolution } from "@chancebound/statistical";
import { describe, expect, test } from "vitest";
import { BOUND_METHODS, bound, check, solve, strengthenedModel, sweep } from "../src/index.js";
import { enumerated, modelOf, randomTwoStage } from "./later-models.js";

const SEEDS = 50 * Number(process.env.TEST_SCALE ?? 1);
const OPTIONS = { workers: 1, gap: 1e-7 };

function expectNear(found, wanted, note) {
  expect(Math.abs(found - wanted), `${note}: ${found} for ${wanted}`).toBeLessThan(1e-6 * (1 + Math.abs(wanted)));
}

test("small models agree with the extensive form, in solve, export and check", { timeout: 600_000 }, async () => {
  const seen = new Set();
  for (let seed = 0; seed < SEEDS; seed++) {
    const spec = randomTwoStage(seed);
    const [problem, optimum] = [await defineModel(modelOf(spec)), await enumerated(spec)];
    const { status, solution, bound } = await solve(problem, OPTIONS);
    seen.add(problem.later ? status : "substituted");
    expect(status, `seed ${seed}`).toBe({ Infinity: "infeasible", "-Infinity": "unbounded" }[optimum] ?? "optimal");
    if (!solution) continue;
    for (const value of [solution.objective, bound.value]) expectNear(spec.sign * value, optimum, `seed ${seed}`);
    if (!problem.later) continue;

    const { program, exact } = await strengthenedModel(problem, { method: "mip" });
    const exported = (await loadSolver()).solve(program).bound;
    if (exact) expectNear(exported, optimum, `the export of seed ${seed}`);
    else expect(exported).toBeLessThan(optimum + 1e-6);

    const { min = -Infinity, max = Infinity } = spec.first[0];
    const moved = { ...solution.values, x0: Math.min(max, Math.max(min, solution.values.x0 + (seed % 3) - 1)) };
    const [wanted, judged] = [await enumerated(spec, moved), await check(problem, moved, OPTIONS)];
    expect(judged.verdict, `the check of seed ${seed}`).toBe(wanted < Infinity ? "feasible" : "infeasible");
    if (wanted < Infinity) expectNear(spec.sign * judged.objective, wanted, `the check of seed ${seed}`);
  }
  expect([...seen].sort()).toEqual(["infeasible", "optimal", "substituted", "unbounded"]);
});

/** Two plants serve one city. The near one costs 3 to build and 1 to ship from, and the far one 2 and 4. */
const plants = (more = {}) => ({
  sets: { plant: ["near", "far"] },
  variables: { size: { over: "plant", min: 0 }, ship: { over: "plant", min: 0, after: "demand" } },
  data: { cost: { over: "plant", values: [3, 2] }, freight: { over: "plant", values: [1, 4] } },
  random: { demand: { scenarios: [10, 20, 30, 40, 100] } },
  define: { sent: "sum(ship)", paid: "mean(sum(freight * ship))" },
  minimize: "sum(cost * size) + paid",
  constraints: { within: "ship <= size" },
  chance: { served: { require: "sent >= demand", risk: 0.2 } },
  ...more,
});

describe("two plants", () => {
  // A unit that is used in the share p of the scenarios costs 3 + p or 2 + 4p, so only the last ten come from afar.
  const OPTIMUM = 10 * (3.8 + 3.6 + 3.4 + 2.8);

  test("the result has the first decisions, the means, and on request each scenario's shipments", async () => {
    const problem = await defineModel(plants());
    const { solution, warnings } = await solve(problem, { ...OPTIONS, later: true });
    expectNear(solution.objective, OPTIMUM, "the objective");
    expect(solution.values).toEqual({ size: { near: expect.closeTo(30), far: expect.closeTo(10) } });
    expect(solution.defined).toEqual({ sent: expect.closeTo(20), paid: expect.closeTo(26) });
    expect(solution.chance.served).toMatchObject({ probability: 0.8, failing: ["5"] });
    expect(solution.later.map(({ values }) => Math.round(values.ship.far))).toEqual([0, 0, 0, 10, 0]);
    expect(warnings).toEqual([]);
    const csv = solutionCsv(problem, solution.values, solution.later);
    expect(csv).toMatch(/^ship\[far\],10,4$/m);
    expect([...(await parseSolution(csv, problem)).x]).toEqual(Object.values(solution.values.size));
  });

  test("check gives up the dearest scenario, even one that it could serve", async () => {
    const judged = await check(await defineModel(plants()), { size: { near: 100, far: 0 } }, OPTIONS);
    expect(judged).toMatchObject({ verdict: "feasible", objective: expect.closeTo(320) });
    expect(judged.chance.served.failing).toEqual(["5"]);
    expectNear(judged.bound.value, OPTIMUM, "the bound");
  });

  test("check names the scenarios that fail, and a row that cannot hold", async () => {
    const short = await check(await defineModel(plants()), { size: { near: 25, far: 0 } });
    expect(short.chance.served).toMatchObject({ verdict: "missed", probability: 0.4, failing: ["3", "4", "5"] });
    const strict = await defineModel(plants({ constraints: { within: "ship <= size", half: "sent >= demand / 2" } }));
    const { verdict, violations } = await check(strict, { size: { near: 45, far: 0 } });
    expect(verdict).toBe("infeasible");
    expect(violations).toEqual([{ kind: "constraint", name: "half in scenario 5", amount: expect.closeTo(5) }]);
  });

  test("check forgives a rounded plan only by the tolerance", async () => {
    const [problem, rounded] = [await defineModel(plants()), { size: { near: 30, far: 9.99999 } }];
    expect((await check(problem, rounded)).verdict).toBe("infeasible");
    expect((await check(problem, rounded, { tolerance: 1e-5, workers: 1 })).verdict).toBe("feasible");
  });

  test("a sweep changes the risk of the later entries", async () => {
    const { levels } = await sweep(await defineModel(plants()), { ...OPTIONS, risks: [0.4, 0, 0.2] });
    const wanted = [10 * (3.6 + 3.4 + 2.8), 10 * (4 + 3.8 + 3.6 + 3.4) + 60 * 2.8, OPTIMUM];
    expect(levels.map(({ solution }) => solution.objective)).toEqual(wanted.map((value) => expect.closeTo(value)));
  });

  test("a start is judged with its later cost, and one that fails is said to", async () => {
    const problem = await defineModel(plants());
    const kept = await solve(problem, { start: { size: { near: 40, far: 0 } }, timeLimit: 0 });
    expect(kept.solution).toMatchObject({ method: "start", objective: expect.closeTo(140) });
    const repaired = await solve(problem, { ...OPTIONS, start: { size: { near: 1, far: 0 } } });
    expect(repaired.status).toBe("optimal");
    expect(repaired.warnings.join()).toMatch(/The start is no solution/);
  });

  test("a holdout solves the later problem of the scenarios set aside", async () => {
    const demands = Array.from({ length: 20 }, (_, s) => s + 1);
    const problem = await defineModel(plants({ random: { demand: { scenarios: demands } } }));
    const { solution } = await solve(problem, { ...OPTIONS, holdout: 0.5, later: true });
    const total = solution.values.size.near + solution.values.size.far;
    const aside = demands.filter((demand) => !solution.later.some(({ scenario }) => scenario === String(demand)));
    const probability = aside.filter((demand) => demand <= total + 1e-9).length / 10;
    expect(solution.chance.served.holdout).toEqual({ probability, count: 10 });
  });

  test("an infeasible model names its conflict and the level within reach", async () => {
    const problem = await defineModel(plants({ constraints: { within: "ship <= size", room: "sum(size) <= 25" } }));
    const { conflict, reachable } = (await solve(problem, OPTIONS)).infeasibility;
    expect(conflict.toSorted()).toEqual(["room", "served", "within[far]", "within[near]"]);
    expect(reachable).toEqual({ served: 0.4 });
  });

  test("whatever reads only the first decisions refuses", async () => {
    const problem = await defineModel(plants());
    const calls = [
      ...BOUND_METHODS.map((method) => () => bound(problem, { method })),
      ...[lpBound, markovBound, quantileBound, bernsteinBound, corollary2Bound, momentBound, statisticalBound].map(
        (one) => () => one(problem),
      ),
      ...[mipBound, bernsteinRelaxation, pairwiseLimits, cvarSolution, certainSolution, searchScenarios].map(
        (one) => () => one(problem),
      ),
      () => validateSolution(problem, [0, 0]),
      () => objectiveValue(problem, new Float64Array(2)),
      () => sampleProblem(problem, { size: 5, random: seededRandom(0) }),
    ];
    for (const call of calls) await expect(async () => call()).rejects.toThrow(/"ship" waits for the scenario/);
    const linear = { name: "mine", kind: "relaxation", whyNot() {}, run: async (_, search) => search.raiseBound(1e6) };
    const { status, warnings } = await solve(problem, { ...OPTIONS, methods: [linear] });
    expect([status, warnings.join()]).toEqual(["optimal", expect.stringMatching(/mine method was not run/)]);
  });
});

/** Arcs between all nodes may be built, for goods that each go from one node to the next but one. */
function network(seed, { nodes, scenarios, type }) {
  const random = seededRandom(seed);
  const list = (length, make) => Array.from({ length }, (_, i) => make(i));
  const arcs = list(nodes, (i) => list(nodes, (j) => [i + 1, j + 1]))
    .flat()
    .filter(([i, j]) => i !== j);
  const labels = (over, values) => ({ over, in: "node", values });
  return defineModel({
    sets: { node: nodes, arc: arcs.length, good: nodes },
    variables: {
      build: { over: "arc", min: 0, max: 1, type },
      flow: { over: ["arc", "good"], min: 0, after: "demand" },
    },
    data: {
      from: labels(
        "arc",
        arcs.map(([i]) => i),
      ),
      to: labels(
        "arc",
        arcs.map(([, j]) => j),
      ),
      origin: labels(
        "good",
        list(nodes, (i) => i + 1),
      ),
      destination: labels(
        "good",
        list(nodes, (i) => ((i + 2) % nodes) + 1),
      ),
      capacity: { over: "arc", values: arcs.map(() => 5 + Math.floor(30 * random())) },
      cost: { over: "arc", values: arcs.map(() => 10 + Math.floor(40 * random())) },
    },
    random: { demand: { over: "good", scenarios: list(scenarios, () => list(nodes, () => 3 + 15 * random())) } },
    define: { arrives: "sum(flow, by to) - sum(flow, by from)" },
    minimize: "sum(cost * build)",
    constraints: {
      room: "sum(flow, good) <= capacity * build",
      kept: { require: "arrives = 0", where: "node != origin and node != destination" },
    },
    chance: { served: { require: "arrives[destination] >= demand", risk: 0.2 } },
  });
}

test.each([1, 2, 3])("network design %i has the optimum of its extensive form", { timeout: 120_000 }, async (seed) => {
  const problem = await network(seed, { nodes: 4, scenarios: 6, type: "binary" });
  const { status, solution } = await solve(problem, OPTIONS);
  const { program, exact } = await strengthenedModel(problem, { method: "mip" });
  expect([status, exact]).toEqual(["optimal", true]);
  expectNear(solution.objective, (await loadSolver()).solve(program).bound, "the objective");
});

test("the scenarios' answers are the same with any number of workers", { timeout: 120_000 }, async () => {
  const stage = new Stage(await network(4, { nodes: 4, scenarios: 100, type: "continuous" }));
  const answers = async (workers) => {
    const shares = new Shares(await loadSolver(), stage, startClock(), workers);
    shares.effort = Infinity;
    const found = [];
    for (const level of [0.3, 0.4]) {
      const cases = stage.scenarios.map((scenario) => ({ x: stage.units.map(() => level), scenario, dropped: [0] }));
      found.push(...(await shares.answer({ question: "violation", cases })));
    }
    expect(shares.helpers.length).toBe(workers - 1);
    await shares.dispose();
    return found;
  };
  const alone = await answers(1);
  expect(new Set(alone.map(({ status }) => status))).toEqual(new Set(["holds", "fails"]));
  expect(await answers(3)).toEqual(alone);
});

test("convex terms work on substituted variables, and are refused beside free ones", async () => {
  const keys = {
    variables: { make: { min: 0 }, left: { after: "demand" } },
    random: { demand: { scenarios: [1, 2, 9] } },
  };
  const fixed = await defineModel({
    ...keys,
    minimize: "mean(abs(left))",
    constraints: { balance: "left = make - demand" },
  });
  expect((await solve(fixed, OPTIONS)).solution.objective).toBeCloseTo(8 / 3);
  const limited = {
    ...keys,
    maximize: "make",
    constraints: { balance: "left = make - demand", near: "abs(left) <= 5" },
  };
  expect((await solve(await defineModel(limited), OPTIONS)).solution.objective).toBeCloseTo(6);
  const free = { ...keys, minimize: "make^2", constraints: { most: "left <= make - demand" } };
  await expect(defineModel(free)).rejects.toThrow(/later/);
});

describe("substituted variables", () => {
  const stock = (keys, demand) => ({
    sets: { month: 3 },
    variables: { make: { over: "month", min: 0 }, stock: { over: "month", initial: 10, after: "demand", ...keys } },
    random: { demand: { over: "month", ...demand } },
    minimize: "sum(2 * make + mean(stock))",
    constraints: { balance: "stock = stock[month - 1] + make - demand" },
  });
  const table = {
    scenarios: [
      [20, 30, 10],
      [40, 5, 35],
    ],
  };

  test("keep their bounds in every scenario, and are listed for each", async () => {
    const { solution } = await solve(await defineModel(stock({ min: 0 }, table)), { later: true });
    expect(Object.values(solution.values.make)).toEqual([30, 10, 30]);
    expect(solution.later.map(({ values }) => Object.values(values.stock))).toEqual([
      [20, 0, 20],
      [0, 5, 0],
    ]);
    expect(Object.values(solution.defined.stock)).toEqual([10, 2.5, 10]);
  });

  test("are bounded at the end of a law's support, and a law without one is named", async () => {
    const bounded = await solve(await defineModel(stock({ min: 0 }, { distribution: "uniform", min: 5, max: 25 })));
    expect(Object.values(bounded.solution.values.make)).toEqual([15, 25, 25]);
    const { status, warnings } = await solve(
      await defineModel(stock({ min: 0 }, { distribution: "normal", mean: 9, sd: 1 })),
    );
    expect([status, warnings.join()]).toEqual([
      "infeasible",
      expect.stringMatching(/the min of stock\[1\].*under "chance"/),
    ]);
  });

  test("keep a bound with a random coefficient through a sweep", async () => {
    const problem = await defineModel({
      variables: { plant: { min: 0 }, crop: { min: 6, after: "yield" } },
      random: { yield: { scenarios: [1, 2, 3, 4] } },
      minimize: "plant",
      constraints: { grown: "crop = yield * plant" },
      chance: { enough: { require: "crop >= 10", risk: 0.1 } },
    });
    const { levels } = await sweep(problem, { risks: [0, 0.75] });
    expect(levels.map(({ solution }) => solution.objective)).toEqual([expect.closeTo(10), expect.closeTo(6)]);
  });
});
