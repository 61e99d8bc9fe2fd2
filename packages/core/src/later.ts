import { NONE } from "./definitions.js";
import { objectiveValue } from "./objective.js";
import type { ChanceConstraint, ChanceRow, Problem } from "./problem.js";

/** The chance constraints of both stages. */
export function allChance({ chance, later }: Pick<Problem, "chance" | "later">): readonly ChanceConstraint[] {
  return later ? [...chance, ...later.chance] : chance;
}

/** The problem with another risk for each chance constraint that has some, or `only` for the one so named. */
export function withRisk(problem: Problem, risk: number, only?: string): Problem {
  const { chance, later } = problem;
  const changed = (all: readonly ChanceConstraint[]) =>
    all.map((one) =>
      one.always || (only === undefined ? one.risk === 0 : one.name !== only) ? one : { ...one, risk },
    );
  return { ...problem, chance: changed(chance), ...(later && { later: { ...later, chance: changed(later.chance) } }) };
}

/** The problem as if nothing were decided later. Without later costs, it is a relaxation. */
export function firstStage({ later: _, ...problem }: Problem): Problem {
  return problem;
}

/** Visits each term of a row. A term without a variable or a random component has `NONE` in that place. */
export function visitTerms(
  { fixed, components, multipliers, offsets }: ChanceRow,
  visit: (coefficient: number, variable: number, component: number) => void,
): void {
  if (fixed.constant !== 0) visit(fixed.constant, NONE, NONE);
  for (let e = 0; e < fixed.indices.length; e++) visit(fixed.values[e], fixed.indices[e], NONE);
  const { starts, indices, values } = multipliers;
  for (let k = 0; k < components.length; k++) {
    if (offsets[k] !== 0) visit(offsets[k], NONE, components[k]);
    for (let e = starts[k]; e < starts[k + 1]; e++) visit(values[e], indices[e], components[k]);
  }
}

/** A plan's objective in the user's sense, with the mean later cost that its evidence gives. */
export function planObjective(
  problem: Problem,
  x: Float64Array,
  evidence?: { readonly later?: { readonly cost: number } },
): number {
  return objectiveValue(firstStage(problem), x) + (problem.later ? (evidence?.later?.cost ?? NaN) : 0);
}
