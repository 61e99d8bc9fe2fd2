import { createProblem } from "@chancebound/core";
import { normal } from "@chancebound/distributions";
import { describe, expect, test } from "vitest";
import greedyRemoval from "../../../examples/composition/greedy-removal.js";
import { smallSolve } from "../../../examples/composition/small-solver.js";
import { check, checkMethod, solve } from "../src/index.js";
import { lawCatalogue } from "../src/laws/catalogue.js";
import { Run } from "../src/run.js";
import { runMethods } from "../src/search/run-methods.js";
import { builtIn } from "./built-in.js";
import { valueAtRisk } from "./problems.js";

const stocking = (source, risk) =>
  createProblem({
    objective: [1],
    lower: 0,
    sources: [source],
    chance: [
      {
        name: "served",
        risk,
        rows: [
          [
            { coefficient: 1, variable: 0 },
            { coefficient: -1, component: 0 },
          ],
        ],
      },
    ],
  });
/** Its optimum is 18. */
const onTable = stocking(
  { kind: "table", name: "demand", width: 1, values: new Float64Array(20).map((_, s) => s + 1) },
  0.1,
);
const onLaw = stocking({ kind: "laws", name: "demand", laws: [normal({ mean: 10, sd: 1 })] }, 0.05);
const mine = (run, more) => ({
  name: "mine",
  kind: "relaxation",
  whyNot: () => undefined,
  run: async (_, search) => run(search),
  ...more,
});

describe("a user's method", () => {
  test("runs first, and its bound is trusted and said to be its own", async () => {
    const method = mine((search) => {
      search.raiseBound(18, "mine");
      search.offer(Float64Array.of(18), "mine");
    });
    const { status, bound, steps } = await solve(onTable, { methods: [method] });
    expect([status, bound.method, steps.map((step) => step.method)]).toEqual(["optimal", "mine", ["mine", "mine"]]);
    expect(bound.assumptions[0]).toMatch(/the mine method.*trust/);
  });

  test.each([18.5, 1e9, Infinity])("has a bound of %d withdrawn, and the search goes on", async (value) => {
    const result = await solve(onTable, { methods: [mine((search) => search.raiseBound(value, "label"))] });
    expect(result).toMatchObject({ status: "optimal", solution: { objective: 18 } });
    expect(result.bound.method).not.toBe("label");
    expect(result.steps.every(({ side, value }) => side === "solution" || value <= 18)).toBe(true);
    expect(result.warnings).toEqual([expect.stringMatching(/^The mine method's .* is withdrawn/)]);
  });

  test("has its bound withdrawn by the solution that is being checked", async () => {
    const result = await check(
      onTable,
      { x: { 1: 19 } },
      { methods: [mine((search) => search.raiseBound(20, "mine"))] },
    );
    expect(result.gap).toBeCloseTo(1 / 19, 4);
    expect(result.warnings[0]).toContain("withdrawn");
  });

  test("has its solutions rechecked, whatever evidence it gives", async () => {
    const served = { required: 0.95, probability: 0.99, atLeast: 0.99, basis: "formula" };
    const method = mine((search) => search.offer(Float64Array.of(10), "mine", { confidence: 1, chance: { served } }));
    expect((await solve(onTable, { methods: [method] })).solution.objective).toBe(18);
    expect((await solve(onLaw, { methods: [method] })).solution.objective).toBeCloseTo(11.6449, 3);
    const { steps } = await solve(onLaw, { methods: [mine((search) => search.offer(Float64Array.of(13), "mine"))] });
    expect(steps[0]).toMatchObject({ method: "mine", value: 13 });
  });

  test("is passed over if it throws, or does not handle the model", async () => {
    const methods = [mine(() => null.x), mine(() => expect.unreachable(), { name: "tabular", handles: ["tables"] })];
    const { status, warnings } = await solve(onLaw, { methods });
    expect([status, ...warnings]).toEqual([
      "optimal",
      expect.stringContaining("mine method failed"),
      expect.stringContaining("named laws"),
    ]);
    await expect(solve(onLaw, { methods: [{ name: "half" }] })).rejects.toThrow(`Entry 1 of "methods"`);
  });

  test("that only misses leaves word of its nearest candidate", async () => {
    const stopper = new AbortController();
    const method = mine((search) => {
      for (const stock of [5, 16, 12]) search.offer(Float64Array.of(stock), "mine");
      stopper.abort();
    });
    const { solution, warnings } = await solve(onTable, { methods: [method], signal: stopper.signal });
    expect([solution, ...warnings]).toEqual([
      null,
      expect.stringMatching(/came nearest met "served".*0\.8, where it needs 0\.9/),
    ]);
  });
});

test("a built-in method's contradiction is a warning for users, and an error in tests", async () => {
  const methods = [
    mine((search) => [
      search.raiseBound(5, "weak"),
      search.raiseBound(30, "false"),
      search.offer(Float64Array.of(20), "plan"),
    ]),
  ];
  const run = new Run(onTable, {});
  const bracket = await runMethods(methods, run.session());
  expect(() => run.result(bracket)).toThrow("The false method's bound of 30 is withdrawn");
  run.settings.strict = false;
  expect(run.result(bracket)).toMatchObject({ status: "bracketed", bound: { method: "weak", value: 5 } });
});

describe("checkMethod", () => {
  test("finds a bound that is slightly too high, and a false ray", async () => {
    const boastful = mine(
      (search) => search.incumbent() && search.raiseBound(search.incumbent().objective - 1e-3, "mine"),
    );
    expect((await checkMethod(boastful)).faults[0].check).toBe("bound");
    expect(
      (
        await checkMethod(
          mine((search) => search.proveUnbounded("mine")),
          { models: 5 },
        )
      ).faults[0].check,
    ).toBe("unbounded");
  });

  const onTables = [
    "also-x",
    "all-held",
    "margin",
    "safest-bounds",
    "hold-worst",
    "cvar",
    "polish",
    "integer-moves",
    "ray",
  ];
  const bounds = [
    "quantile",
    "lp",
    "conflict-cover",
    "unlinked",
    "branch",
    "mip",
    "enumeration",
    "oracle-tree",
    "set-listing",
  ];
  const onLaws = [
    "oracle-tree",
    "certain-restriction",
    "exact",
    "moment",
    "tuned-cone",
    "corollary-1",
    "statistical",
    "ray",
  ];
  test.each([...[...onTables, ...bounds].map((name) => [name, "tables"]), ...onLaws.map((name) => [name, "laws"])])(
    "passes the built-in %s method for %s",
    async (name, family) => {
      const method = builtIn((one) => one.name === name, family === "laws" ? lawCatalogue : undefined);
      const { faults } = await checkMethod(method, { models: 16 });
      expect(faults.map(({ message }) => message)).toEqual([]);
    },
  );
});

describe("the packages compose", () => {
  const problem = valueAtRisk({ assets: 4, days: 60 });

  test("into a method", async () => {
    const { checked, faults } = await checkMethod(greedyRemoval);
    expect([checked > 20, faults]).toEqual([true, []]);
    const { steps } = await solve(problem, { methods: [greedyRemoval] });
    expect(steps.filter(({ method }) => method === "greedy-removal").length).toBeGreaterThan(1);
  });

  test("into a solver", async () => {
    const { objective, bound } = await smallSolve(problem);
    const { solution } = await solve(problem);
    expect([objective, bound]).toEqual([expect.closeTo(solution.objective, 6), expect.closeTo(solution.objective, 6)]);
  });
});

describe("a start", () => {
  test("is never lost, even without time", async () => {
    for (const problem of [onTable, onLaw]) {
      expect((await solve(problem, { start: { x: { 1: 25 } }, timeLimit: 0 })).solution).toMatchObject({
        method: "start",
        objective: 25,
      });
    }
  });

  test("that misses is repaired", async () => {
    const { steps, warnings } = await solve(onTable, { start: Float64Array.of(15) });
    expect(steps[0]).toMatchObject({ method: "start", value: 18 });
    expect(warnings[0]).toContain(`"served" with a probability of 0.75, not 0.9`);
    await expect(solve(onTable, { start: Float64Array.of(1, 2) })).rejects.toThrow("The start must be 1 finite");
  });
});

test("a misspelt option is named with the nearest, and a plain object with defineModel", async () => {
  expect((await solve(onTable, { timelimit: 5 })).warnings).toEqual([
    expect.stringMatching(/"timelimit".*Did you mean "timeLimit"/),
  ]);
  await expect(solve({ variables: { x: {} }, minimize: "x" })).rejects.toThrow("defineModel");
  await expect(solve(Promise.resolve(onTable))).rejects.toThrow("await");
});
