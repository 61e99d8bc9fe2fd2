import { isLinear, keepingPoints, type Problem, type Rewrite } from "@chancebound/core/internal";
import { FEW_ROWS, factorRows, hasManyLevelRows } from "@chancebound/levels/internal";

/** Merges a row's random terms into a few where it can, for the methods on level surfaces. */
export function factoring(problem: Problem): Rewrite | undefined {
  if (!isLinear(problem)) return undefined;
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const isWorthIt = rows.length > FEW_ROWS && rows.some(({ multipliers }) => multipliers.indices.length > 0);
  const model = isWorthIt && problem.sources.some(({ kind }) => kind === "table") && factorRows(problem);
  if (!model || !hasManyLevelRows({ ...model, chance: model.chance.filter((one, c) => one !== problem.chance[c]) }))
    return undefined;
  return keepingPoints(model, "equivalent");
}
