import { isLinear, type Reformulation, samePoint } from "@chancebound/core/internal";
import { factorRows } from "@chancebound/scenarios/internal";

/** Below this many rows, the methods that write every scenario out do better. */
export const FEW_ROWS = 6;

/** Merges a row's random terms into two where it can, for the methods on level curves. */
export const factoring: Reformulation = {
  name: "factoring",
  rewrite(problem) {
    if (!isLinear(problem)) return undefined;
    const rows = problem.chance.flatMap((constraint) => constraint.rows);
    const isWorthIt = rows.length > FEW_ROWS && rows.some(({ multipliers }) => multipliers.indices.length > 0);
    const model = isWorthIt && problem.sources.some(({ kind }) => kind === "table") && factorRows(problem);
    return model ? { model, relation: "equivalent", toOriginal: samePoint, fromOriginal: samePoint } : undefined;
  },
};
