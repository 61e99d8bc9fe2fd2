import type { Clock, LinearProgram } from "@chancebound/core/internal";
import type { ScenarioRow, ScenarioTable } from "../model.js";
import { scenarioCoefficients } from "../model.js";
import { ascendingOrder, demandingScenarios, firstPastBudget, reachOf, rowSlacks } from "../tables.js";
import { type Accuracy, type FloorWhereHeld, RowKnapsacks } from "./knapsack.js";

/** A shortfall of 0 needs no lowering. */
const ROUGH: Accuracy = { evaluations: 8, precision: 0.01, enough: 0 };

/** An upper bound on η: the most that a row can fall short in one scenario while it holds in another, the partner. */
export type PairwiseShortfall = (scenario: number, partner: number) => number;

/** The operations that one η costs. */
export function pairCost({ columns, stride }: ScenarioRow): number {
  return stride === 0 ? 10 : 150 + 25 * columns.length;
}

export function pairwiseShortfall(program: LinearProgram, row: ScenarioRow): PairwiseShortfall {
  const { stride, constants } = row;
  if (stride === 0) return (scenario, partner) => constants[partner] - constants[scenario];
  const knapsacks = new RowKnapsacks(program, row);
  // Callers go through the partners of one scenario at a time.
  let last: { scenario: number; floor: FloorWhereHeld } | undefined;
  return (scenario, partner) => {
    if (last?.scenario !== scenario)
      last = { scenario, floor: knapsacks.floors(scenarioCoefficients(row, scenario), constants[scenario], ROUGH) };
    return -last.floor(partner);
  };
}

export interface PairwiseOptions {
  /** A good point. The scenarios that it meets worst make the best partners. */
  readonly near: Float64Array;
  /** Scenarios that are known to fail. */
  readonly failed: Uint8Array;
  /** The operations to spend on the table, which settles the number of partners. */
  readonly work: number;
  readonly clock: Clock;
}

/**
 * Lowers a table's big-Ms in place (Song, Luedtke and Küçükyavuz 2014): of any partners that weigh more than the
 * budget one holds, so the η at which their weight passes the budget is a valid L.
 */
export async function lowerByPairs(
  program: LinearProgram,
  table: ScenarioTable,
  bigMs: Float64Array,
  { near, failed, work, clock }: PairwiseOptions,
): Promise<void> {
  const { rows, count } = table;
  const budget = table.weights.reduce((left, weight, s) => left - failed[s] * weight, table.budget);
  for (const [r, row] of rows.entries()) {
    const entry = (s: number) => s * rows.length + r;
    const lower = (s: number, bigM: number) => {
      bigMs[entry(s)] = Math.min(bigMs[entry(s)], Math.max(0, bigM));
    };
    if (row.stride === 0) {
      const tail = demandingScenarios(table, row);
      if (firstPastBudget(table, tail) === undefined) continue;
      const floor = row.constants[tail[tail.length - 1]];
      for (let s = 0; s < count; s++) lower(s, floor - row.constants[s]);
      continue;
    }
    const knapsacks = new RowKnapsacks(program, row);
    for (let s = 0; s < count; s++) lower(s, -knapsacks.leastAlone(scenarioCoefficients(row, s), row.constants[s]));
    clock.spend(8 * row.coefficients.length);
    const order = ascendingOrder(rowSlacks(row, near)).filter((s) => !failed[s]);
    const loose = order.filter((s) => bigMs[entry(s)] > 0);
    const needed = reachOf({ weights: table.weights, budget }, order) + 1;
    const affordable = work / (rows.length * loose.length * pairCost(row));
    if (needed > order.length || affordable < needed) continue;
    const partners = order.subarray(0, Math.min(affordable, 1.5 * needed + 10));
    const eta = pairwiseShortfall(program, row);
    const etas = new Float64Array(partners.length);
    const weights = new Float64Array(partners.length);
    for (const s of loose) {
      if (clock.expired()) return;
      // L matters only where s fails, and then less of the budget is left for the partners.
      const left = budget - table.weights[s];
      let seen = 0;
      for (let safe = 0; seen < partners.length && safe <= left; seen++) {
        const partner = partners[seen];
        etas[seen] = partner === s ? Infinity : eta(s, partner);
        weights[seen] = bigMs[entry(partner)] > 0 ? table.weights[partner] : Infinity;
        if (etas[seen] <= 0) safe += weights[seen];
      }
      const deciding = firstPastBudget({ weights, budget: left }, ascendingOrder(etas.subarray(0, seen)));
      lower(s, left < 0 ? 0 : deciding === undefined ? Infinity : etas[deciding]);
      clock.spend(seen * (100 + pairCost(row)));
      await clock.breathe();
    }
  }
}
