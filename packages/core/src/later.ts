import type { ChanceConstraint, Problem } from "./problem.js";

/** The chance constraints of both stages. */
export function allChance({ chance, later }: Pick<Problem, "chance" | "later">): readonly ChanceConstraint[] {
  return later ? [...chance, ...later.chance] : chance;
}

/** The problem with another risk for each of the user's chance constraints. */
export function withRisk(problem: Problem, risk: number): Problem {
  const { chance, later } = problem;
  const changed = (all: readonly ChanceConstraint[]) => all.map((one) => (one.always ? one : { ...one, risk }));
  return { ...problem, chance: changed(chance), ...(later && { later: { ...later, chance: changed(later.chance) } }) };
}

/** The problem as if nothing were decided later. Without later costs, it is a relaxation. */
export function firstStage({ later: _, ...problem }: Problem): Problem {
  return problem;
}
