import { isLinear, listOutcomes, type Problem, type Rewrite, samePoint } from "@chancebound/core/internal";
import { factorRows, varyingTerms, whyNotLevels } from "@chancebound/scenarios/internal";

/** Up to this many rows, the methods that write every scenario out do better. */
const FEW_ROWS = 6;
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

/** Merges a row's random terms into a few where it can, for the methods on level surfaces. */
export function factoring(problem: Problem): Rewrite | undefined {
  if (!isLinear(problem)) return undefined;
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const isWorthIt = rows.length > FEW_ROWS && rows.some(({ multipliers }) => multipliers.indices.length > 0);
  const model = isWorthIt && problem.sources.some(({ kind }) => kind === "table") && factorRows(problem);
  if (!model || !hasManyLevelRows(model)) return undefined;
  return { model, relation: "equivalent", toOriginal: samePoint, fromOriginal: samePoint };
}
