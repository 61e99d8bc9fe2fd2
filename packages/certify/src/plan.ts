import { hasIntegers, type Method, type Problem } from "@chancebound/core/internal";
import { whyNotScenarios } from "@chancebound/scenarios/internal";

/** A list of methods, by a name that another thread can look up. */
export type Job = { readonly name: keyof Plan } | { readonly name: "mip"; readonly bigM?: number };

/** The methods for one kind of problem. Each list runs in order, and skips the methods that do not apply. */
export interface Plan {
  /** Runs first, in the caller's thread, so that easy problems start no other. */
  readonly opening: readonly Method[];
  /** If the gap is still open, these two run side by side. The leader hears what the helper finds. */
  readonly leader: readonly Method[];
  readonly helper: readonly Method[];
}

/** Loads only the methods that the problem's kind needs. */
export async function planFor(problem: Problem): Promise<Plan> {
  const onTables = problem.chance.map((constraint) => whyNotScenarios(problem, constraint) === undefined);
  if (!onTables.includes(false)) return (await import("./tables/plan.js")).tablePlan(problem);
  if (onTables.includes(true)) return { opening: [], leader: (await import("./mixed.js")).mixedMethods, helper: [] };
  const { lawMethods } = await import("./laws/plan.js");
  // A MIP blocks its thread, so it must not run in the caller's.
  return hasIntegers(problem.variables)
    ? { opening: [], leader: lawMethods, helper: [] }
    : { opening: lawMethods, leader: [], helper: [] };
}

export async function methodsFor(problem: Problem, job: Job): Promise<readonly Method[]> {
  if (job.name === "mip") return [(await import("./tables/single.js")).mipAlone(job.bigM)];
  return (await planFor(problem))[job.name];
}
