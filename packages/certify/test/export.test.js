import { seededRandom } from "@chancebound/core/internal";
import { defineModel } from "@chancebound/formats";
import { loadSolver } from "@chancebound/solver";
import { expect, test } from "vitest";
import { solve, strengthenedModel } from "../src/index.js";

const random = seededRandom(5);
const scenarios = Array.from({ length: 12 }, () => [0, 1].map(() => Math.round(10 * random()) / 5 - 0.4));
const mix = (bounds) =>
  defineModel({
    sets: { j: 2 },
    variables: { x: { over: "j", ...bounds } },
    random: { a: { over: "j", scenarios } },
    minimize: "sum(x)",
    chance: { c: { require: "sum(a * x) >= 1", risk: 0.25 } },
  });
const optimumOf = async ({ program }) => (await loadSolver()).solve(program).bound;

test("without time, the export has weaker big-Ms and the same optimum", async () => {
  const problem = await mix({ min: 0, max: 9 });
  const exported = await strengthenedModel(problem, { method: "mip", timeLimit: 0 });
  expect(exported.exact).toBe(true);
  expect(await optimumOf(exported)).toBeCloseTo((await solve(problem, { gap: 0 })).solution.objective, 6);
});

test.each(["mip", "lp"])("where big-Ms take time, the %s is whole or refused", async (method) => {
  const problem = await mix({ min: 0 });
  const { rowNames } = await strengthenedModel(problem, { method });
  expect(rowNames.filter((name) => name.startsWith("c.holds"))).toHaveLength(12);
  for (const stop of [{ timeLimit: 0 }, { signal: AbortSignal.abort() }]) {
    await expect(strengthenedModel(problem, { method, ...stop })).rejects.toThrow("The time ran out");
  }
});

test("rows that can fall short without limit leave no MIP, and an LP that says so", async () => {
  const problem = await defineModel({
    variables: { size: { min: 0 }, y: { after: "d" } },
    random: { d: { scenarios: [1, 2, 3] } },
    minimize: "size",
    constraints: { within: "y <= size" },
    chance: { served: { require: "y >= d", risk: 0.4 } },
  });
  await expect(strengthenedModel(problem, { method: "mip" })).rejects.toThrow(/"served".*nothing was exported/);
  const relaxed = await strengthenedModel(problem, { method: "lp" });
  expect(relaxed).toMatchObject({ exact: false, warnings: [expect.stringContaining("left out")] });
});
