import type { Affine } from "./linear.js";
import { CANCELLATION, DECIMAL_SPACING, LAST_DIGITS } from "./tolerances/expressions.js";
import { SUM_MARGIN } from "./tolerances/linear.js";

// A row's tolerance is a share of its terms. Once some of them are added up, it no longer covers the rounding of those
// that cancelled, so whatever merges a model's numbers passes the sum through here, with their summed magnitudes.

/** The short decimal that lies within a sum's rounding, or the sum itself if little cancelled. */
function onPaper(sum: number, size: number): number | undefined {
  const rounding = LAST_DIGITS * size;
  if (Math.abs(sum) < CANCELLATION * size) return 0;
  if (!(rounding > SUM_MARGIN * Math.abs(sum)) || Number.isInteger(sum)) return sum;
  const scale = 10 ** Math.floor(-Math.log10(DECIMAL_SPACING * rounding));
  const decimal = Math.round(sum * scale) / scale + 0;
  return Math.abs(decimal - sum) <= rounding ? decimal : undefined;
}

/**
 * Gives 0 for 0.1 + 0.2 − 0.3, and 0.2 for 1000000.3 − 1000000.1. As a coefficient, what rounding leaves of the first
 * would let a free variable meet any row. As a limit, either would cut off a plan that meets it exactly.
 */
export function settle(sum: number, size: number): number {
  return onPaper(sum, size) ?? sum;
}

/** 0 for a sum whose terms cancel but for rounding, and otherwise the sum as it is. */
export const withoutNoise = (sum: number, size: number): number => (Math.abs(sum) < CANCELLATION * size ? 0 : sum);

export const settledSum = (a: number, b: number): number => settle(a + b, Math.abs(a) + Math.abs(b));

/** `settle` for a coefficient. It may have come through a chain of definitions, each of which rounded it. */
export function settleCoefficient(sum: number, size: number): number {
  return Math.abs(sum) <= SUM_MARGIN * size && !Number.isInteger(sum) ? 0 : settle(sum, size);
}

/** `settle` for the constant of a row "… ≥ 0", which is rounded up if it is no short decimal. */
export function settleUp(sum: number, size: number): number {
  return onPaper(sum, size) ?? sum + LAST_DIGITS * size;
}

/** Adds up the terms of an affine function, and settles each of its numbers. */
export class AffineSum {
  private readonly terms = new Map<number, { sum: number; size: number }>();
  private readonly constant = { sum: 0, size: 0 };

  /** Without a variable, the term is a constant. */
  add(term: number, variable?: number): void {
    const total = variable === undefined ? this.constant : (this.terms.get(variable) ?? { sum: 0, size: 0 });
    if (variable !== undefined) this.terms.set(variable, total);
    total.sum += term;
    total.size += Math.abs(term);
  }

  addMultiple(multiple: number, { indices, values, constant }: Affine): void {
    if (multiple === 0) return;
    for (let e = 0; e < indices.length; e++) this.add(multiple * values[e], indices[e]);
    this.add(multiple * constant);
  }

  settled(settleConstant = settle): Affine {
    const [indices, values]: number[][] = [[], []];
    for (const [variable, { sum, size }] of this.terms) {
      const value = settle(sum, size);
      if (value === 0) continue;
      indices.push(variable);
      values.push(value);
    }
    const constant = settleConstant(this.constant.sum, this.constant.size);
    return { indices: Int32Array.from(indices), values: Float64Array.from(values), constant };
  }
}
