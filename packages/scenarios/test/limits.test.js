import { createProblem, InputError } from "@chancebound/core/internal";
import { impliedBox, loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { scenarioCoefficients, scenarioModel } from "../src/model.js";
import { shortfallLimits } from "../src/presolve/intervals.js";
import { randomProblem } from "./scenario-models.js";

const solver = await loadSolver();

function least(program, indices, values) {
  const cost = new Float64Array(program.cost.length);
  for (const [e, j] of indices.entries()) cost[j] = values[e];
  return solver.solve({ ...program, cost }).bound;
}

/** ξ · x ≥ 1 on the scenarios (0.5, 0.75), (−1, 3) and (2, 2). */
function model({ weights, ...variables }) {
  const terms = [0, 1].map((j) => ({ coefficient: 1, variable: j, component: j }));
  const sources = [{ kind: "table", name: "xi", width: 2, values: Float64Array.of(0.5, 0.75, -1, 3, 2, 2), weights }];
  const chance = [{ name: "cover", risk: 0.4, rows: [[...terms, { coefficient: -1 }]] }];
  return scenarioModel(createProblem({ objective: [1, 1], lower: 0, sources, chance, ...variables }));
}

const onSimplex = { constraints: [{ coefficients: [1, 1], lower: 1, upper: 1 }] };
const limitsOf = async (...given) => Array.from((await shortfallLimits(...given)).limits[0]);

test("each limit is the row's worst shortfall over S, and the implied box holds S", async () => {
  for (let seed = 0; seed < 40; seed++) {
    const { program, tables } = scenarioModel(
      randomProblem(seed, { variables: 6, scenarios: 4, open: seed % 5 === 0 }),
    );
    const { limits } = await shortfallLimits({ program, tables });
    for (const [t, { rows }] of tables.entries()) {
      limits[t].forEach((limit, i) => {
        const [s, row] = [Math.floor(i / rows.length), rows[i % rows.length]];
        const worst = -row.constants[s] - least(program, row.columns, scenarioCoefficients(row, s));
        const slack = 1e-9 * Math.abs(row.constants[s]);
        expect(limit, `seed ${seed}`).toBeGreaterThanOrEqual(worst - slack);
        // Once a limit is 0 or less, its value no longer matters.
        expect(limit, `seed ${seed}`).toBeLessThanOrEqual(Math.max(0, worst) * (1 + 1e-9) + slack);
      });
    }
    const { lower, upper } = impliedBox(program);
    const { x } = solver.solve(program);
    const inside = (value, j) => Math.max(lower[j] - value, value - upper[j]) <= 1e-9 * Math.abs(value);
    expect(x.every(inside), `seed ${seed}`).toBe(true);
  }
});

test("a large S goes through HiGHS", async () => {
  const { program, tables } = scenarioModel(randomProblem(3, { variables: 1100, scenarios: 2, scaled: false }));
  const [row] = tables[0].rows;
  const { limits } = await shortfallLimits({ program, tables });
  expect(limits[0][0]).toBeCloseTo(-row.constants[0] - least(program, row.columns, scenarioCoefficients(row, 0)), 6);
});

test("a cutoff makes an infinite limit finite, and a row that always holds has a limit below 0", async () => {
  expect(await limitsOf(model({}))).toEqual([1, Infinity, 1]);
  expect((await limitsOf(model({}), { cutoff: 3 }))[1]).toBeCloseTo(4, 12);
  expect(await limitsOf(model(onSimplex))).toEqual([0.5, 2, -1]);
});

test("a user's L is used as given, or refused with the place where it fails", async () => {
  expect(await shortfallLimits(model(onSimplex), { bigM: 2 })).toEqual({
    limits: [Float64Array.of(2, 2, 2)],
    assumptions: [],
  });
  await expect(shortfallLimits(model(onSimplex), { bigM: 1.9 })).rejects.toThrow(
    'L = 1.9 is too small: in scenario 2, "cover" can fall short by 2.',
  );
  await expect(shortfallLimits(model({}), { bigM: 50 })).rejects.toThrow("any amount");
  for (const bigM of [0, -1, NaN, Infinity])
    await expect(shortfallLimits(model({}), { bigM })).rejects.toThrow(InputError);
});

test("a user's L need not cover a scenario without probability, or a fractional point", async () => {
  const weights = Float64Array.of(0.5, 0, 0.5);
  expect(await limitsOf(model({ weights }), { bigM: 1 })).toEqual([1, Infinity, 1]);
  const even = { integer: true, upper: 3, constraints: [{ coefficients: [2, -2], upper: 1 }] };
  expect(await shortfallLimits(model(even), { bigM: 1 })).toMatchObject({ assumptions: [] });
});

test("a user's L that there is no time to verify is named as an assumption", async () => {
  const { assumptions } = await shortfallLimits(model({}), { bigM: 50, timeLimit: 0 });
  expect(assumptions).toEqual([expect.stringContaining("L = 50")]);
});
