import { createProblem } from "@chancebound/core/internal";
import { beta } from "@chancebound/distributions";
import { expect, test } from "vitest";
import { momentBound } from "../src/index.js";

test("a stop is heeded between the laws of a long row", async () => {
  const stop = new AbortController();
  const studied = new Set();
  const laws = Array.from({ length: 20 }, (_, j) => {
    const law = beta({ alpha: 0.5 + j / 100, beta: 0.6 });
    const cdf = (value) => {
      studied.add(j);
      stop.abort();
      return law.cdf(value);
    };
    return { ...law, cdf };
  });
  const row = [{ coefficient: -1 }, ...laws.map((_, j) => ({ coefficient: 1, variable: j, component: j }))];
  const problem = createProblem({
    objective: laws.map(() => 1),
    lower: 0,
    sources: [{ kind: "laws", name: "yield", laws }],
    chance: [{ name: "cover", risk: 0.05, rows: [row] }],
  });
  await momentBound(problem, { signal: stop.signal });
  expect(studied.size).toBe(1);
});
