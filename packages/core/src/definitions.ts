import { withoutNoise } from "./cancellation.js";
import { termSize, termValue } from "./convex/evaluate.js";
import { operate } from "./operators.js";
import type { Definitions, Problem } from "./problem.js";

/** In `Definitions`, the variable or the random component of a term that has none. */
export const NONE = -1;

/** Turns a row's number into the index by which a term refers to it, and back. */
export function reference(row: number): number {
  return -2 - row;
}

/** The value of every row, at a point and an outcome of the random components. */
export function definitionRows(
  { starts, variables, components, coefficients, operations }: Definitions,
  x: ArrayLike<number>,
  outcome: (component: number) => number,
  rows: Float64Array = new Float64Array(starts.length - 1),
): Float64Array {
  for (let row = 0; row < rows.length; row++) {
    const operator = operations?.get(row);
    if (operator) {
      const operands: number[] = [];
      for (let t = starts[row]; t < starts[row + 1]; t++) operands.push(rows[reference(variables[t])]);
      rows[row] = operate(operator, operands);
      continue;
    }
    let sum = 0;
    let size = 0;
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      const j = variables[t];
      const c = components[t];
      const decision = j === NONE ? 1 : j >= 0 ? x[j] : rows[reference(j)];
      if (decision === 0) continue;
      const term = coefficients[t] * decision * (c === NONE ? 1 : c >= 0 ? outcome(c) : rows[reference(c)]);
      sum += term;
      size += Math.abs(term);
    }
    rows[row] = withoutNoise(sum, size);
  }
  return rows;
}

/** 1 for each row that is an operation, or builds on one. */
export function curvedRows({ starts, variables, components, operations }: Definitions): Uint8Array {
  const curved = new Uint8Array(starts.length - 1);
  const isCurved = (index: number) => index < NONE && curved[reference(index)] === 1;
  for (let row = 0; operations && row < curved.length; row++) {
    if (operations.has(row)) curved[row] = 1;
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      if (isCurved(variables[t]) || isCurved(components[t])) curved[row] = 1;
    }
  }
  return curved;
}

/** The parts of a problem that say what its auxiliary variables are. */
export type WithAuxiliaries = Pick<Problem, "variables" | "definitions" | "convex"> & Partial<Pick<Problem, "sources">>;

/** The number of the model's own variables. Those of running totals come next, and then those of convex terms. */
export function decisionCount({ variables, definitions, convex }: WithAuxiliaries): number {
  return (convex?.first ?? variables.lower.length) - (definitions?.auxiliary.length ?? 0);
}

/** The point with its auxiliary variables, which it may leave out, computed from the model's own. */
export function completePoint(problem: WithAuxiliaries, x: Float64Array): Float64Array {
  const { variables, definitions, convex, sources = [] } = problem;
  const own = decisionCount(problem);
  if (own === variables.lower.length || ![own, variables.lower.length].includes(x.length)) return x;
  const whole = new Float64Array(variables.lower.length);
  whole.set(x);
  if (definitions?.auxiliary.length) {
    const rows = definitionRows(definitions, whole, () => 0);
    for (const [k, row] of definitions.auxiliary.entries()) whole[own + k] = rows[row];
  }
  if (convex)
    whole.set(
      convex.terms.map((term) => termValue(term, sources, whole)),
      convex.first,
    );
  return whole;
}

/**
 * The magnitude against which each variable's rounding is measured. A running total may cancel to 0, and then still
 * carries the rounding of its largest step, as a convex term does that of its arguments.
 */
export function variableSizes(problem: WithAuxiliaries, x: Float64Array): Float64Array {
  const { definitions, convex } = problem;
  const all = x.slice();
  if (convex)
    all.set(
      convex.terms.map((term, k) => Math.abs(x[convex.first + k]) + termSize(term, x)),
      convex.first,
    );
  if (!definitions?.auxiliary.length) return all;
  const { starts, variables, coefficients, auxiliary } = definitions;
  const sizes = new Float64Array(starts.length - 1);
  for (let row = 0; row < sizes.length; row++) {
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      const j = variables[t];
      const weight = Math.abs(coefficients[t]);
      const size = j < NONE ? Math.min(1, weight) * sizes[reference(j)] : weight * (j === NONE ? 1 : Math.abs(x[j]));
      sizes[row] = Math.max(sizes[row], size);
    }
  }
  const own = decisionCount(problem);
  for (const [k, row] of auxiliary.entries()) all[own + k] = Math.max(Math.abs(x[own + k]), sizes[row]);
  return all;
}
