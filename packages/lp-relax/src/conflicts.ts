import { BUDGET_MARGIN, type Clock, LP_TOLERANCE, packRows } from "@chancebound/core/internal";
import { leastSlacks, type ScenarioModel, scenarioShape } from "@chancebound/scenarios/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { type Scenario, SubsetLp } from "./subsets.js";

/** Scenarios that cannot all hold while the objective is below `value`. */
export interface Conflict {
  readonly scenarios: readonly Scenario[];
  readonly value: number;
}

const MAX_CONFLICT_SIZE = 60;
/** Each use makes a scenario this much dearer, which spreads the conflicts over the table. */
const PRICE_RISE = 1.8;
/** Conflicts to seek for each scenario that may fail. */
const CONFLICTS_PER_FAILURE = 6;
const BISECTIONS = 7;

/** Adds the scenario that falls shortest for its price until the LP passes the cutoff, then drops those not needed. */
function findConflict(model: ScenarioModel, lp: SubsetLp, prices: Float64Array[], cutoff: number, clock: Clock) {
  const { entries } = scenarioShape(model);
  lp.choose([]);
  let value = lp.solve();
  for (let size = 0; !(value > cutoff); size++) {
    let pick: Scenario | undefined;
    let best = 0;
    for (const [table, price] of prices.entries()) {
      leastSlacks(model.tables[table], lp.x).forEach((slack, index) => {
        // While the LP is unbounded its point may break nothing, and any cheap scenario will do.
        const urgency = (value > -Infinity ? -slack - LP_TOLERANCE : Math.exp(-Math.tanh(slack))) / price[index];
        if (urgency > best && !lp.holds(table, index)) [pick, best] = [{ table, index }, urgency];
      });
    }
    clock.spend(5000 + 3 * entries);
    if (!pick || size === MAX_CONFLICT_SIZE || clock.expired()) return undefined;
    lp.add(pick);
    value = lp.solve();
  }
  let scenarios = lp.support();
  for (const dear of scenarios.toSorted((a, b) => prices[b.table][b.index] - prices[a.table][a.index])) {
    const others = scenarios.filter((scenario) => scenario !== dear);
    lp.choose(others);
    const without = lp.solve();
    if (without > cutoff) [scenarios, value] = [others, without];
  }
  return { scenarios, value };
}

/** Small conflicts at a cutoff on the objective of a prepared model, spread so that they overlap little. */
export async function findConflicts(model: ScenarioModel, cutoff: number, clock: Clock): Promise<Conflict[]> {
  const prices = model.tables.map(({ weights, budget }) => weights.map((weight) => (budget + weight) / weight));
  const failures = model.tables.reduce((sum, { risk, count }) => sum + risk * count + 1, 0);
  const conflicts: Conflict[] = [];
  const lp = await SubsetLp.open(model, MAX_CONFLICT_SIZE, clock);
  try {
    while (conflicts.length < CONFLICTS_PER_FAILURE * failures) {
      const conflict = findConflict(model, lp, prices, cutoff, clock);
      if (conflict) conflicts.push(conflict);
      if (!conflict || conflict.scenarios.length === 0) break;
      for (const { table, index } of conflict.scenarios)
        prices[table][index] = Math.min(1e100, PRICE_RISE * prices[table][index]);
      await clock.breathe();
    }
    return conflicts;
  } finally {
    lp.dispose();
  }
}

/** Each conflict holds a failure. If even fractional failures then overspend a budget, the least value is a bound. */
async function coverBound({ tables }: ScenarioModel, conflicts: readonly Conflict[], clock: Clock): Promise<number> {
  const firsts = [0];
  for (const [t, { count }] of tables.entries()) firsts.push(firsts[t] + count);
  const excess = firsts[tables.length];
  const covers = conflicts.map(({ scenarios }) => ({
    indices: scenarios.map(({ table, index }) => firsts[table] + index),
    values: scenarios.map(() => 1),
    lower: 1,
    upper: Infinity,
  }));
  const budgets = tables.map(({ weights, budget }, t) => ({
    indices: [...Array.from(weights.keys(), (s) => firsts[t] + s), excess],
    values: [...weights, -(budget || weights[0])],
    lower: -Infinity,
    upper: budget,
  }));
  const zeros = new Float64Array(excess + 1);
  const program = {
    cost: zeros.with(excess, 1),
    offset: 0,
    lower: zeros,
    upper: zeros.map((_, j) => (j < excess ? 1 : Infinity)),
    integer: new Uint8Array(excess + 1),
    rows: packRows([...covers, ...budgets]),
  };
  const { bound, duals } = (await loadSolver()).solve(program, { clock, scale: false });
  const used = conflicts.filter((_, c) => duals?.[c] !== 0);
  return bound > BUDGET_MARGIN ? used.reduce((least, { value }) => Math.min(least, value), Infinity) : -Infinity;
}

/** The conflict-cover bound of a prepared model, by bisection between a known bound and a solution's objective. */
export async function conflictCover(
  model: ScenarioModel,
  { floor, cutoff, clock, onBound }: { floor: number; cutoff: number; clock: Clock; onBound?: (bound: number) => void },
): Promise<number> {
  const pool: Conflict[] = [];
  // Without a floor, the first target is about 0.
  let [low, high, best] = [floor > -Infinity ? floor : cutoff - 1.5 * Math.abs(cutoff), cutoff, floor];
  for (let round = 0; round < BISECTIONS && Number.isFinite(high - low) && low < high && !clock.expired(); round++) {
    const target = low + 0.4 * (high - low);
    pool.push(...(await findConflicts(model, target, clock)));
    const usable = pool.filter(({ value }) => value > target);
    const bound = await coverBound(model, usable, clock);
    if (bound > best) onBound?.(bound);
    best = Math.max(best, bound);
    [low, high] = bound > low ? [bound, high] : [low, target];
  }
  return best;
}
