import { addMultiple, dot } from "@chancebound/core/internal";
import {
  ascendingOrder,
  firstPastBudget,
  reachOf,
  rowInScenario,
  type ScenarioTable,
  scenarioCoefficients,
} from "@chancebound/scenarios/internal";
import { inequalitiesOf } from "./assignment.js";
import { type DenseRow, dualize, dualizingWork } from "./multipliers.js";
import { denseOver, type NodeBounds, type Requirement } from "./requirement.js";

/** A table whose rows are dense over the binaries of a block. */
interface BlockTable {
  readonly weights: Float64Array;
  readonly budget: number;
  /** Each scenario's rows. */
  readonly scenarios: readonly (readonly DenseRow[])[];
}

/** An affine function of the binaries in each scenario, with its least value at each depth of a search. */
class LeastValues {
  /** At 2j + value: how far this value of variable j raises the least value in each scenario, if it does in any. */
  readonly rises: (Float64Array | undefined)[];
  readonly byDepth: Float64Array[];
  private readonly buffers: Float64Array[] = [];

  constructor(size: number, count: number) {
    this.rises = Array.from({ length: 2 * size }, () => undefined);
    this.byDepth = [new Float64Array(count)];
  }

  define(s: number, constant: number, sign: number, slopes: Float64Array): void {
    const [least] = this.byDepth;
    least[s] = constant;
    for (let j = 0; j < slopes.length; j++) {
      const slope = sign * slopes[j];
      if (slope === 0) continue;
      if (slope < 0) least[s] += slope;
      const at = 2 * j + Number(slope > 0);
      this.rises[at] ??= new Float64Array(least.length);
      this.rises[at][s] = Math.abs(slope);
    }
  }

  /** The array to write the values at a depth to. */
  open(depth: number): Float64Array {
    this.buffers[depth] ??= new Float64Array(this.byDepth[0].length);
    this.byDepth[depth] = this.buffers[depth];
    return this.buffers[depth];
  }
}

/**
 * The quantile bound along a depth-first search. Each scenario has a Lagrangian bound of its own on the plans that meet
 * it, and is lost once that reaches the cutoff or one of its rows cannot hold. A node closes when the lost scenarios weigh
 * more than the budget.
 */
class ScenarioBounds implements NodeBounds {
  work = 0;
  /** The mean reduced costs of the scenarios with the highest bounds. */
  readonly reduced: Float64Array;
  readonly root: number;
  /** A lost scenario has the bound +∞. */
  private readonly bounds: LeastValues;
  private readonly shortfalls: LeastValues[];

  private readonly noRise: Float64Array;

  /** The ordinary rows are dualized along with each scenario's. */
  constructor(
    private readonly table: BlockTable,
    ordinary: readonly DenseRow[],
    cost: Float64Array,
  ) {
    const { scenarios } = table;
    const create = () => new LeastValues(cost.length, scenarios.length);
    this.bounds = create();
    this.shortfalls = scenarios[0].map(create);

    this.noRise = new Float64Array(scenarios.length);
    const reduced = cost.slice();
    scenarios.forEach((rows, s) => {
      reduced.set(cost);
      this.bounds.define(s, dualize(reduced, [...rows, ...ordinary]), 1, reduced);
      rows.forEach(({ gains, needed }, r) => {
        this.shortfalls[r].define(s, needed, -1, gains);
        if (this.shortfalls[r].byDepth[0][s] > 0) this.bounds.byDepth[0][s] = Infinity;
      });
      this.work += dualizingWork(cost.length, rows.length + ordinary.length);
    });
    const [root] = this.bounds.byDepth;
    const order = ascendingOrder(root.map((bound) => -bound));
    const deciding = firstPastBudget(table, order);
    this.root = deciding === undefined ? -Infinity : root[deciding];
    const highest = order.subarray(0, 3 * reachOf(table, order) + 10);
    const meanRise = (at: number) =>
      highest.reduce((sum, s) => sum + (this.bounds.rises[at]?.[s] ?? 0), 0) / highest.length;
    this.reduced = cost.map((_, j) => meanRise(2 * j + 1) - meanRise(2 * j));
  }

  descend(depth: number, j: number, value: number, cutoff: number): boolean {
    const { weights, budget } = this.table;
    const count = weights.length;
    const from = this.bounds.byDepth[depth];
    const rises = this.bounds.rises[2 * j + value] ?? this.noRise;
    const bounds = this.bounds.open(depth + 1);
    let lost = 0;
    this.work += 100 + 2 * count;
    for (let s = 0; s < count; s++) {
      const bound = from[s] + rises[s];
      bounds[s] = bound;
      if (bound < cutoff) continue;
      lost += weights[s];
      if (lost > budget) return false;
    }
    for (const row of this.shortfalls) {
      const before = row.byDepth[depth];
      const worse = row.rises[2 * j + value];
      row.byDepth[depth + 1] = before;
      if (!worse) continue;
      const shortfalls = row.open(depth + 1);
      this.work += 2 * count;
      for (let s = 0; s < count; s++) {
        const shortfall = before[s] + worse[s];
        shortfalls[s] = shortfall;
        if (shortfall <= 0) continue;
        if (bounds[s] < cutoff) lost += weights[s];
        bounds[s] = Infinity;
        if (lost > budget) return false;
      }
    }
    return true;
  }
}

export function tableRequirement(
  variables: readonly number[],
  { rows, weights, probabilities, budget }: ScenarioTable,
): Requirement {
  const scenarios = Array.from(weights, (_, s) =>
    inequalitiesOf(rows.map((row) => rowInScenario(row, s))).map((row) => ({
      gains: denseOver(variables, row),
      needed: row.lower,
    })),
  );
  const hurts = new Uint8Array(2 * variables.length);
  for (const { gains } of scenarios.flat())
    for (let j = 0; j < gains.length; j++) if (gains[j] !== 0) hurts[2 * j + Number(gains[j] < 0)] = 1;
  return {
    typical: rows.map((row) => {
      const values = new Float64Array(row.columns.length);
      for (const [s, probability] of probabilities.entries())
        addMultiple(values, probability, scenarioCoefficients(row, s));
      return { indices: row.columns, values, lower: -dot(probabilities, row.constants), upper: Infinity };
    }),
    canHurt: (place, value) => hurts[2 * place + value] === 1,
    bounds: ({ costs, ordinary, onFree }) =>
      new ScenarioBounds({ weights, budget, scenarios: scenarios.map((rows) => rows.map(onFree)) }, ordinary, costs),
  };
}
