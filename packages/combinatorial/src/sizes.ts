import type { ChanceConstraint, Problem } from "@chancebound/core/internal";
import { lawRows, tableMeans, typicalMoments } from "@chancebound/probability/internal";

/** The typical size of each variable's random coefficients in some chance constraints. */
export function randomSizes(problem: Problem, constraints: readonly ChanceConstraint[]): Map<number, number> {
  const sizes = new Map<number, number>();
  for (const { row, parts } of constraints.flatMap((constraint) => lawRows(problem, constraint))) {
    const { starts, indices, values } = row.multipliers;
    const add = (position: number, size: number) => {
      for (let e = starts[position]; e < starts[position + 1]; e++) {
        sizes.set(indices[e], (sizes.get(indices[e]) ?? 0) + (Math.abs(values[e] * size) || Number.EPSILON));
      }
    };
    for (const part of parts) {
      if (part.kind === "law") add(part.position, Math.hypot(...Object.values(typicalMoments(part.law))));
      else for (const [k, mean] of tableMeans(part).entries()) add(part.positions[k], mean);
    }
  }
  return sizes;
}
