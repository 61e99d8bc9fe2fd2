import { type ChanceConstraint, type ChanceRow, NEGLIGIBLE_RISK, rowAtPoint } from "@chancebound/core/internal";
import { tailCeiling, worstCase } from "./inequalities.js";
import { isActive, type Part, rowParts, type Sources, summandOf } from "./parts.js";

/** With fewer rows there is little to save. */
export const MANY_ROWS = 16;

/** A ceiling on the probability that a row fails at x, from inequalities alone. */
export function riskCeiling(row: ChanceRow, parts: readonly Part[], x: Float64Array): number {
  const at = rowAtPoint(row, x);
  const summands = parts.filter((part) => isActive(part, at)).map((part) => summandOf(part, at));
  return worstCase(summands) + at.constant >= 0 ? 0 : tailCeiling(summands, -at.constant);
}

/**
 * The constraint without the rows that are far from failing at x, and with its risk less theirs. If x meets what is
 * left, it meets the whole, by Boole's inequality.
 */
export function withoutDistantRows(problem: Sources, constraint: ChanceConstraint, x: Float64Array): ChanceConstraint {
  const { rows, risk } = constraint;
  if (rows.length < MANY_ROWS) return constraint;
  const ceilings = rows.map((row) => riskCeiling(row, rowParts(problem, row), x));
  const isDistant = (r: number) => ceilings[r] <= (NEGLIGIBLE_RISK * risk) / rows.length;
  const near = rows.filter((_, r) => !isDistant(r));
  const charged = ceilings.reduce((sum, ceiling, r) => (isDistant(r) ? sum + ceiling : sum), 0);
  return near.length > 0 ? { ...constraint, rows: near, risk: risk - charged } : constraint;
}
