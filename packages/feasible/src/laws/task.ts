import { type ChanceConstraint, deterministicPart, type Problem } from "@chancebound/core";
import type { ConvexProgram } from "@chancebound/solver";

/** What is left to do once some chance constraints have been rewritten exactly. */
export interface LawTask {
  /** The deterministic part as a minimization, with those rewritings. Added variables come last. */
  readonly program: ConvexProgram;
  /** The chance constraints that the program leaves out. */
  readonly remaining: readonly ChanceConstraint[];
}

export function wholeTask(problem: Problem): LawTask {
  return { program: { ...deterministicPart(problem), convex: [] }, remaining: problem.chance };
}
