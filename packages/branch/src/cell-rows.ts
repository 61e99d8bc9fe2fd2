import {
  type Box,
  dot,
  FAILS,
  INTEGER_MARGIN,
  type LinearProgram,
  SOLVE_MARGIN,
  unpackRows,
} from "@chancebound/core/internal";
import type { ScenarioTable } from "@chancebound/scenarios/internal";

/** An equality that keeps less of its squared length, once the others are projected out, depends on them. */
const INDEPENDENT = 1e-6;

/** lower ≤ values · x ≤ upper. */
export interface DenseRow {
  readonly values: Float64Array;
  readonly lower: number;
  readonly upper: number;
}

export function denseRows({ rows, cost }: LinearProgram): DenseRow[] {
  return unpackRows(rows).map(({ indices, values: entries, lower, upper }) => {
    const values = new Float64Array(cost.length);
    for (let e = 0; e < indices.length; e++) values[indices[e]] = entries[e];
    return { values, lower, upper };
  });
}

/** Tightens a finite box in place by what each row implies. False if nothing is left. */
export function propagate(rows: readonly DenseRow[], integer: Uint8Array, { lower, upper }: Box): boolean {
  for (const row of rows) {
    const { values } = row;
    let [least, most, size] = [0, 0, 1];
    for (let j = 0; j < values.length; j++) {
      least += values[j] * (values[j] > 0 ? lower[j] : upper[j]);
      most += values[j] * (values[j] > 0 ? upper[j] : lower[j]);
      size += Math.abs(values[j]) * (Math.abs(lower[j]) + Math.abs(upper[j]));
    }
    const [above, below] = [row.upper - least + SOLVE_MARGIN * size, most - row.lower + SOLVE_MARGIN * size];
    if (above < 0 || below < 0) return false;
    for (let j = 0; j < values.length; j++) {
      if (values[j] === 0) continue;
      const [rise, fall] =
        values[j] > 0 ? [above / values[j], below / values[j]] : [-below / values[j], -above / values[j]];
      const [low, high] = [Math.max(lower[j], upper[j] - fall), Math.min(upper[j], lower[j] + rise)];
      lower[j] = integer[j] ? Math.ceil(low - INTEGER_MARGIN) : low;
      upper[j] = integer[j] ? Math.floor(high + INTEGER_MARGIN) : high;
      if (lower[j] > upper[j]) return false;
    }
  }
  return true;
}

/** Subtracts multiples of the equalities, which are orthogonal in the box's metric, until the row is orthogonal too. */
function flatten(values: Float64Array, side: number, equalities: readonly DenseRow[], metric: Float64Array): number {
  let rest = side;
  for (const equality of equalities) {
    let [along, square] = [0, 0];
    for (let j = 0; j < values.length; j++) {
      along += metric[j] * equality.values[j] * values[j];
      square += metric[j] * equality.values[j] ** 2;
    }
    for (let j = 0; j < values.length; j++) values[j] -= (along / square) * equality.values[j];
    rest -= (along / square) * equality.lower;
  }
  return rest;
}

/** The independent equalities among the rows, made orthogonal. */
export function orthogonalEqualities(rows: readonly DenseRow[], metric: Float64Array): DenseRow[] {
  const equalities: DenseRow[] = [];
  const square = (values: Float64Array) =>
    dot(
      metric,
      values.map((value) => value * value),
    );
  for (const row of rows.filter(({ lower, upper }) => lower === upper)) {
    const values = row.values.slice();
    const side = flatten(values, row.lower, equalities, metric);
    if (square(values) > INDEPENDENT * dot(row.values, row.values) * Math.max(...metric))
      equalities.push({ values, lower: side, upper: side });
  }
  return equalities;
}

/** A table whose rows are flattened against the equalities, which makes their intervals over a box much shorter. */
export class CellTable {
  /** How much a unit of each variable moves the rows, on average. */
  readonly sensitivities: Float64Array;
  /** For each scenario and row: the coefficients, and then the side that they must reach. */
  private readonly entries: Float64Array;
  private readonly kept: Int32Array;

  constructor(
    readonly table: ScenarioTable,
    equalities: readonly DenseRow[],
    metric: Float64Array,
  ) {
    const n = metric.length;
    this.entries = new Float64Array(table.count * table.rows.length * (n + 1));
    this.sensitivities = new Float64Array(n);
    this.kept = new Int32Array(table.count);
    for (let s = 0, at = 0; s < table.count; s++) {
      for (const { columns, coefficients, stride, constants } of table.rows) {
        const values = this.entries.subarray(at, at + n);
        for (let e = 0; e < columns.length; e++) values[columns[e]] = coefficients[s * stride + e];
        this.entries[at + n] = flatten(values, -constants[s], equalities, metric);
        for (let j = 0; j < n; j++) this.sensitivities[j] += Math.abs(values[j]) / table.count;
        at += n + 1;
      }
    }
  }

  /** Drops the scenarios that hold all over a box, and charges those that fail all over it. Stops once overspent. */
  sift(scenarios: Int32Array, budget: number, centre: Float64Array, radius: Float64Array) {
    const { entries, kept } = this;
    const { weights, rows } = this.table;
    const n = centre.length;
    let [count, left] = [0, budget];
    for (let i = 0; i < scenarios.length && left >= 0; i++) {
      const s = scenarios[i];
      let [mayFail, fails] = [false, false];
      for (let r = 0, at = s * rows.length * (n + 1); r < rows.length; r++, at += n + 1) {
        let [slack, reach] = [-entries[at + n], 0];
        for (let j = 0; j < n; j++) {
          slack += entries[at + j] * centre[j];
          reach += Math.abs(entries[at + j]) * radius[j];
        }
        mayFail ||= slack - reach < 0;
        fails ||= slack + reach < -FAILS;
      }
      if (fails) left -= weights[s];
      else if (mayFail) kept[count++] = s;
    }
    return { scenarios: kept.slice(0, left < 0 ? 0 : count), left };
  }
}
