import { verify } from "@chancebound/checker";
import { seededRandom, senseSign } from "@chancebound/core/internal";
import { scenarioModel } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver";
import { expect, onTestFinished, test, vi } from "vitest";
import { enumerate } from "../../scenarios/test/scenario-models.js";
import { anyProblem, slackAround } from "../../scenarios/test/shaped-problems.js";
import { solve } from "../src/index.js";
import { exactOptimum } from "./exact.js";
import { asProblem, extremeModel } from "./extreme-models.js";
import { valueAtRisk } from "./problems.js";

const solver = await loadSolver();
const MODELS = 100 * Number(process.env.TEST_SCALE ?? 1);
const FIRST = Number(process.env.TEST_FIRST_SEED ?? 0);
const seeds = (count) => Array.from({ length: count }, (_, i) => FIRST + i);

async function proved(problem, options) {
  let lines;
  const result = await solve(problem, {
    workers: 1,
    explain: false,
    ...options,
    proof: (text) => {
      lines = text;
    },
  });
  return { result, lines, checked: await verify(problem, lines) };
}

/** In the minimizing sense. */
const boundOf = (problem, { status, bound }) =>
  status === "infeasible" ? Infinity : bound === null ? -Infinity : senseSign(problem) * bound;

function withOptimum(seed) {
  const problem = anyProblem(5000 + seed);
  const model = scenarioModel(problem);
  const optimum = enumerate(solver, model);
  return { problem, optimum, slack: Number.isFinite(optimum) ? slackAround(optimum, model) : 0 };
}

test("each model's proof is valid, never passes what enumeration finds, and nearly always reaches it", {
  timeout: 1000 * MODELS,
}, async () => {
  const short = [];
  for (const seed of seeds(MODELS)) {
    const { problem, optimum, slack } = withOptimum(seed);
    const { result, checked } = await proved(problem);
    expect([seed, checked]).toEqual([seed, expect.objectContaining({ verdict: "valid" })]);
    const bound = boundOf(problem, checked);
    expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    expect(result.proof, `seed ${seed}`).toEqual({
      bound: checked.bound === null ? null : expect.closeTo(checked.bound, 6),
      infeasible: checked.status === "infeasible",
    });
    if (result.solution) expect(checked.objective, `seed ${seed}`).toBeCloseTo(result.solution.objective, 6);
    if (bound !== optimum && !(optimum - bound <= 1e-4 * Math.abs(optimum) + 100 * slack)) short.push(seed);
  }

  expect(short.length, `seeds ${short}`).toBeLessThanOrEqual(MODELS / 50);
});

test("a proof that is changed at random never proves more than enumeration allows", {
  timeout: 1000 * MODELS,
}, async () => {
  const verdicts = { valid: 0, invalid: 0 };
  for (const seed of seeds(MODELS / 4)) {
    const { problem, optimum, slack } = withOptimum(seed);
    const { lines } = await proved(problem);
    const random = seededRandom(seed);
    const pick = (choices) => choices[Math.floor(random() * choices.length)];
    const changed = (line) => {
      const { 0: number, index } = pick([...line.matchAll(/-?\d+(\.\d+)?/g)]) ?? { 0: "", index: 0 };
      const value = pick([0, 1, -number, Number(number) + 1, Number(number) - 1, number * 1.01, number * 100, 1e30]);
      return line.slice(0, index) + value + line.slice(index + number.length);
    };
    for (let trial = 0; trial < 40; trial++) {
      const at = 1 + Math.floor(random() * (lines.length - 1));
      // Without the plan, nothing but the steps keeps the bound down.
      const raised = lines.map((line) =>
        line.startsWith("cutoff") && trial % 2 ? `cutoff ${optimum + 1 + Math.abs(optimum)}\n` : line,
      );
      const mutant = pick([
        raised.with(at, changed(raised[at])),
        raised.toSpliced(at, 1),
        raised.with(at, pick(lines)),
        raised.with(at, "leaf\n"),
      ]);
      const checked = await verify(
        problem,
        mutant.filter((line) => !line.startsWith("plan")),
      );
      verdicts[checked.verdict]++;
      if (checked.verdict === "valid")
        expect(boundOf(problem, checked), `seed ${seed}`).toBeLessThanOrEqual(optimum + slack);
    }
  }
  expect(Math.min(verdicts.valid, verdicts.invalid)).toBeGreaterThan(MODELS / 4);
});

test("with penalties, big-Ms and numbers far apart, the proof is valid and stays below the exact optimum", {
  timeout: 2000 * MODELS,
}, async () => {
  // On such models a solution that uses the rows' tolerance can beat a true bound, which is then withdrawn.
  vi.stubEnv("CHANCEBOUND_STRICT", "");
  onTestFinished(vi.unstubAllEnvs);
  for (const seed of seeds(MODELS)) {
    const model = extremeModel(seed);
    const problem = asProblem(model);
    const { result, checked } = await proved(problem, { timeLimit: 1.5 });
    expect([seed, checked.verdict]).toEqual([seed, "valid"]);
    expect(checked.objective === null, `seed ${seed}`).toBe(result.solution === null);
    const optimum = exactOptimum(model);
    if (Number.isNaN(optimum)) continue;
    expect(boundOf(problem, checked), `seed ${seed}`).toBeLessThanOrEqual(
      optimum + (Number.isFinite(optimum) ? 1e-14 * Math.abs(optimum) : 0),
    );
  }
});

test("a dense table with a free variable is proved by the tree without binaries", async () => {
  const { result, lines, checked } = await proved(valueAtRisk({ assets: 12, days: 160 }), { timeLimit: Infinity });
  expect(checked.gap).toBeLessThan(1e-4);
  expect(checked.objective).toBeCloseTo(result.solution.objective, 12);
  expect(lines.filter((line) => line.startsWith("empty")).length).toBeGreaterThan(10);
});
