import { type Clock, dot, hasIntegers, type LinearRow, withRows } from "@chancebound/core/internal";
import { rowInScenario, type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { intoBox, loadSolver } from "@chancebound/solver/internal";
import { type Found, reoptimizeIntegers } from "./reoptimize.js";

/** Up to this many coefficients, all scenarios go into one LP. Of more, rows enter as points break them. */
export const MOST_HELD_ENTRIES = 1e6;
/** From this many rows on, the interior point is the quicker way to a first basis. */
const MANY_ROWS = 10_000;
/** In nominal seconds. */
const INTEGER_EFFORT = 0.05;
/** The budgets are spent in this many rounds. */
const ROUNDS = 4;

/**
 * The textbook's plans for a prepared model. It holds every scenario, and then gives up those with the largest multipliers
 * as far as the budgets allow. A plan comes with a bound if no scenario may fail.
 */
export async function* holdAll(
  model: ScenarioModel,
  clock: Clock,
): AsyncGenerator<Found & { readonly bound?: number }> {
  const { program, tables } = model;
  const shape = scenarioShape(model);
  if (shape.entries > MOST_HELD_ENTRIES || hasIntegers(program)) {
    const origin = intoBox(
      program.cost.map(() => 0),
      program,
    );
    const found = await reoptimizeIntegers(
      { program, tables: tables.map((table) => ({ ...table, budget: 0 })) },
      origin,
      INTEGER_EFFORT,
      clock,
    );
    if (found) yield found;
    return;
  }
  const rows: LinearRow[] = [];
  const scenarios = tables.map((table) =>
    Array.from(table.weights, (weight, s) => {
      const first = program.rows.lower.length + rows.length;
      const positions = table.rows.map((_, r) => first + r);
      for (const row of table.rows) rows.push(rowInScenario(row, s));
      return { weight, positions };
    }),
  );
  const left = tables.map(({ budget }) => budget);
  const isExact = tables.every(({ weights, budget }) => weights.every((weight) => weight > budget));
  const lp = (await loadSolver()).open(withRows(program, rows));
  try {
    for (let round = 0, isReleased = true; round <= ROUNDS && isReleased && !clock.expired(); round++) {
      const { status, bound, x, duals } = lp.solve({
        clock,
        algorithm: round === 0 && shape.rows > MANY_ROWS ? "ipm" : "simplex",
      });
      if (!x) return;
      yield {
        x,
        objective: status === "unbounded" ? -Infinity : dot(program.cost, x) + program.offset,
        ...(isExact && { bound }),
      };
      isReleased = false;
      for (const [t, own] of scenarios.entries()) {
        const priceOf = ({ weight, positions }: (typeof own)[number]) =>
          positions.reduce((sum, i) => sum + (duals?.[i] ?? 0), 0) / weight;
        const kept = left[t] * (1 - 1 / Math.max(1, ROUNDS - round));
        for (const scenario of own.filter((one) => priceOf(one) > 0).sort((a, b) => priceOf(b) - priceOf(a))) {
          if (left[t] <= kept || scenario.weight > left[t]) continue;
          left[t] -= scenario.weight;
          isReleased = true;
          for (const i of scenario.positions) lp.setRowBounds(i, -Infinity, Infinity);
        }
      }
      await clock.breathe();
    }
  } finally {
    lp.dispose();
  }
}
