import { isLinear, type Problem, type Reformulation, samePoint } from "@chancebound/core/internal";
import { factorRows, varyingTerms, whyNotLevels } from "@chancebound/scenarios/internal";

/** Up to this many rows, the methods that write every scenario out do better: at rank one, and at a higher rank. */
const FEW_ROWS = { rankOne: 6, higher: 30 };

/** Whether a problem has enough joint rows for the methods on level surfaces, as it is written. */
export function hasManyLevelRows(problem: Problem): boolean {
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const higher = rows.filter((row) => varyingTerms(row).length > 1);
  // Random coefficients of single variables, or of integers, suit the general methods.
  const hasForms = higher.some((row) => row.multipliers.indices.length > varyingTerms(row).length);
  const hasIntegers = higher.some(({ multipliers }) => multipliers.indices.some((j) => problem.variables.integer[j]));
  if (higher.length > 0 && (!hasForms || hasIntegers)) return false;
  return rows.length > (higher.length > 0 ? FEW_ROWS.higher : FEW_ROWS.rankOne) && !whyNotLevels(problem);
}

/** Merges a row's random terms into a few where it can, for the methods on level surfaces. */
export const factoring: Reformulation = {
  name: "factoring",
  rewrite(problem) {
    if (!isLinear(problem)) return undefined;
    const rows = problem.chance.flatMap((constraint) => constraint.rows);
    const isWorthIt = rows.length > FEW_ROWS.rankOne && rows.some(({ multipliers }) => multipliers.indices.length > 0);
    const model = isWorthIt && problem.sources.some(({ kind }) => kind === "table") && factorRows(problem);
    if (!model || !hasManyLevelRows(model)) return undefined;
    return { model, relation: "equivalent", toOriginal: samePoint, fromOriginal: samePoint };
  },
};
