import { type Clock, hasIntegers, hasMinima, limitEffort, type Problem, type Search } from "@chancebound/core/internal";
import { Epigraphs } from "../convex/epigraphs.js";
import { Bracket } from "../search/bracket.js";
import { LEAD, type Solve, simplified } from "../search/nested.js";
import { openSearch, runScheduled } from "../search/run-methods.js";
import { familiesOf } from "./families.js";
import type { Catalogue, ScheduledMethod, Thread } from "./schedule.js";
import { OPENING_EFFORT } from "./schedule.js";

/** With whole first decisions, good plans are a search of their own, which runs beside the one for the bound. */
async function laterCatalogue(problem: Problem, search: Search): Promise<Catalogue> {
  const { decomposition } = await import("@chancebound/recourse/internal");
  const shares: Partial<Record<Thread, number>> = hasIntegers(problem.variables)
    ? { leader: 0.05, helper: 0.85 }
    : { leader: 0.2 };
  return (thread) => {
    const planShare = shares[thread];
    if (planShare === undefined) return [];
    const { name, kind, run } = decomposition({ planShare, searches: Object.keys(shares).length });
    return [{ name, kind, stage: "close", effort: Infinity, run: () => run(problem, search) }];
  };
}

/** For a method that solves a series of simpler problems, of which `typical` is one. Each thread gives them its own methods. */
async function seriesCatalogue(
  name: string,
  typical: Problem,
  search: Search,
  run: (threads: readonly Thread[], clock: Clock) => Promise<void>,
): Promise<Catalogue> {
  const workers = workerThreads(await catalogueFor(simplified(typical), search, true));
  const method = (threads: readonly Thread[], effort = Infinity): ScheduledMethod[] => [
    { name, kind: "exact", stage: "improve", effort, run: () => run(threads, limitEffort(search.clock, effort)) },
  ];
  return (thread) => {
    if (thread === "opening") return workers.length > 0 ? method([thread], OPENING_EFFORT) : method(LEAD);
    return workers.includes(thread) ? method(thread === "leader" ? LEAD : [thread]) : [];
  };
}

/** Loads only the methods that the problem's entries need. A search that `isAlone` runs inside another's thread. */
export async function catalogueFor(problem: Problem, search: Search, isAlone = false): Promise<Catalogue> {
  const { later, target, convex } = problem;
  if (later) return laterCatalogue(problem, search);
  if (target) {
    const { LEVEL_SEARCH, TargetSearch, typicalLevel } = await import("../target/search.js");
    return seriesCatalogue(LEVEL_SEARCH, typicalLevel(problem, target), search, (threads, clock) =>
      new TargetSearch(problem, target, search, (context) => solveHere(context, { threads }), clock).run(),
    );
  }
  if (convex) {
    const { approximateFromOutside } = await import("../convex/refine.js");
    return seriesCatalogue("convex", new Epigraphs(problem).linearized(), search, (threads, clock) =>
      approximateFromOutside(problem, search, (context, accepts) => solveHere(context, { threads, accepts }), clock),
    );
  }
  if (hasMinima(problem)) return (await import("../terms/catalogue.js")).piecesCatalogue(problem, search);
  const families = await familiesOf(problem);
  if (!families.includes("laws"))
    return (await import("../tables/catalogue.js")).tableCatalogue(problem, families, search, solveHere);
  if (families.every((family) => family === "laws"))
    return (await import("../laws/catalogue.js")).lawCatalogue(problem, search, solveHere, isAlone);
  return (await import("../joint/catalogue.js")).jointCatalogue(problem, families, search, solveHere);
}

/** The threads beside the opening that have something to do. */
export function workerThreads(catalogue: Catalogue): ("leader" | "helper")[] {
  return (["leader", "helper"] as const).filter((thread) => catalogue(thread).length > 0);
}

export const solveHere: Solve = async (context, { threads, accepts = () => true }) => {
  const bracket = new Bracket(context.known);
  const search = openSearch(context, bracket);
  const catalogue = await catalogueFor(context.problem, search, threads.includes("opening"));
  for (const group of [
    threads.filter((thread) => thread === "opening"),
    threads.filter((thread) => thread !== "opening"),
  ]) {
    if (!search.clock.expired()) await runScheduled(group.flatMap(catalogue).filter(accepts), search, context);
  }
  return bracket;
};
