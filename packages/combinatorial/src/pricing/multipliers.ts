import { addMultiple } from "@chancebound/core/internal";

/** gains · x ≥ needed, over variables between 0 and 1. */
export interface DenseRow {
  readonly gains: Float64Array;
  readonly needed: number;
}

/** Several rows move part of the way at a time, since full steps stall at the first corner. */
const ASCENT = { sweeps: 12, step: 0.5 };

/** The multiplier of one row that gives the highest Lagrangian bound: the ratio at which its continuous knapsack is met. */
function knapsackMultiplier(costs: Float64Array, { gains, needed }: DenseRow, ratios: Float64Array): number {
  let missing = needed;
  for (let j = 0; j < gains.length; j++) {
    const isTaken = costs[j] < 0 || (costs[j] === 0 && gains[j] > 0);
    if (isTaken) missing -= gains[j];
    ratios[j] = (isTaken ? gains[j] < 0 : gains[j] > 0) ? costs[j] / gains[j] : Infinity;
  }
  // Quickselect, with each variable weighed by what it mends.
  let [low, high] = [0, Infinity];
  for (let from = 0; missing > 0; ) {
    while (from < gains.length && !(ratios[from] > low && ratios[from] < high)) from++;
    if (from === gains.length) return high < Infinity ? high : low;
    const pivot = ratios[from];
    let mended = 0;
    for (let j = 0; j < gains.length; j++) if (ratios[j] <= pivot) mended += Math.abs(gains[j]);
    if (mended >= missing) high = pivot;
    else low = pivot;
  }
  return 0;
}

/**
 * Multipliers λ ≥ 0 for some rows, by coordinate ascent. They turn `costs` into the reduced costs, in place. The value
 * returned is Σ λ · needed, so that it plus reduced costs · x is at most the cost of any x that meets the rows.
 */
export function dualize(costs: Float64Array, rows: readonly DenseRow[]): number {
  const multipliers = new Float64Array(rows.length);
  const ratios = new Float64Array(costs.length);
  const rest = costs.slice();
  const { sweeps, step } = rows.length > 1 ? ASCENT : { sweeps: 1, step: 1 };
  for (let sweep = 0; sweep < sweeps; sweep++) {
    rows.forEach((row, i) => {
      addMultiple(rest, multipliers[i], row.gains);
      multipliers[i] += (sweep < sweeps - 1 ? step : 1) * (knapsackMultiplier(rest, row, ratios) - multipliers[i]);
      addMultiple(rest, -multipliers[i], row.gains);
    });
  }
  for (const [i, { gains }] of rows.entries()) addMultiple(costs, -multipliers[i], gains);
  return rows.reduce((sum, { needed }, i) => sum + multipliers[i] * needed, 0);
}

/** The operations that `dualize` takes. */
export function dualizingWork(variables: number, rows: number): number {
  return 1500 + 100 * variables * (rows > 1 ? ASCENT.sweeps * rows : 1);
}
