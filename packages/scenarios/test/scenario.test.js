import {
  dot,
  limitEffort,
  ProgramBuilder,
  seededRandom,
  sparseDot,
  startClock,
  unpackRows,
} from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test, vi } from "vitest";
import { aggregate } from "../src/relaxation/cuts.js";
import { paperRelaxation } from "../src/relaxation/paper.js";
import { Sifting } from "../src/relaxation/sifting.js";
import { solveScenarioProgram } from "../src/relaxation/solve.js";
import { randomProblem, textbookProgram } from "./scenario-models.js";

const solver = await loadSolver();

/** The uses of a scenario program, from one random problem. */
const forms = {
  relaxation: (relaxation) => relaxation,
  "relaxation with tightened, hard and missing rows": ({ program, blocks }, random) => {
    const change = (limit) => (random() < 0.02 ? 0 : random() < 0.03 ? Infinity : limit * random() ** 2);
    return { program, blocks: blocks.map((block) => ({ ...block, scales: block.scales.map(change) })) };
  },
  "relaxation without an interior": ({ program, blocks }) => {
    const pinned = ({ table, scales }) => {
      const [row] = table.rows;
      const opposite = {
        ...row,
        coefficients: row.coefficients.map((a) => -a),
        constants: row.constants.map((b) => -b),
      };
      const width = table.rows.length;
      const limit = (s, r) => (s === 0 && r % width === 0 ? 0 : r < width ? scales[s * width + r] : Infinity);
      const rows = [...table.rows, opposite];
      const limits = new Float64Array(table.count * rows.length);
      return {
        table: { ...table, rows },
        scales: limits.map((_, i) => limit(Math.floor(i / rows.length), i % rows.length)),
      };
    };
    return { program, blocks: [pinned(blocks[0]), ...blocks.slice(1)] };
  },
  restriction: ({ program, blocks }) => {
    const builder = new ProgramBuilder(program);
    const restricted = blocks.map(({ table, scales }) => ({
      table,
      scales: scales.map((_, i) => Math.abs(table.rows[i % table.rows.length].constants[0])),
      margin: builder.addVariable({ lower: 0 }),
    }));
    return { program: builder.build(), blocks: restricted };
  },
};

async function* cases(seeds, shape) {
  for (let seed = 0; seed < seeds; seed++) {
    const relaxation = await paperRelaxation(randomProblem(seed, shape));
    for (const [name, form] of Object.entries(forms)) {
      const problem = form(relaxation, seededRandom(seed));
      const expected = solver.solve(textbookProgram(problem));
      const size = problem.program.cost.reduce((sum, c, j) => sum + Math.abs(c * (expected.x?.[j] ?? 0)), 0);
      yield { problem, expected, tolerance: 1e-7 * size + 1e-14, label: `${name}, seed ${seed}` };
    }
  }
}

function expectAgreement(outcome, { problem, expected, tolerance, label }) {
  expect(outcome.status, label).toBe(expected.status);
  if (expected.status !== "optimal") return expect(outcome.bound, label).toBe(expected.bound);
  expect(Math.abs(outcome.bound - expected.bound), label).toBeLessThanOrEqual(tolerance);
  expect(Math.abs(dot(problem.program.cost, outcome.x) - expected.bound), label).toBeLessThanOrEqual(tolerance);
  for (const row of unpackRows(problem.program.rows)) {
    const slack = 1e-8 * row.values.reduce((sum, value, e) => sum + Math.abs(value * outcome.x[row.indices[e]]), 0);
    expect(sparseDot(row, outcome.x), label).toBeGreaterThanOrEqual(row.lower - slack);
    expect(sparseDot(row, outcome.x), label).toBeLessThanOrEqual(row.upper + slack);
  }
}

test.each([
  ["small", 50, { variables: 8, scenarios: 40 }],
  ["long, so that rows are sampled and banded", 4, { variables: 6, scenarios: 1100 }],
  ["wide, so that columns are priced", 4, { variables: 260, scenarios: 40 }],
])("the interior point agrees with HiGHS, and seldom needs its help: %s", async (_, seeds, shape) => {
  const run = vi.spyOn(Sifting.prototype, "run");
  const solved = [];
  for await (const one of cases(seeds, shape)) {
    run.mockClear();
    expectAgreement(await solveScenarioProgram(one.problem, { algorithm: "interior-point" }), one);
    if (one.expected.status === "optimal") solved.push(...run.mock.settledResults.map(({ value }) => value));
  }
  run.mockRestore();
  expect(solved.length).toBeGreaterThan(seeds);
  expect(solved.filter(Boolean).length).toBeGreaterThanOrEqual(0.9 * solved.length);
});

test("sifting in HiGHS, and a vertex after the interior point, agree with the whole LP", async () => {
  for await (const one of cases(10, { variables: 6, scenarios: 250 })) {
    expectAgreement(await solveScenarioProgram(one.problem, { algorithm: "highs" }), one);
    expectAgreement(await solveScenarioProgram(one.problem, { vertex: true }), one);
  }
});

test("variables that only the scenarios restrain, if anything does", async () => {
  const seen = new Set();
  for await (const one of cases(30, { variables: 10, scenarios: 30, open: true })) {
    expectAgreement(await solveScenarioProgram(one.problem, { algorithm: "interior-point" }), one);
    seen.add(one.expected.status);
  }
  expect([...seen]).toEqual(expect.arrayContaining(["optimal", "unbounded"]));
});

test("whole numbers are kept, with rows added as the search needs them", async () => {
  for await (const one of cases(4, { variables: 6, scenarios: 170, integers: true })) {
    expectAgreement(await solveScenarioProgram(one.problem), one);
  }
});

test("a run that is cut short still gives a valid bound, and a longer one gives a better bound", async () => {
  let improved = 0;
  for await (const { problem, expected, tolerance, label } of cases(12, { variables: 10, scenarios: 80 })) {
    const bounds = [];
    for (const effort of [0, 2e-4, 4e-4, 6e-4]) {
      const clock = limitEffort(startClock(), effort);
      bounds.push((await solveScenarioProgram(problem, { clock, algorithm: "interior-point" })).bound);
    }
    expect(Math.max(...bounds), label).toBeLessThanOrEqual(expected.bound + tolerance);
    if (bounds.some((bound) => bound > bounds[0] + tolerance && bound < expected.bound - tolerance)) improved++;
  }
  expect(improved).toBeGreaterThan(5);
});

test("any multipliers give a cut that keeps the optimum", async () => {
  const random = seededRandom(1);
  for await (const { problem, expected, label } of cases(20, { variables: 5, scenarios: 12, scaled: false })) {
    const n = problem.program.cost.length;
    for (const block of expected.x ? problem.blocks : []) {
      const scales = block.scales.map((scale, i) =>
        block.table.weights[Math.floor(i / block.table.rows.length)] > 0 ? Math.max(0, scale) : Infinity,
      );
      const rows = scales.map((scale) => (scale < Infinity && random() < 0.2 ? random() : 0));
      const cut = aggregate({ ...block, scales }, { rows, budget: 5 * random() }, n);
      expect(dot(cut.coefficients, expected.x) + cut.constant, label).toBeGreaterThan(-1e-8);
    }
  }
});
