import type { LinearProgram } from "@chancebound/core/internal";
import type { ScenarioTable } from "../model.js";

/**
 * A budget on a table's shortfalls. Each scenario s has a variable zₛ ≥ 0, and each of its rows asks for
 * g(x, ξˢ) + scale · (zₛ − τ) ≥ 0.
 *
 * - Without `margin`, τ = 0, zₛ ≤ 1 and Σ weightₛ · zₛ ≤ budget. With L as the scales this is the paper's (5).
 * - With it, τ is that variable of the program and Σ weightₛ · zₛ ≤ budget · τ. This is the CVaR restriction.
 */
export interface ScenarioBlock {
  readonly table: ScenarioTable;
  /** Laid out like shortfall limits. A row with a scale of 0 or less must hold, and one with ∞ is left out. */
  readonly scales: Float64Array;
  readonly margin?: number;
}

export interface ScenarioProgram {
  readonly program: LinearProgram;
  readonly blocks: readonly ScenarioBlock[];
}

/** The function x ↦ coefficients · x + constant. */
export interface DenseAffine {
  readonly coefficients: Float64Array;
  constant: number;
}

/** An equivalent block without negative scales, whose z have room to move: an interior point needs that. */
export function normalized(block: ScenarioBlock): ScenarioBlock {
  const { rows, weights, budget } = block.table;
  const scales = block.scales.map((scale, i) => {
    if (weights[Math.floor(i / rows.length)] === 0 || scale === Infinity) return Infinity;
    return budget > 0 ? Math.max(0, scale) : 0;
  });
  return { ...block, scales };
}

export const largestZ = ({ margin }: ScenarioBlock): number => (margin === undefined ? 1 : Infinity);

/** budget, or budget · τ. */
export function allowance({ table, margin }: ScenarioBlock, n: number): DenseAffine {
  const coefficients = new Float64Array(n);
  if (margin !== undefined) coefficients[margin] = table.budget;
  return { coefficients, constant: margin === undefined ? table.budget : 0 };
}

function dotAt(coefficients: Float64Array, start: number, x: Float64Array): number {
  let even = 0;
  let odd = 0;
  let j = 1;
  for (; j < x.length; j += 2) {
    even += coefficients[start + j - 1] * x[j - 1];
    odd += coefficients[start + j] * x[j];
  }
  return even + odd + (j === x.length ? coefficients[start + j - 1] * x[j - 1] : 0);
}

/**
 * g − scale · τ for every row, and ∞ for those that are left out or not marked in `only`. With `direction`, the rate
 * at which it changes along x.
 */
export function rowValues(
  { table, scales, margin }: ScenarioBlock,
  x: Float64Array,
  { direction = false, only }: { direction?: boolean; only?: Uint8Array } = {},
): Float64Array {
  const { rows, count } = table;
  const tau = margin === undefined ? 0 : x[margin];
  const values = new Float64Array(scales.length).fill(Infinity);
  for (const [r, { columns, coefficients, stride, constants }] of rows.entries()) {
    const gathered = Float64Array.from(columns, (j) => x[j]);
    const shared = dotAt(coefficients, 0, gathered);
    for (let s = 0, i = r; s < count; s++, i += rows.length) {
      if (scales[i] === Infinity || only?.[i] === 0) continue;
      const product = stride === 0 ? shared : dotAt(coefficients, s * stride, gathered);
      values[i] = product + (direction ? 0 : constants[s]) - scales[i] * tau;
    }
  }
  return values;
}

/** Adds Σₛ factor(s) · (g − scale · τ) to `sum`, for row r. */
export function addRowSum(
  sum: DenseAffine,
  block: ScenarioBlock,
  r: number,
  factor: (scenario: number) => number,
): void {
  const { table, scales, margin } = block;
  const { columns, coefficients, stride, constants } = table.rows[r];
  const gathered = new Float64Array(columns.length);
  let total = 0;
  for (let s = 0; s < table.count; s++) {
    const multiple = factor(s);
    if (multiple === 0) continue;
    total += multiple;
    sum.constant += multiple * constants[s];
    if (margin !== undefined) sum.coefficients[margin] -= multiple * scales[s * table.rows.length + r];
    for (let j = 0, e = s * stride; j < stride; j++, e++) gathered[j] += multiple * coefficients[e];
  }
  columns.forEach((column, j) => {
    sum.coefficients[column] += stride === 0 ? total * coefficients[j] : gathered[j];
  });
}

/** For each scenario, the row that asks for the largest z above 0, or −1. Rows that must hold ask for none. */
export function worstRows({ table, scales }: ScenarioBlock, values: Float64Array): Int32Array {
  const width = table.rows.length;
  const worst = new Int32Array(table.count).fill(-1);
  for (let s = 0; s < table.count; s++) {
    for (let r = 0, i = s * width, z = 0; r < width; r++, i++) {
      if (!(scales[i] > 0 && values[i] < -z * scales[i])) continue;
      z = -values[i] / scales[i];
      worst[s] = r;
    }
  }
  return worst;
}

/** The number of coefficients in the table, which is about the cost of one pass over it. */
export function entryCount({ table }: ScenarioBlock): number {
  return table.count * table.rows.reduce((sum, row) => sum + row.stride + 2, 0);
}

/** The number of rows that are not left out. */
export function rowCount({ scales }: ScenarioBlock): number {
  let count = 0;
  for (let i = 0; i < scales.length; i++) if (scales[i] < Infinity) count++;
  return count;
}
