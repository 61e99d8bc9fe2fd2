import { type Clock, type LinearProgram, ROUNDING } from "@chancebound/core/internal";
import type { ScenarioRow, ScenarioTable } from "../model.js";
import { ascendingOrder, demandingScenarios, firstPastBudget, reachOf, rowSlacks } from "../tables.js";
import { EasyRegion } from "./easy-region.js";

const MAX_MULTIPLIER = 1e4;
const EVALUATIONS = 8;
const PRECISION = 0.01;

/** An upper bound on η: the most that a row can fall short in one scenario while it holds in another, the partner. */
export type PairwiseShortfall = (scenario: number, partner: number) => number;

/** The operations that one η costs. */
export function pairCost({ columns, stride }: ScenarioRow): number {
  return stride === 0 ? 10 : 150 + 25 * columns.length;
}

/**
 * For any λ ≥ 0, η ≤ max over the region of λ·g(x, partner) − g(x, scenario). That is convex and piecewise linear in
 * λ, so intersecting its tangents finds the least quickly.
 */
export function pairwiseShortfall(program: LinearProgram, row: ScenarioRow): PairwiseShortfall {
  const { columns, coefficients, stride, constants } = row;
  if (stride === 0) return (scenario, partner) => constants[partner] - constants[scenario];
  const region = new EasyRegion(program, columns);
  const form = new Float64Array(stride);
  const point = new Float64Array(stride);
  const sizes = constants.map((constant, s) =>
    region.reach.reduce((size, reach, j) => size + reach * Math.abs(coefficients[s * stride + j]), Math.abs(constant)),
  );
  const open = [...region.openAbove.map((j) => [j, 1]), ...region.openBelow.map((j) => [j, -1])];

  return (scenario, partner) => {
    const own = scenario * stride;
    const other = partner * stride;
    let low = 0;
    let high = MAX_MULTIPLIER;
    for (const [j, side] of open) {
      const rise = side * coefficients[other + j];
      const fall = side * coefficients[own + j];
      if (rise > 0) high = Math.min(high, fall / rise);
      else if (rise < 0) low = Math.max(low, fall / rise);
      else if (fall < 0) return Infinity;
    }
    if (low > high) return Infinity;

    // Tangents as (value at λ = 0, slope), one falling and one rising.
    let [fallingBase, falling, risingBase, rising] = [0, 0, 0, 0];
    let best = Infinity;
    for (let count = 0, lambda = Math.min(high, Math.max(low, 1)); count < EVALUATIONS; count++) {
      for (let j = 0; j < stride; j++) form[j] = lambda * coefficients[other + j] - coefficients[own + j];
      region.maximize(form, point);
      let base = -constants[scenario];
      let slope = constants[partner];
      for (let j = 0; j < stride; j++) {
        base -= coefficients[own + j] * point[j];
        slope += coefficients[other + j] * point[j];
      }
      best = Math.min(best, base + lambda * slope + ROUNDING * (sizes[scenario] + lambda * sizes[partner]));
      if (best < 0 || slope === 0 || lambda === (slope < 0 ? high : low)) break;
      if (slope < 0) [fallingBase, falling] = [base, slope];
      else [risingBase, rising] = [base, slope];
      if (rising === 0) lambda = Math.min(high, lambda * 1.5 * 3 ** count);
      else if (falling === 0) lambda = count === 0 ? Math.max(low, lambda / 2) : low;
      else {
        lambda = Math.min(high, Math.max(low, (fallingBase - risingBase) / (rising - falling)));
        if (best - (risingBase + lambda * rising) <= PRECISION * best) break;
      }
    }
    return best;
  };
}

/** Lowers a row's big-Ms to the most that it falls short over the easy region, with no partner. */
function lowerAlone(program: LinearProgram, row: ScenarioRow, lower: (scenario: number, bigM: number) => void): void {
  const { columns, coefficients, stride, constants } = row;
  const region = new EasyRegion(program, columns);
  const form = new Float64Array(stride);
  const point = new Float64Array(stride);
  for (let s = 0; s < constants.length; s++) {
    for (let j = 0; j < stride; j++) form[j] = -coefficients[s * stride + j];
    if (region.openAbove.some((j) => form[j] > 0) || region.openBelow.some((j) => form[j] < 0)) continue;
    region.maximize(form, point);
    let bigM = ROUNDING * Math.abs(constants[s]) - constants[s];
    for (let j = 0; j < stride; j++) bigM += form[j] * point[j] + ROUNDING * Math.abs(form[j]) * region.reach[j];
    lower(s, bigM);
  }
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
    lowerAlone(program, row, lower);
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
