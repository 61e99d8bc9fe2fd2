import { completePoint, variableSizes } from "./definitions.js";
import { type Affine, type LinearRow, matrixRow } from "./linear.js";
import type { ChanceRow, Problem } from "./problem.js";
import type { Violation } from "./result.js";
import { CONSTANT_ROUNDING, LARGE_VALUE, LARGE_VALUE_SHARE, LEAST_BIG_M, ROW_TOLERANCE } from "./tolerances/linear.js";
import { variableNames } from "./values.js";

/** A chance row at a fixed x: g = constant + slopes · ξ[components]. The tolerance is a share of the sizes. */
export interface RowAtPoint {
  readonly components: Int32Array;
  readonly constant: number;
  readonly constantSize: number;
  readonly slopes: Float64Array;
  readonly slopeSizes: Float64Array;
}

/** Adds up a row's terms, and the size of which its tolerance is a share. */
export class RowTotal {
  value = 0;
  private size = 0;
  private variableSize = 0;

  constructor(private readonly tolerance = ROW_TOLERANCE) {}

  addConstant(constant: number): this {
    this.value += constant;
    this.size += Math.abs(constant);
    return this;
  }

  /** A variable that stands for a sum has that sum's `magnitude`. */
  addTerm(coefficient: number, value: number, magnitude = Math.abs(value)): void {
    this.value += coefficient * value;
    this.size += Math.abs(coefficient) * magnitude;
    // A user's own tolerance is for a plan that was rounded to a few digits, whatever its values' sizes.
    if (this.tolerance > ROW_TOLERANCE) this.variableSize += Math.abs(coefficient) * magnitude;
    // In x ≤ M (1 − y) at y = 1, M cancels exactly.
    else if (value !== 1 || Math.abs(coefficient) < LEAST_BIG_M) {
      const isExact = Number.isInteger(value) && magnitude === Math.abs(value);
      const counted = Math.min(magnitude, Math.max(LARGE_VALUE, isExact ? 0 : LARGE_VALUE_SHARE * magnitude));
      this.variableSize += Math.abs(coefficient) * counted;
    }
  }

  addAffine({ indices, values, constant }: Affine, x: Float64Array, magnitudes = x): this {
    for (let e = 0; e < indices.length; e++) this.addTerm(values[e], x[indices[e]], Math.abs(magnitudes[indices[e]]));
    return this.addConstant(constant);
  }

  /** Adds a multiple of another sum. */
  addMultiple(multiple: number, other: RowTotal): void {
    this.value += multiple * other.value;
    this.size += Math.abs(multiple) * other.size;
    this.variableSize += Math.abs(multiple) * other.variableSize;
  }

  /** Constants count only as far as the variables' terms balance them, so those that cancel each other add nothing. */
  get toleratedSize(): number {
    return Math.min(this.size, 2 * this.variableSize + (CONSTANT_ROUNDING / ROW_TOLERANCE) * this.size);
  }

  /** How far the sum may fall short. */
  get allowance(): number {
    return this.tolerance * this.toleratedSize;
  }
}

/** The sums g₀(x) and each gⱼ(x) of a chance row. */
export function rowTotals({ fixed, multipliers, offsets }: ChanceRow, x: Float64Array, tolerance = ROW_TOLERANCE) {
  const total = (affine: Affine) => new RowTotal(tolerance).addAffine(affine, x);
  return {
    constant: total(fixed),
    slopes: Array.from(offsets, (constant, j) => total({ ...matrixRow(multipliers, j), constant })),
  };
}

export function rowAtPoint(row: ChanceRow, x: Float64Array, tolerance = ROW_TOLERANCE): RowAtPoint {
  const { constant, slopes } = rowTotals(row, x, tolerance);
  const at = {
    components: row.components,
    constant: constant.value,
    constantSize: constant.toleratedSize,
    slopes: new Float64Array(slopes.length),
    slopeSizes: new Float64Array(slopes.length),
  };
  slopes.forEach(({ value, toleratedSize }, j) => {
    at.slopes[j] = value;
    at.slopeSizes[j] = toleratedSize;
  });
  return at;
}

/** By how much x breaks a row, or 0 if it holds within the tolerance. */
export function rowExcess(row: LinearRow, x: Float64Array, tolerance = ROW_TOLERANCE, magnitudes = x): number {
  const { indices, values, lower, upper } = row;
  const total = new RowTotal(tolerance);
  for (let e = 0; e < indices.length; e++) total.addTerm(values[e], x[indices[e]], Math.abs(magnitudes[indices[e]]));
  const { value } = total;
  if (!Number.isFinite(value)) return Infinity;
  const amount = Math.max(lower - value, value - upper);
  return amount > 0 && amount > total.addConstant(value < lower ? lower : upper).allowance ? amount : 0;
}

/** The bounds, whole-number rules and ordinary constraints that x breaks. */
export function findViolations(problem: Problem, point: Float64Array, tolerance = ROW_TOLERANCE): Violation[] {
  const x = problem.convex ? completePoint(problem, point) : point;
  const { variables, constraints } = problem;
  const violations: Violation[] = [];

  let names: string[] | undefined;
  const flagVariable = (kind: Violation["kind"], j: number, amount: number) => {
    names ??= variableNames(problem);
    violations.push({ kind, name: names[j], amount });
  };
  x.forEach((value, j) => {
    const outside = rowExcess(
      { indices: [j], values: [1], lower: variables.lower[j], upper: variables.upper[j] },
      x,
      tolerance,
    );
    if (outside > 0) flagVariable("bound", j, outside);
    const fraction = Math.abs(value - Math.round(value));
    if (variables.integer[j] && fraction > tolerance) flagVariable("integer", j, fraction);
  });
  const sizes = variableSizes(problem, x);
  constraints.names.forEach((name, i) => {
    const row = { ...matrixRow(constraints, i), lower: constraints.lower[i], upper: constraints.upper[i] };
    const amount = rowExcess(row, x, tolerance, sizes);
    if (amount > 0) violations.push({ kind: "constraint", name, amount });
  });
  return violations;
}
