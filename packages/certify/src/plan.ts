import { hasIntegers, type Method, type Problem } from "@chancebound/core/internal";
import { whyNotScenarios } from "@chancebound/scenarios/internal";
import type { Settings } from "./settings.js";

/** The methods for one kind of problem. Each list runs in order, and skips the methods that do not apply. */
export interface Plan {
  /** Runs first, in the caller's thread, so that easy problems start no worker. */
  readonly opening: readonly Method[];
  /** If the gap is still open, these run side by side and share what they find. The first leads. */
  readonly parallel: readonly (readonly Method[])[];
}

/** Loads only the methods that the problem's kind needs. */
export async function planFor(problem: Problem, { workers }: Settings): Promise<Plan> {
  if (problem.later) return { opening: [], parallel: [[(await import("@chancebound/recourse")).decompositionMethod]] };
  const onTables = problem.chance.map((constraint) => whyNotScenarios(problem, constraint) === undefined);
  const mayChoose = onTables.includes(true) && problem.sources.every(({ kind }) => kind === "laws");
  const asLaws = mayChoose && (await import("./laws/suits.js")).suitsLawMethods(problem);
  if (!asLaws && !onTables.includes(false)) return (await import("./tables/plan.js")).tablePlan(problem, workers);
  if (!asLaws && onTables.includes(true)) return { opening: [], parallel: [(await import("./mixed.js")).mixedMethods] };
  const { lawMethods } = await import("./laws/plan.js");
  // A MIP blocks its thread, so it must not run in the caller's.
  return hasIntegers(problem.variables)
    ? { opening: [], parallel: [lawMethods] }
    : { opening: lawMethods, parallel: [] };
}
