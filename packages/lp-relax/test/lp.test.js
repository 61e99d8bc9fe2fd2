import { createProblem, InputError, NotApplicableError, seededRandom, senseSign } from "@chancebound/core/internal";
import { normal, uniform } from "@chancebound/distributions";
import { scenarioModel, shortfallLimits } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { enumerate, randomProblem, tolerance } from "../../scenarios/test/scenario-models.js";
import { lpBound, scenarioLpBound } from "../src/lp.js";
import { markovBound } from "../src/markov.js";

const solver = await loadSolver();
const table = (...values) => ({ kind: "table", name: "xi", width: 1, values: Float64Array.from(values) });

/** min x with Pr[ξ x ≥ 1] ≥ 0.75. */
function covering(source, lower = 0) {
  const row = [{ coefficient: 1, variable: 0, component: 0 }, { coefficient: -1 }];
  return createProblem({
    objective: [1],
    lower,
    sources: [source],
    chance: [{ name: "cover", risk: 0.25, rows: [row] }],
  });
}

test("closed forms for one variable", async () => {
  const problem = covering(table(0.5, 1, 2, 4));
  // E[ξ] x ≥ 3/4, and (x/2 + x + 1 + 1) / 4 ≥ 3/4.
  expect(await markovBound(problem, { bigM: 1 })).toEqual({
    value: expect.closeTo(0.4, 9),
    method: "markov",
    confidence: 1,
  });
  expect(await lpBound(problem, { bigM: 1 })).toEqual({ value: expect.closeTo(2 / 3, 9), method: "lp", confidence: 1 });
});

test("Markov ≤ LP (5) ≤ LP with a whole budget ≤ the optimum, and a larger L never helps", async () => {
  const strict = [0, 0, 0];
  for (let seed = 0; seed < 80; seed++) {
    const problem = randomProblem(seed, { variables: 4, scenarios: 6, integers: seed % 5 === 0 });
    const model = scenarioModel(problem);
    const { limits } = await shortfallLimits(model);
    const minimizing = async (bound) => senseSign(problem) * (await bound).value;
    const chain = [
      await minimizing(markovBound(problem)),
      await minimizing(lpBound(problem)),
      (await scenarioLpBound(model, limits)).bound,
      enumerate(solver, model),
    ];
    const slack = tolerance(model.program, chain[1]);
    strict.forEach((_, i) => {
      expect(chain[i], `seed ${seed}, link ${i}`).toBeLessThanOrEqual(chain[i + 1] + slack);
      if (chain[i] < chain[i + 1] - slack) strict[i]++;
    });
    const random = seededRandom(seed);
    const larger = limits.map((own) => own.map((limit) => Math.abs(limit) * (1 + 3 * random())));
    expect(await minimizing(lpBound(problem, { limits: larger })), `seed ${seed}`).toBeLessThanOrEqual(
      chain[1] + slack,
    );
  }
  expect(Math.min(...strict)).toBeGreaterThan(10);
});

test("a limit of 0 makes a hard row, and an infinite one leaves the row out with a warning", async () => {
  const problem = covering(table(0.5, 1, 2, 4));
  expect((await lpBound(problem, { limits: [Float64Array.of(1, 0, 1, 1)] })).value).toBeCloseTo(1, 9);
  expect(await lpBound(covering(table(0.5, 1), -Infinity))).toMatchObject({
    value: -Infinity,
    warnings: [expect.stringContaining('"cover"')],
  });
});

test("an infeasible relaxation gives an infinite bound", async () => {
  expect((await lpBound(covering(table(0, 0, 1)))).value).toBe(Infinity);
});

test("Markov's bound on a named law takes L from the support", async () => {
  const onLaw = (law, lower) => covering({ kind: "laws", name: "xi", laws: [law] }, lower);
  const problem = onLaw(uniform({ min: 0.5, max: 3.5 }), 0.2);
  // 2 x − 1 ≥ −L / 4, and the worst case is 0.5 · 0.2 − 1.
  expect((await markovBound(problem)).value).toBeCloseTo((1 - 0.9 / 4) / 2, 9);
  expect((await markovBound(problem, { bigM: 1 })).value).toBeCloseTo(0.375, 9);
  await expect(markovBound(problem, { bigM: 0.8 })).rejects.toThrow("can fall short by 0.9");
  await expect(markovBound(onLaw(normal({ mean: 2, sd: 1 })), { bigM: 9 })).rejects.toThrow(NotApplicableError);
});

test("refusals", async () => {
  const onLaw = covering({ kind: "laws", name: "xi", laws: [uniform({ min: 0.5, max: 1.5 })] });
  await expect(lpBound(onLaw)).rejects.toThrow(NotApplicableError);
  await expect(lpBound(covering(table(1, 2)), { limits: [Float64Array.of(1)] })).rejects.toThrow(InputError);
});
