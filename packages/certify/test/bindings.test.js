import { createProblem, limitEffort, listOutcomes, startClock } from "@chancebound/core/internal";
import { expect, test } from "vitest";
import { Bindings, OUT_OF_TIME } from "../src/explain/bindings.js";

test("a row that binds in every scenario stops being listed when the effort is spent", () => {
  const count = 1000;
  const problem = createProblem({
    objective: [1],
    sources: [{ kind: "table", name: "gain", width: 1, values: Float64Array.from({ length: count }, (_, s) => s + 1) }],
    chance: [{ risk: 0.1, rows: [[{ coefficient: 1, variable: 0, component: 0 }]] }],
  });
  const [entry] = problem.chance;
  const [whole, cut] = [0, 1].map(() => new Bindings(problem, Float64Array.of(0), 1e-9));
  whole.addTable(entry, listOutcomes(problem, entry), startClock());
  expect(whole.all).toHaveLength(count);
  expect(() => cut.addTable(entry, listOutcomes(problem, entry), limitEffort(startClock(), 1e-5))).toThrow(OUT_OF_TIME);
  expect(cut.all.length).toBeLessThan(count / 2);
});
