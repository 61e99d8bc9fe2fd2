import {
  deterministicPart,
  isLinear,
  type LinearProgram,
  overColumns,
  type Problem,
  type Rewrite,
} from "@chancebound/core/internal";

/** The value that costs least within a variable's bounds. It may be infinite. */
export function cheapestValues({ cost, lower, upper }: LinearProgram): Float64Array {
  return cost.map((c, j) => (c > 0 ? lower[j] : c < 0 ? upper[j] : Math.min(upper[j], Math.max(lower[j], 0))));
}

/** Fixes the variables that stand in no row. Even one that is continuous would keep the methods for integers from applying. */
export function withoutUnusedVariables(problem: Problem): Rewrite | undefined {
  if (!isLinear(problem)) return undefined;
  const program = deterministicPart(problem);
  const cheapest = cheapestValues(program);
  const isKept = new Uint8Array(cheapest.length);
  for (const j of problem.constraints.indices) isKept[j] = 1;
  for (const { fixed, multipliers } of problem.chance.flatMap(({ rows }) => rows)) {
    for (const indices of [fixed.indices, multipliers.indices]) for (const j of indices) isKept[j] = 1;
  }
  const columns = Array.from(isKept.keys()).filter((j) => isKept[j]);
  // With such a variable the model has no optimum, and the methods tell which of the two reasons applies.
  const hasNoOptimum = cheapest.some(
    (value, j) => !isKept[j] && (!Number.isFinite(value) || program.lower[j] > program.upper[j]),
  );
  if (hasNoOptimum || columns.length === 0 || columns.length === isKept.length) return undefined;
  return { ...overColumns(problem, columns, cheapest), relation: "equivalent" };
}
