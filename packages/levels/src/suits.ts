import { listOutcomes, type Problem } from "@chancebound/core/internal";
import { varyingTerms, whyNotLevels } from "./model.js";

/** Up to this many rows, the methods that write every scenario out do better. */
export const FEW_ROWS = 6;
/** Above rank one, they do so up to this many rows in all scenarios. */
const FEW_SCENARIO_ROWS = 10_000;

/** Whether the methods on level surfaces suit the problem's joint rows, as they are written. */
export function hasManyLevelRows(problem: Problem): boolean {
  const { chance, variables } = problem;
  const rows = chance.flatMap((constraint) => constraint.rows);
  if (rows.length <= FEW_ROWS || whyNotLevels(problem)) return false;
  const higher = rows.filter((row) => varyingTerms(row).length > 1);
  if (higher.length === 0) return true;
  const size = chance.reduce((sum, one) => sum + one.rows.length * (listOutcomes(problem, one)?.count ?? 0), 0);
  // Random coefficients of single variables, or of integers, suit the general methods at any size.
  const hasForms = higher.some((row) => row.multipliers.indices.length > varyingTerms(row).length);
  const hasIntegers = higher.some(({ multipliers }) => multipliers.indices.some((j) => variables.integer[j]));
  return size > FEW_SCENARIO_ROWS && hasForms && !hasIntegers;
}
