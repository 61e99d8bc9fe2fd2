import {
  type Affine,
  type ChanceConstraint,
  type ChanceRow,
  listOutcomes,
  type Outcomes,
  type Problem,
  riskAllowance,
  rowInScenarios,
} from "@chancebound/core/internal";
import { combine, multiplier } from "@chancebound/probability/internal";

/** A chance constraint on a table. */
export interface TableEntry {
  readonly constraint: ChanceConstraint;
  readonly outcomes: Outcomes;
  readonly weights: Float64Array;
  /** The most weight that may be given up. */
  readonly allowance: number;
}

export function tableEntries(problem: Problem): TableEntry[] {
  return problem.chance.flatMap((constraint) => {
    const outcomes = listOutcomes(problem, constraint);
    if (!outcomes) return [];
    const weights = outcomes.weights ?? new Float64Array(outcomes.count).fill(1 / outcomes.count);
    return { constraint, outcomes, weights, allowance: riskAllowance(constraint.risk) };
  });
}

/** One term in every scenario: its lowest piece, and that piece's value. The term is the least of that and 0. */
export interface TermAt {
  readonly pieces: readonly ChanceRow[];
  readonly lowest: Int32Array;
  readonly values: Float64Array;
}

/** A row at a point, in every scenario. */
export function rowAt(row: ChanceRow, outcomes: Outcomes, x: Float64Array): { slacks: Float64Array; terms: TermAt[] } {
  const slacks = rowInScenarios(row, outcomes, x).values;
  const terms = (row.minima ?? []).map((pieces) => {
    const [values, ...others] = pieces.map((piece) => rowInScenarios(piece, outcomes, x).values);
    const lowest = new Int32Array(outcomes.count);
    others.forEach((other, p) => {
      for (let s = 0; s < values.length; s++) if (other[s] < values[s]) [values[s], lowest[s]] = [other[s], p + 1];
    });
    for (let s = 0; s < values.length; s++) slacks[s] += Math.min(0, values[s]);
    return { pieces, lowest, values };
  });
  return { slacks, terms };
}

/** The parts of a piece's affine function, summed over some scenarios with these weights. */
export function weighted(
  piece: ChanceRow,
  outcomes: Outcomes,
  scenarios: readonly number[],
  weights: ArrayLike<number>,
): [number, Affine][] {
  const parts = Array.from(piece.components, (component, k): [number, Affine] => {
    const { values, first, stride } = outcomes.column(component);
    return [scenarios.reduce((sum, s) => sum + weights[s] * values[first + s * stride], 0), multiplier(piece, k)];
  });
  return [[scenarios.reduce((sum, s) => sum + weights[s], 0), piece.fixed], ...parts];
}

/** The sum of some pieces in one scenario. */
export function sumIn(pieces: readonly ChanceRow[], outcomes: Outcomes, s: number): Affine {
  const one = { length: s + 1, [s]: 1 };
  return combine(pieces.flatMap((piece) => weighted(piece, outcomes, [s], one)));
}

/** The operations that `rowAt` takes. */
export function workOf({ constraint, outcomes }: TableEntry): number {
  const pieces = constraint.rows.flatMap((row) => [row, ...(row.minima?.flat() ?? [])]);
  return pieces.reduce((sum, { components }) => sum + 3000 + 4 * outcomes.count * (2 + components.length), 0);
}
