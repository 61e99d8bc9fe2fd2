import { completePoint, variableSizes } from "./definitions.js";
import { type Affine, matrixRow, type SparseVector } from "./linear.js";
import type { ChanceRow, Problem } from "./problem.js";
import type { Violation } from "./result.js";
import { LEAST_BIG_M, ROW_TOLERANCE } from "./tolerances/linear.js";
import { variableNames } from "./values.js";

/** A chance row at a fixed x: g = constant + slopes · ξ[components]. The sizes sum the magnitudes of the terms. */
export interface RowAtPoint {
  readonly components: Int32Array;
  readonly constant: number;
  readonly constantSize: number;
  readonly slopes: Float64Array;
  readonly slopeSizes: Float64Array;
}

function valueAndSize({ indices, values, constant }: Affine, x: Float64Array, sizes = x): [number, number] {
  let value = constant;
  let size = Math.abs(constant);
  for (let e = 0; e < indices.length; e++) {
    value += values[e] * x[indices[e]];
    size += Math.abs(values[e] * sizes[indices[e]]);
  }
  return [value, size];
}

/** The size that a row owes to its big-Ms whose switch is on. */
export function bigMSize({ indices, values }: SparseVector, x: Float64Array): number {
  let size = 0;
  for (let e = 0; e < indices.length; e++) {
    if (x[indices[e]] === 1 && Math.abs(values[e]) >= LEAST_BIG_M) size += Math.abs(values[e]);
  }
  return size;
}

/**
 * How far a row may fall short, given the sizes of all its terms, its big-Ms and its constants. In x ≤ M (1 − y) at y = 1,
 * M cancels exactly. What is left of it and the constants is no larger than the other terms, where the row binds.
 */
export function allowedShortfall(size: number, ofBigMs: number, ofConstants: number, tolerance: number): number {
  if (ofBigMs === 0 || tolerance > ROW_TOLERANCE) return tolerance * size;
  return Math.min(tolerance * size, 2 * tolerance * Math.abs(size - ofBigMs - ofConstants) + 4 * Number.EPSILON * size);
}

export function rowAtPoint(row: ChanceRow, x: Float64Array): RowAtPoint {
  const [constant, constantSize] = valueAndSize(row.fixed, x);
  const slopes = new Float64Array(row.components.length);
  const slopeSizes = new Float64Array(row.components.length);
  for (let j = 0; j < slopes.length; j++) {
    [slopes[j], slopeSizes[j]] = valueAndSize({ ...matrixRow(row.multipliers, j), constant: row.offsets[j] }, x);
  }
  return { components: row.components, constant, constantSize, slopes, slopeSizes };
}

/** The bounds, whole-number rules and ordinary constraints that x breaks. */
export function findViolations(problem: Problem, point: Float64Array, tolerance = ROW_TOLERANCE): Violation[] {
  const x = problem.convex ? completePoint(problem, point) : point;
  const { variables, constraints } = problem;
  const violations: Violation[] = [];
  const excess = (value: number, size: number, lower: number, upper: number, ofBigMs = 0) => {
    if (!Number.isFinite(value)) return Infinity;
    const amount = Math.max(lower - value, value - upper);
    const side = Math.abs(value < lower ? lower : upper);
    return amount > allowedShortfall(size + side, ofBigMs, side, tolerance) ? amount : 0;
  };
  let names: string[] | undefined;
  const flagVariable = (kind: Violation["kind"], j: number, amount: number) => {
    names ??= variableNames(problem);
    violations.push({ kind, name: names[j], amount });
  };
  x.forEach((value, j) => {
    const outside = excess(value, Math.abs(value), variables.lower[j], variables.upper[j]);
    if (outside > 0) flagVariable("bound", j, outside);
    const fraction = Math.abs(value - Math.round(value));
    if (variables.integer[j] && fraction > tolerance) flagVariable("integer", j, fraction);
  });
  const sizes = variableSizes(problem, x);
  constraints.names.forEach((name, i) => {
    const row = { ...matrixRow(constraints, i), constant: 0 };
    const [value, size] = valueAndSize(row, x, sizes);
    const amount = excess(value, size, constraints.lower[i], constraints.upper[i], bigMSize(row, x));
    if (amount > 0) violations.push({ kind: "constraint", name, amount });
  });
  return violations;
}
