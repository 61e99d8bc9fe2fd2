import { hasMinima, InputError, type Problem, readsLaw } from "@chancebound/core/internal";

/** For what reads a row as affine in independent sources. With `onlyDraws` it assumes nothing of laws but that they can be drawn. */
export function requireAffineRows(problem: Problem, what: string, onlyDraws: boolean): void {
  const advice = "Use solve, check or sweep.";
  for (const constraint of problem.chance) {
    const { name, rows } = constraint;
    if (hasMinima({ chance: [constraint] })) {
      throw new InputError(`${what} takes only affine rows, but "${name}" holds a sum of convex terms. ${advice}`);
    }
    if (!onlyDraws && readsLaw(problem, rows, (_, { derived }) => derived)) {
      throw new InputError(
        `${what} takes only independent laws, but "${name}" holds formulas that share some. ${advice}`,
      );
    }
  }
}
