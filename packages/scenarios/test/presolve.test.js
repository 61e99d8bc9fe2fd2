import { dot, seededRandom, startClock, withRows } from "@chancebound/core/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { expect, test } from "vitest";
import { scenarioModel } from "../src/model.js";
import { pairwiseShortfall } from "../src/presolve/pairwise.js";
import { presolve, presolveFully } from "../src/presolve/presolve.js";
import { prepareModel } from "../src/scaling.js";
import { ascendingOrder, objectiveRow, rowInScenario, rowSlacks } from "../src/tables.js";
import { anyProblem } from "./shaped-problems.js";

const SCALE = Number(process.env.TEST_SCALE ?? 1);
const solver = await loadSolver();
const modelOf = (seed) => prepareModel(scenarioModel(anyProblem(seed)));

function costOf(program, { indices, values }) {
  const cost = program.cost.map(() => 0);
  for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e];
  return cost;
}

/** The program with a random allowed set of scenarios given up, and the others held. */
function randomRestriction({ program, tables }, random) {
  const held = tables.flatMap(({ weights, budget, rows }) => {
    let left = budget;
    const order = [...ascendingOrder(weights.map(random))];
    const kept = order.filter((s) => {
      const fails = weights[s] <= left;
      if (fails) left -= weights[s];
      return !fails;
    });
    return kept.flatMap((s) => rows.map((row) => rowInScenario(row, s)));
  });
  return withRows(program, held);
}

test("η is never below the LP's value, and close to it over a box or a simplex", () => {
  let [pairs, close] = [0, 0];
  for (let seed = 0; seed < 80 * SCALE; seed++) {
    const { program, tables } = modelOf(seed);
    const [row] = tables[0].rows;
    const eta = pairwiseShortfall(program, row);
    for (let scenario = 1; scenario < Math.min(4, tables[0].count); scenario++) {
      const own = rowInScenario(row, scenario);
      const relaxed = { ...program, cost: costOf(program, own), offset: 0, integer: program.integer.map(() => 0) };
      const exact = own.lower - solver.solve(withRows(relaxed, [rowInScenario(row, 0)])).bound;
      expect(eta(scenario, 0), `seed ${seed}`).toBeGreaterThanOrEqual(exact - 1e-8);
      if (seed % 2 > 0 || !(exact > 0)) continue;
      pairs++;
      if (eta(scenario, 0) <= 1.02 * exact + 1e-9) close++;
    }
  }
  expect(close).toBeGreaterThan(0.95 * pairs);
});

test("presolve keeps every solution below the cutoff, also those that fall shortest", async () => {
  let [shrunk, points] = [0, 0];
  for (let seed = 0; seed < 100 * SCALE; seed++) {
    const model = modelOf(seed);
    const random = seededRandom(seed);
    const restrictions = Array.from({ length: 4 }, () => randomRestriction(model, random));
    const optima = restrictions.map((restriction) => solver.solve(restriction).x).filter(Boolean);
    const cutoff = Math.max(...optima.slice(0, 2).map((x) => dot(model.program.cost, x))) + 1e-7;
    if (optima.length === 0) continue;
    const clock = startClock();
    const start = await presolve(model, { cutoff, clock });
    const narrowed = await presolveFully(start, clock, 0.001);
    expect(narrowed, `seed ${seed}`).toBeDefined();
    if (narrowed.bigMs[0].some((bigM, e) => bigM < 0.99 * start.bigMs[0][e])) shrunk++;

    for (const restriction of restrictions) {
      const { rows, count } = model.tables[0];
      const cost = costOf(restriction, rowInScenario(rows[0], Math.floor(random() * count)));
      const { x } = solver.solve({ ...withRows(restriction, [objectiveRow(model.program, cutoff)]), cost });
      if (!x) continue;
      points++;
      const { lower, upper } = narrowed.model.program;
      expect(
        x.every((value, j) => value >= lower[j] - 1e-6 && value <= upper[j] + 1e-6),
        `seed ${seed}`,
      ).toBe(true);
      model.tables.forEach((table, t) => {
        const slacks = table.rows.map((row) => rowSlacks(row, x));
        for (let s = 0; s < table.count; s++) {
          const excesses = slacks.map((row, r) => -row[s] - narrowed.bigMs[t][s * slacks.length + r]);
          expect(Math.max(...excesses), `seed ${seed}`).toBeLessThan(1e-6);
          if (narrowed.failed[t][s]) expect(Math.min(...slacks.map((row) => row[s])), `seed ${seed}`).toBeLessThan(0);
        }
      });
    }
  }
  expect(points).toBeGreaterThan(150);
  expect(shrunk).toBeGreaterThan(20);
});
