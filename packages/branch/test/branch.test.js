import { dot, limitEffort, objectiveStep, seededRandom, startClock } from "@chancebound/core/internal";
import {
  cutoffFor,
  highestLift,
  prepareModel,
  presolve,
  rowSlacks,
  scenarioModel,
} from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, bigMProgram, shapedProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
import { Cells } from "../src/cells.js";
import { deal } from "../src/dealing.js";
import { ScenarioGroups } from "../src/groups.js";
import { BranchAndBound, RisingCutoffs, reachTarget } from "../src/internal.js";
import { ParallelSearch } from "../src/parallel-search.js";
import { openFeasibilitySearch, refute } from "../src/refutation.js";
import { Tree } from "../src/tree.js";

const SCALE = Number(process.env.TEST_SCALE ?? 1);
const solver = await loadSolver();
const seeds = (count) => Array.from({ length: count * SCALE }, (_, seed) => seed);

function solved(problem, optimumOf) {
  const plain = scenarioModel(problem);
  const optimum = optimumOf(plain);
  return { model: prepareModel(plain), optimum, slack: slackAround(optimum, plain, 1e-5) };
}

const small = seeds(120).map((seed) => ({ seed, ...solved(anyProblem(seed), (plain) => enumerate(solver, plain)) }));
const larger = seeds(12).map((seed) => {
  const shaped = shapedProblem(seed, { variables: 6, scenarios: 30 });
  const problem = { ...shaped, chance: shaped.chance.map((one) => ({ ...one, risk: 0.1 + one.risk })) };
  return { seed: `larger ${seed}`, ...solved(problem, (plain) => solver.solve(bigMProgram(plain, 30)).bound) };
});
const finite = [...small, ...larger].filter(({ optimum }) => Number.isFinite(optimum));
const rangeAt = (model, cutoff) => ({ cutoff, floor: cutoff <= highestLift(model) ? cutoff : -Infinity });

function isSolution({ tables }, x) {
  return tables.every(({ rows, weights, budget }) => {
    const slacks = rows.map((row) => rowSlacks(row, x));
    return weights.reduce((sum, weight, s) => sum + (slacks.some((row) => row[s] < -1e-8) ? weight : 0), 0) <= budget;
  });
}

/** Takes the tree's points as they are, so that no heuristic hides a fault of the search. */
function plainBracket(model) {
  const state = { bound: -Infinity, best: undefined };
  return {
    bound: () => state.bound,
    incumbent: () => state.best,
    raiseBound: (value) => Object.assign(state, { bound: Math.max(state.bound, value) }),
    async propose(x) {
      const objective = dot(model.program.cost, x) + model.program.offset;
      if (isSolution(model, x) && objective < (state.best?.objective ?? Infinity)) state.best = { x, objective };
    },
  };
}

test("the tree refutes a cutoff just below the optimum, and finds a solution just above it", async () => {
  for (const { seed, model, optimum, slack } of finite) {
    const below = await refute(model, rangeAt(model, optimum - slack), Infinity, startClock());
    const above = await refute(model, rangeAt(model, optimum + slack), Infinity, startClock());
    expect([seed, below.status, above.status]).toEqual([seed, "refuted", "found"]);
    expect(isSolution(model, above.x), `seed ${seed}`).toBe(true);
  }
});

test("without a cutoff the tree refutes exactly the infeasible models", async () => {
  expect(small.some(({ optimum }) => optimum === Infinity)).toBe(true);
  for (const { seed, model, optimum } of small) {
    const treeHost = plainBracket(model);
    const tree = new BranchAndBound(model, treeHost, 1e-4);
    await tree.advance(0.001, startClock());
    tree.dispose();
    expect([seed, treeHost.bound() === Infinity]).toEqual([seed, optimum === Infinity]);
  }
});

test("groups never refute a cutoff that a solution meets, whatever they proved before, and often one far below", async () => {
  let refuted = 0;
  for (const { seed, model, optimum, slack } of finite) {
    for (const count of [2, 3]) {
      const groups = new ScenarioGroups(model, 0, count, undefined, startClock());
      const attempt = (cutoff) => groups.refute(rangeAt(model, cutoff), 1, startClock());
      for (const share of [0.3, 0.05])
        expect(await attempt(optimum + share * Math.abs(optimum) + slack)).not.toBe("refuted");
      expect(await attempt(optimum + slack), `seed ${seed}`).not.toBe("refuted");
      if ((await attempt(optimum - 0.3 * Math.abs(optimum))) === "refuted") refuted++;
      expect(await attempt(optimum + slack), `seed ${seed}`).not.toBe("refuted");
    }
  }
  expect(refuted).toBeGreaterThan(finite.length);
});

test("dealing gives each scenario to one group, and spreads those that lean the same way", () => {
  const random = seededRandom(1);
  const leanings = Array.from({ length: 203 }, () => Number(random() < 0.5));
  const count = leanings.length;
  const coefficients = Float64Array.from(leanings.flatMap((leaning) => [leaning, 1 - leaning]));
  const row = { columns: Int32Array.of(0, 1), coefficients, stride: 2, constants: Float64Array.from(leanings.keys()) };
  const table = { count, weights: new Float64Array(count).fill(1), budget: 100 * count, rows: [row] };
  const groups = deal(table, 4, new Float64Array(2), startClock());
  expect(groups.flat().sort((a, b) => a - b)).toEqual([...leanings.keys()]);
  const lefts = groups.map((picks) => picks.filter((s) => leanings[s]).length);
  expect(Math.max(...lefts) - Math.min(...lefts)).toBeLessThanOrEqual(1);
});

test("a tree that is divided after its first node loses no solution", async () => {
  let slices = 0;
  for (const { seed, model, optimum, slack } of finite) {
    const cutoff = optimum + 3e3 * slack;
    const tree = await Tree.open(await presolve(model, { cutoff, clock: startClock() }), startClock());
    const { task } = tree;
    tree.task = { work: (...args) => ++slices && task.work(...args) };
    const search = new ParallelSearch(tree, 1, 1e-9);
    for (const lower of [cutoff, optimum + 100 * slack, optimum + slack]) {
      search.lowerCutoff(lower);
      const { x } = await search.advance(startClock());
      expect(isSolution(model, x), `seed ${seed}`).toBe(true);
      expect(dot(model.program.cost, x) + model.program.offset, `seed ${seed}`).toBeLessThan(lower + slack / 10);
    }
    search.lowerCutoff(optimum - slack);
    expect(await search.advance(startClock()), `seed ${seed}`).toEqual({ status: "refuted" });
    search.dispose();
    expect(search.progress, `seed ${seed}`).toBeCloseTo(1, 9);
  }
  expect(slices).toBeGreaterThan(finite.length);
});

test("rising targets close in on the optimum from both sides", async () => {
  for (const { seed, model, optimum, slack } of finite.filter((_, at) => at % 3 === 0)) {
    const bracket = plainBracket(model);
    await bracket.propose((await refute(model, rangeAt(model, optimum + 2e4 * slack), Infinity, startClock())).x);
    const clock = limitEffort(startClock(), 1);
    const isClosed = () => bracket.incumbent().objective - bracket.bound() < 100 * slack;
    const cutoffs = new RisingCutoffs(model, bracket);
    while (!cutoffs.done && !isClosed() && !clock.expired()) await cutoffs.attempt(clock);
    expect(bracket.bound(), `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    expect(bracket.bound(), `seed ${seed}`).toBeGreaterThan(optimum - 101 * slack);
  }
});

test("cells agree with the tree where few variables meet many scenarios", async () => {
  let searched = 0;
  for (const seed of seeds(30)) {
    const shaped = shapedProblem(seed, { variables: 3, scenarios: 90 });
    const model = prepareModel(
      scenarioModel({ ...shaped, chance: shaped.chance.map((one) => ({ ...one, risk: 0.25 })) }),
    );
    const byTree = async (cutoff) => {
      const tree = await Tree.open(await presolve(model, { cutoff, clock: startClock() }), startClock());
      return tree.advance(startClock()).finally(() => tree.dispose());
    };
    let [refuted, reached] = [-100, 100];
    for (let round = 0; round < 18; round++) {
      const cutoff = (refuted + reached) / 2;
      const tree = await openFeasibilitySearch(model, rangeAt(model, cutoff), 1, startClock());
      const { status, x } = (await tree?.advance(startClock())) ?? { status: "refuted" };
      searched += Number(tree instanceof Cells);
      if (tree instanceof Cells && round % 3 === 0) {
        const divided = new ParallelSearch(new Cells(tree.root()), 1, 1e-9);
        expect((await divided.advance(startClock())).status, `seed ${seed}`).toBe(status);
      }
      tree?.dispose();
      if (status === "found") expect(isSolution(model, x), `seed ${seed}`).toBe(true);
      [refuted, reached] = status === "found" ? [refuted, cutoff] : [cutoff, reached];
    }
    expect((await byTree(refuted)).status, `seed ${seed}`).toBe("refuted");
  }
  expect(searched).toBeGreaterThan(100);
});

test("a target is in the problem's own sense", async () => {
  const problems = seeds(20).map((seed) => shapedProblem(seed, { variables: 3, scenarios: 8 }));
  for (const problem of problems.filter(({ sense }) => sense === "maximize")) {
    const optimum = -enumerate(solver, scenarioModel(problem));
    const { x } = await reachTarget(problem, { target: optimum - 1e-6 });
    expect(dot(problem.objective.coefficients, x)).toBeCloseTo(optimum, 5);
    expect(await reachTarget(problem, { target: optimum + 1e-4 })).toEqual({ status: "refuted" });
  }
  expect.hasAssertions();
});

test("an objective over integers moves in steps, and a bound rounds up to the next", () => {
  const program = { cost: Float64Array.of(1.5, -4.5, 0), integer: Uint8Array.of(1, 1, 0), offset: 1 };
  expect(objectiveStep(program)).toBe(1.5);
  expect(objectiveStep({ ...program, cost: Float64Array.of(1.5, 3, 1) })).toBe(0);
  expect(objectiveStep({ ...program, cost: Float64Array.of(1, Math.PI, 0) })).toBe(0);
  const { cutoff, bound } = cutoffFor(program, 3);
  expect(bound).toBe(4);
  expect(cutoff).toBeGreaterThan(2.5);
  expect(cutoff).toBeLessThan(3);
});
