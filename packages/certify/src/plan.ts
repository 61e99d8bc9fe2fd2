import { hasIntegers, type Problem } from "@chancebound/core/internal";
import { whyNotScenarios } from "@chancebound/scenarios/internal";
import { hasManyLevelRows } from "./reformulations/factor.js";
import type { Plan } from "./search/portfolio.js";

/** Loads only the methods that the problem's kind needs. */
export async function planFor(problem: Problem): Promise<Plan> {
  if (problem.later)
    return { opening: [], parallel: (await import("@chancebound/recourse/internal")).decompositionLists(problem) };
  if (problem.target) return (await import("./target/search.js")).targetPlan(problem, problem.target, planFor);
  if (problem.convex) return (await import("./convex/refine.js")).convexPlan(problem, planFor);
  const isLevelled = hasManyLevelRows(problem);
  const onTables = problem.chance.map((constraint) => whyNotScenarios(problem, constraint) === undefined || isLevelled);
  const mayChoose = onTables.includes(true) && problem.sources.every(({ kind }) => kind === "laws");
  const asLaws = mayChoose && (await import("./laws/suits.js")).suitsLawMethods(problem);
  if (!asLaws && !onTables.includes(false)) return (await import("./tables/plan.js")).tablePlan(problem);
  if (!asLaws && onTables.includes(true)) return { opening: [], parallel: [(await import("./mixed.js")).mixedMethods] };
  const { lawMethods } = await import("./laws/plan.js");
  // A MIP blocks its thread, so it must not run in the caller's.
  return hasIntegers(problem.variables)
    ? { opening: [], parallel: [lawMethods] }
    : { opening: lawMethods, parallel: [] };
}
