import { expect, test, vi } from "vitest";
import { solve } from "../dist/index.js";
import { asProblem, extremeModel, judge } from "./extreme-models.js";

const COUNT = 300 * Number(process.env.TEST_SCALE ?? 1);
/** A ray of integers behind a penalty, a big-M beside large terms, rows that leave no interior, and an integer near 2³¹. */
const HARD_SEEDS = [12592, 19221, 24912, 24957];

test("solve is never false on extreme models, against exact arithmetic", { timeout: 400 * COUNT }, async () => {
  // On such models a solution that uses the rows' tolerance can beat a true bound, which is then withdrawn.
  vi.stubEnv("CHANCEBOUND_STRICT", "");
  const counts = { closed: 0, open: 0, unknown: 0, rounding: 0 };
  const faults = [];
  for (const seed of [...new Array(COUNT).keys(), ...HARD_SEEDS]) {
    const model = extremeModel(seed);
    const verdict = judge(model, await solve(asProblem(model), { workers: 1, timeLimit: 0.5 }));
    if (verdict in counts) counts[verdict]++;
    else faults.push(`seed ${seed}: ${verdict}`);
  }
  vi.unstubAllEnvs();
  expect(faults).toEqual([]);
  expect(counts.rounding / COUNT).toBeLessThan(0.005);
  expect(counts.closed / COUNT, JSON.stringify(counts)).toBeGreaterThan(0.9);
});
