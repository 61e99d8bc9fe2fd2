import { type LinearProgram, type LinearRow, sparse, withRows } from "@chancebound/core/internal";
import type { HingeShape } from "@chancebound/solver/internal";
import { type ScenarioModel, type ScenarioRow, type ScenarioTable, scenarioCoefficients } from "./model.js";

/** The row in one scenario as an ordinary constraint, relaxed by `shortfall`. */
export function rowInScenario(row: ScenarioRow, scenario: number, shortfall = 0): LinearRow {
  const lower = -row.constants[scenario] - shortfall;
  return { indices: row.columns, values: scenarioCoefficients(row, scenario), lower, upper: Infinity };
}

/** g(x, ξˢ) for every scenario. */
export function rowSlacks({ columns, coefficients, stride, constants }: ScenarioRow, x: Float64Array): Float64Array {
  const point = new Float64Array(columns.length).map((_, j) => x[columns[j]]);
  const slacks = new Float64Array(constants.length);
  for (let s = 0, activity = 0; s < slacks.length; s++) {
    if (s === 0 || stride > 0) {
      activity = 0;
      for (let j = 0, e = s * stride; j < point.length; j++, e++) activity += coefficients[e] * point[j];
    }
    slacks[s] = activity + constants[s];
  }
  return slacks;
}

const LEAST_SPREAD = 1e-6;

/** The standard deviation, or a stand-in for it where the values hardly vary. */
export function spreadOf(values: Float64Array, least = LEAST_SPREAD): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
  return Math.max(spread, least);
}

/** Each scenario's least slack at x. Rows are measured in their own spread, which makes them comparable. */
export function leastSlacks({ count, rows }: ScenarioTable, x: Float64Array): Float64Array {
  const least = new Float64Array(count).fill(Infinity);
  for (const row of rows) {
    const slacks = rowSlacks(row, x);
    const spread = spreadOf(slacks);
    for (let s = 0; s < count; s++) least[s] = Math.min(least[s], slacks[s] / spread);
  }
  return least;
}

/** Positions from the least value to the greatest. */
export function ascendingOrder(values: ArrayLike<number>): Int32Array {
  return new Int32Array(values.length).map((_, i) => i).sort((a, b) => values[a] - values[b] || a - b);
}

/** The first scenario in the order at which the summed weight passes the budget. It or an earlier one must hold. */
export function firstPastBudget(
  { weights, budget }: Pick<ScenarioTable, "weights" | "budget">,
  order: ArrayLike<number>,
): number | undefined {
  for (let at = 0, spent = 0; at < order.length; at++) {
    spent += weights[order[at]];
    if (spent > budget) return order[at];
  }
  return undefined;
}

/**
 * The same without sorting: the place of the value at which the weight passes the budget, counting from the highest. If
 * it never does, that of the lowest.
 */
export function placePastBudget(
  { weights, budget }: Pick<ScenarioTable, "weights" | "budget">,
  scenarios: Int32Array,
  values: Float64Array,
): number {
  const places = new Int32Array(values.length);
  for (let at = 0; at < places.length; at++) places[at] = at;
  for (let first = 0, end = places.length, spent = 0; ; ) {
    const pivot = places[(first + end) >> 1];
    // The higher values go to the front, the lower to the back, and the equal ones stay between.
    let [high, low, higher, equal] = [first, end, 0, 0];
    for (let at = first; at < low; ) {
      const place = places[at];
      if (values[place] < values[pivot]) {
        places[at] = places[--low];
        places[low] = place;
      } else if (values[place] > values[pivot]) {
        higher += weights[scenarios[place]];
        places[at++] = places[high];
        places[high++] = place;
      } else equal += weights[scenarios[places[at++]]];
    }
    if (spent + higher > budget) end = high;
    else if (spent + higher + equal > budget || low === end) return pivot;
    else [first, spent] = [low, spent + higher + equal];
  }
}

/** How many scenarios the budget reaches, counting along the order. */
export function reachOf(table: Pick<ScenarioTable, "weights" | "budget">, order: Int32Array): number {
  const last = firstPastBudget(table, order);
  return last === undefined ? order.length : order.indexOf(last);
}

/** A table of some of the scenarios, with a budget of its own. */
export function pickScenarios(table: ScenarioTable, picks: ArrayLike<number>, budget: number): ScenarioTable {
  const pick = (values: Float64Array) => new Float64Array(picks.length).map((_, s) => values[picks[s]]);
  const rows = table.rows.map((row) => {
    const coefficients = row.stride === 0 ? row.coefficients : new Float64Array(picks.length * row.stride);
    for (let s = 0; s < picks.length && row.stride > 0; s++) {
      coefficients.set(scenarioCoefficients(row, picks[s]), s * row.stride);
    }
    return { ...row, coefficients, constants: pick(row.constants) };
  });
  const { weights, probabilities } = table;
  return { ...table, count: picks.length, weights: pick(weights), probabilities: pick(probabilities), budget, rows };
}

export function hasRandomSidesOnly({ rows }: ScenarioTable): boolean {
  return rows.every(({ stride }) => stride === 0);
}

/** The size of the program that holds every row of every scenario, and a row for the objective. */
export function scenarioShape({ program, tables }: ScenarioModel): HingeShape {
  let rows = program.rows.lower.length + 1;
  let entries = program.rows.values.length;
  for (const table of tables) {
    rows += table.count * table.rows.length;
    for (const { columns } of table.rows) entries += table.count * columns.length;
  }
  return { variables: program.cost.length, rows, entries };
}

/** floor ≤ objective ≤ cutoff, as a row. */
export function objectiveRow({ cost, offset }: LinearProgram, cutoff: number, floor = -Infinity): LinearRow {
  return { ...sparse(cost), lower: floor - offset, upper: cutoff - offset };
}

export function withObjectiveRange(program: LinearProgram, cutoff: number, floor = -Infinity): LinearProgram {
  return cutoff === Infinity && floor === -Infinity
    ? program
    : withRows(program, [objectiveRow(program, cutoff, floor)]);
}

/**
 * For a row with a random right-hand side only: its most demanding scenarios, worst first, down to the first that the
 * budget cannot reach. Every solution meets the row in that last one, and so in all that are not listed.
 */
export function demandingScenarios(table: ScenarioTable, row: ScenarioRow): Int32Array {
  const order = ascendingOrder(row.constants);
  return order.subarray(0, reachOf(table, order) + 1);
}
