import {
  type ChanceRow,
  type Clock,
  dot,
  listOutcomes,
  type Problem,
  type Random,
  sparseDot,
} from "@chancebound/core/internal";
import { ascendingOrder, type ScenarioModel } from "@chancebound/scenarios/internal";
import { FailureCount } from "./failure-count.js";
import type { Found } from "./reoptimize.js";

/** Past this many coefficients a move costs too much. */
const MOST_ENTRIES = 2e6;
/** Each variable is compared with every other. */
const MOST_VARIABLES = 500;
/** Each run draws its starting temperature from this range, as a share of a typical step's cost. */
const HEAT = { min: 0.03, max: 0.2 };
const SWAP_SHARE = 0.7;
/** The price of overspending a budget moves by this share at each step, up while it is overspent and down while not. */
const PRICE_STEP = 3e-4;

export function whyNotIntegerMoves(problem: Problem): string | undefined {
  const { variables, chance, constraints } = problem;
  if (variables.integer.includes(0) || chance.length !== 1)
    return "it takes whole numbers only, and one chance constraint";
  const count = listOutcomes(problem, chance[0])?.count ?? Infinity;
  const width = ({ fixed, multipliers }: ChanceRow) =>
    Math.min(variables.integer.length, fixed.indices.length + multipliers.indices.length);
  const entries = chance[0].rows.reduce((sum, row) => sum + count * width(row), constraints.values.length);
  return entries > MOST_ENTRIES || variables.integer.length > MOST_VARIABLES ? "the model is too large" : undefined;
}

/** Simulated annealing over a model whose variables are all whole. It steps one variable, or trades one for another. */
export class IntegerMoves {
  private readonly failures: FailureCount;
  /** Where the count of failures stands. */
  private readonly x: Float64Array;
  /** For each variable, those whose columns are most like its own. */
  private readonly partners: Int32Array[];

  constructor(private readonly model: ScenarioModel) {
    this.failures = new FailureCount(model);
    this.x = new Float64Array(model.program.cost.length);
    const { columns, rowCount } = this.failures;
    this.partners = columns.map(({ rows, changes }, j) => {
      const dense = new Float64Array(rowCount);
      rows.forEach((row, e) => void dense.set([changes[e]], row));
      const distances = columns.map(
        (other) =>
          dot(other.changes, other.changes) - 2 * sparseDot({ indices: other.rows, values: other.changes }, dense),
      );
      return ascendingOrder(distances).filter((k) => k !== j);
    });
  }

  /** The best solution met on the way from a solution, within the clock's effort of `effort`. */
  anneal(start: Float64Array, effort: number, random: Random, clock: Clock): Found {
    const { failures, partners, x } = this;
    const {
      program,
      tables: [table],
    } = this.model;
    const { cost, lower, upper } = program;
    const step = (j: number, by: number, k?: number) => {
      failures.step(j, by, k);
      x[j] += by;
      if (k !== undefined) x[k] -= by;
    };
    failures.work = 0;
    for (const [j, value] of start.entries()) step(j, value - x[j]);

    const typicalCost = cost.reduce((sum, c) => sum + Math.abs(c), 0) / cost.length;
    const typicalWeight = table.weights.reduce((sum, weight) => sum + weight) / table.count;
    const firstPrice = typicalCost / typicalWeight / 4;
    const temperature = typicalCost * HEAT.min * (HEAT.max / HEAT.min) ** random();
    let price = firstPrice;
    let objective = dot(cost, x) + program.offset;
    let best = { x: start, objective };
    const excess = () => Math.max(0, failures.failed - table.budget);
    const fits = (j: number, by: number) => x[j] + by >= lower[j] && x[j] + by <= upper[j];
    for (const total = 1e9 * effort; failures.work < total; failures.work += 100) {
      const [j, by] = [Math.floor(random() * x.length), random() < 0.5 ? 1 : -1];
      const k = random() < SWAP_SHARE ? partners[j][Math.floor(random() ** 3 * partners[j].length)] : undefined;
      if (!fits(j, by) || (k !== undefined && !fits(k, -by))) continue;
      const rise = by * (cost[j] - (k === undefined ? 0 : cost[k]));
      const allowed = -temperature * (1 - failures.work / total) * Math.log(random()) + price * excess();
      if (rise > allowed) continue;
      step(j, by, k);
      if (!failures.isInfeasible && rise + price * excess() <= allowed) objective += rise;
      else step(j, -by, k);
      price = Math.min(
        1000 * firstPrice,
        Math.max(firstPrice / 1000, price * (excess() > 0 ? 1 + PRICE_STEP : 1 - PRICE_STEP)),
      );
      if (excess() === 0 && objective < best.objective) best = { x: x.slice(), objective };
    }
    clock.spend(failures.work);
    return best;
  }
}
