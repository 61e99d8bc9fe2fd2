import { createProblem, seededRandom, senseSign } from "@chancebound/core/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { describe, expect, test } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
// Only built code can run on a worker.
import { runJobs } from "../dist/search/scheduler.js";
import { bound, solve, strengthenedModel } from "../src/index.js";
import { Run } from "../src/run.js";
import { runMethods } from "../src/search/run-methods.js";
import { conflicts, lp, quantile } from "../src/tables/bounds.js";
import { branchAndBound, mip } from "../src/tables/exact.js";
import { inTurn } from "../src/tables/method.js";
import { alsoX, cvar } from "../src/tables/plans.js";
import { builtIn } from "./built-in.js";
import { holdsWithProbability, valueAtRisk } from "./problems.js";

const solver = await loadSolver();
const cases = Array.from({ length: 100 }, (_, seed) => {
  const problem = anyProblem(1000 + seed);
  const model = scenarioModel(problem);
  const optimum = enumerate(solver, model);
  return { seed, problem, optimum, slack: slackAround(optimum, model), sign: senseSign(problem) };
});

describe("against enumeration", () => {
  test("solve finds the optimum, or proves that there is none", async () => {
    const statuses = new Set();
    for (const { seed, problem, optimum, slack, sign } of cases) {
      const result = await solve(problem, { workers: 1 });
      const expected = optimum === Infinity ? "infeasible" : optimum === -Infinity ? "unbounded" : "optimal";
      expect([seed, result.status]).toEqual([seed, expected]);
      statuses.add(expected);
      if (expected !== "optimal") continue;
      expect(sign * result.bound.value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
      expect(Math.abs(sign * result.solution.objective - optimum), `seed ${seed}`).toBeLessThan(100 * slack);
      const x = Object.values(result.solution.values.x);
      for (const constraint of problem.chance) {
        const probability = holdsWithProbability(problem, constraint, x);
        expect(probability, `seed ${seed}`).toBeGreaterThanOrEqual(1 - constraint.risk - 1e-12);
        expect(result.solution.chance[constraint.name].probability).toBeCloseTo(probability, 10);
      }
    }
    expect(statuses.size).toBe(3);
  });

  // CVaR leaves a poor incumbent, so that a bound which passes the optimum is not hidden by the solution.
  const methods = {
    quantile: inTurn([quantile, 1]),
    lp: inTurn([lp, 1]),
    conflicts: inTurn([conflicts, 1]),
    risingCutoffs: builtIn(({ name, kind }) => name === "branch" && kind === "relaxation"),
    branch: inTurn([branchAndBound, 1]),
    mip: inTurn([mip("bound"), 5]),
  };
  test.each(Object.keys(methods))("%s alone never passes the optimum", async (name) => {
    for (const { seed, problem, optimum, slack } of cases.slice(0, 40)) {
      const { settings, clock } = new Run(problem, {});
      const first = seed % 2 === 0 ? [inTurn([cvar, 1], [quantile, 1])] : [];
      const { bound, upper } = await runMethods([...first, methods[name]], { problem, settings, clock });
      expect(bound?.value ?? -Infinity, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
      expect(upper, `seed ${seed}`).toBeGreaterThanOrEqual(optimum - slack);
      if (name === "branch" && Number.isFinite(optimum)) expect(upper - bound.value).toBeLessThan(200 * slack);
    }
  });

  test.each([["markov"], ["lp"], ["lp", true], ["quantile"], ["mip"]])(
    "bound %s %s is valid",
    async (method, improve) => {
      for (const { seed, problem, optimum, slack, sign } of cases.slice(0, 25)) {
        const result = await bound(problem, { method, improve, workers: 1 });
        if (result.status === "infeasible") expect(optimum, `seed ${seed}`).toBe(Infinity);
        if (result.bound) expect(sign * result.bound.value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
        expect(result.solution).toBeNull();
      }
    },
  );

  test("the exported model has the same optimum, and its LP a lower one", async () => {
    for (const { seed, problem, optimum, slack } of cases
      .slice(0, 30)
      .filter(({ optimum }) => Number.isFinite(optimum))) {
      const { program, exact, columnNames, rowNames } = await strengthenedModel(problem, { method: "mip" });
      const value = solver.solve(program).bound;
      expect(value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
      if (exact) expect(value, `seed ${seed}`).toBeGreaterThanOrEqual(optimum - 10 * slack);
      expect([columnNames.length, rowNames.length]).toEqual([program.cost.length, program.rows.lower.length]);
      const relaxed = await strengthenedModel(problem, { method: "lp" });
      expect(solver.solve(relaxed.program).bound).toBeLessThanOrEqual(value + slack);
    }
  });
});

describe("past the opening", () => {
  const summary = ({ status, bound, solution }) => ({ status, bound, solution });

  test("threads and the caller's thread reach the same bracket", async () => {
    const problem = valueAtRisk({ assets: 15, days: 600 });
    const raced = async (workers) => {
      const run = new Run(problem, { workers, timeLimit: Infinity });
      return run.result(
        await runJobs(
          ["leader", "helper"].map((name) => ({ name })),
          run.session(),
        ),
      );
    };
    const [threaded, inline] = [await raced(2), await raced(1)];
    expect(threaded.status).toBe("optimal");
    expect(
      threaded.steps.map(({ method }) => method),
      "the leader heard the helper",
    ).toContain("quantile");
    expect(summary(inline)).toEqual(summary(threaded));
    const { settings, clock } = new Run(problem, {});
    const heuristic = await runMethods([inTurn([alsoX, 1])], { problem, settings, clock });
    expect(threaded.bound.value).toBeLessThanOrEqual(heuristic.upper);
  });

  test.each([1, 2])("an abort returns the bracket so far, with %i workers", async (workers) => {
    const problem = valueAtRisk({ assets: 30, days: 12_000 });
    const stopper = new AbortController();
    const seen = [];
    const onProgress = (progress) => {
      seen.push(progress);
      if (progress.gap !== null) stopper.abort();
    };
    const result = await solve(problem, { workers, signal: stopper.signal, onProgress });
    expect(result).toMatchObject({ status: "bracketed", stopped: "aborted" });
    expect(result.bound.value).toBeGreaterThanOrEqual(seen.at(-1).bound);
    expect(result.solution.objective).toBeCloseTo(seen.at(-1).objective, 12);
    expect(result.solution.chance["chance 1"].failing.length).toBeLessThanOrEqual(600);
  });

  test("a time limit of 0 gives an honest nothing", async () => {
    const result = await solve(valueAtRisk({ assets: 3, days: 20 }), { timeLimit: 0 });
    expect(result).toMatchObject({ status: "unknown", stopped: "time-limit", bound: null, solution: null, gap: null });
  });

  test("many random right-hand sides go to the MIP, which matches enumeration", async () => {
    const random = seededRandom(5);
    const rows = Array.from({ length: 300 }, (_, j) => [
      { coefficient: 1, variable: j },
      { coefficient: -1, component: j },
    ]);
    const problem = createProblem({
      objective: rows.map(() => 1 + random()),
      sources: [{ kind: "table", name: "demand", width: 300, values: new Float64Array(3000).map(random) }],
      chance: [{ risk: 0.2, rows }],
    });
    const result = await solve(problem, { gap: 1e-7 });
    expect(result).toMatchObject({ status: "optimal", bound: { method: "mip" } });
    expect(result.solution.objective).toBeCloseTo(enumerate(solver, scenarioModel(problem)), 5);
  });
});
