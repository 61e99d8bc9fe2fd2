import {
  bernsteinPhi,
  createProblem,
  flattenPhi,
  identityPhi,
  limitEffort,
  NotApplicableError,
  seededRandom,
  senseSign,
  startClock,
} from "@chancebound/core/internal";
import { lpBound } from "@chancebound/lp-relax";
import { paperRelaxation, scenarioCoefficients, scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { enumerate, randomProblem, textbookProgram, tolerance } from "../../scenarios/test/scenario-models.js";
import { corollary2Bound } from "../src/corollary2.js";

const solver = await loadSolver();

/** The paper's problem (10). */
function covering(seed, n, scenarios, risk) {
  const random = seededRandom(seed);
  const values = new Float64Array(n * scenarios).map(() => 0.3 + 1.4 * random());
  const terms = Array.from({ length: n }, (_, j) => ({ coefficient: 1, variable: j, component: j }));
  return createProblem({
    objective: terms.map(() => 1),
    lower: 1e-4,
    sources: [{ kind: "table", name: "xi", width: n, values }],
    chance: [{ risk, rows: [[...terms, { coefficient: -1 }]] }],
  });
}

/** Equation (18) to the letter, with a fresh LP for each row and round. */
async function literalFixedPoint(problem, options) {
  const { program, blocks } = await paperRelaxation(problem, options);
  for (let moving = true; moving; ) {
    const whole = textbookProgram({ program, blocks });
    moving = false;
    for (const { table, scales } of blocks) {
      scales.forEach((limit, i) => {
        const [s, row] = [Math.floor(i / table.rows.length), table.rows[i % table.rows.length]];
        const cost = new Float64Array(whole.cost.length);
        for (const [e, value] of scenarioCoefficients(row, s).entries()) cost[row.columns[e]] = value;
        scales[i] = Math.min(limit, Math.max(0, -row.constants[s] - solver.solve({ ...whole, cost }).bound));
        moving ||= limit - scales[i] > 1e-7;
      });
    }
  }
  return solver.solve(textbookProgram({ program, blocks })).bound;
}

test("both kinds of probe reach the fixed point of (18)", async () => {
  for (const seed of [1, 2]) {
    const problem = covering(seed, 3, 16, 0.2);
    const expected = await literalFixedPoint(problem, { bigM: 1 });
    const { value, trace } = await corollary2Bound(problem, { bigM: 1 });
    expect(value).toBeCloseTo(expected, 5);
    const [{ rows, ...constraint }] = problem.chance;
    const joint = { ...problem, chance: [{ ...constraint, rows: [...rows, ...rows] }] };
    expect((await corollary2Bound(joint, { bigM: 1 })).value).toBeCloseTo(expected, 5);
    expect(trace[0]).toEqual({ bigM: 1, bound: expect.closeTo((await lpBound(problem, { bigM: 1 })).value, 9) });
    expect(value).toBeGreaterThan(trace[0].bound + 0.01);
  }
});

test("given limits that bind are kept, and are not written into", async () => {
  const problem = covering(7, 3, 16, 0.2);
  const limits = () => [new Float64Array(16).map((_, s) => (s % 2 ? 1 : 0.3))];
  const given = limits();
  const { value } = await corollary2Bound(problem, { limits: given });
  expect(given).toEqual(limits());
  expect(value).toBeCloseTo(await literalFixedPoint(problem, { limits: given }), 5);
});

test("bounds never fall, L never rises, and the optimum is never passed", async () => {
  let improved = 0;
  for (let seed = 0; seed < 70; seed++) {
    const problem = randomProblem(seed, {
      variables: 4,
      scenarios: 10,
      integers: seed % 7 === 0,
      open: seed % 3 === 0,
    });
    const model = scenarioModel(problem);
    if (model.tables.length > 1 && model.tables.some(({ risk }) => risk > 0.1)) continue;
    const optimum = enumerate(solver, model);
    const { value, trace } = await corollary2Bound(problem, { rounds: 12 });
    const bounds = trace.map(({ bound }) => senseSign(problem) * bound);
    const slack = tolerance(model.program, optimum);
    expect(senseSign(problem) * value, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    expect(value).toBe(trace.at(-1).bound);
    trace.slice(1).forEach(({ bigM }, round) => {
      expect(bounds[round + 1], `seed ${seed}`).toBeGreaterThanOrEqual(bounds[round]);
      if (!problem.variables.lower.includes(-Infinity))
        expect(bigM, `seed ${seed}`).toBeLessThanOrEqual(trace[round].bigM);
    });
    if (bounds.at(-1) > bounds[0] + slack) improved++;
  }
  expect(improved).toBeGreaterThan(15);
});

test("when no scenario is light enough to fail, every L reaches 0 and the bound is the optimum", async () => {
  const problem = covering(3, 3, 8, 0.1);
  const { value, trace } = await corollary2Bound(problem);
  expect(trace.at(-1).bigM).toBe(0);
  expect(value).toBeCloseTo(enumerate(solver, scenarioModel(problem)), 8);
});

test("a scenario whose probability is exactly the risk may still fail", async () => {
  const problem = covering(4, 2, 10, 1 - 0.9);
  expect((await corollary2Bound(problem)).value).toBeLessThanOrEqual(enumerate(solver, scenarioModel(problem)) + 1e-9);
});

test("a stop part way leaves a bound between the first and the last", async () => {
  const problem = covering(5, 5, 60, 0.1);
  const clock = startClock();
  const { value, trace } = await corollary2Bound(problem, { clock });
  const early = await corollary2Bound(problem, { clock: limitEffort(startClock(), clock.effort() / 2) });
  expect(early.value).toBeGreaterThan(trace[0].bound);
  expect(early.value).toBeLessThan(value);
});

test("a φ that is not flat past 1 is refused", async () => {
  const problem = covering(6, 2, 10, 0.2);
  await expect(corollary2Bound(problem, { phi: identityPhi })).rejects.toThrow(NotApplicableError);
  expect(await corollary2Bound(problem, { phi: flattenPhi(bernsteinPhi) })).toEqual(await corollary2Bound(problem));
});
