import type { TreeHost } from "@chancebound/branch/internal";
import {
  type Clock,
  hasIntegers,
  limitEffort,
  type Method,
  type Problem,
  type Random,
  type Search,
  SIMPLEX_TOLERANCE,
  searchThrough,
  seededRandom,
} from "@chancebound/core/internal";
import { type Found, isUnboundedAround, reoptimize, reoptimizeIntegers } from "@chancebound/feasible/internal";
import { type ScenarioModel, scaledRewrite, whyNotAllScenarios } from "@chancebound/scenarios/internal";

/** What a method on tables works with. The search is seen through the scaling, so its points are the model's. */
export interface TableSearch extends Search {
  readonly model: ScenarioModel;
  readonly random: Random;
}

const STREAM = 40;
const CREEP_PERIOD = 8;
/** In nominal seconds. */
const CREEP_EFFORT = 0.005;

/** Prepares the model, which the methods of one search then share. */
export function tableSearch(problem: Problem, search: Search): TableSearch {
  const rewrite = scaledRewrite(problem);
  const scaled = searchThrough(rewrite, search);
  return {
    ...scaled,
    model: rewrite.model,
    random: seededRandom(search.settings.seed, STREAM),
    // A tiny value is most likely what rounding left of 0.
    offer: (x, method) =>
      [SIMPLEX_TOLERANCE, 0].some((dust) =>
        scaled.offer(
          x.map((value) => (Math.abs(value) < dust ? 0 : value)),
          method,
        ),
      ),
  };
}

/** Passes on what a heuristic found. Returns whether it became the incumbent. */
export function adopt(search: Search, found: Found | undefined, method: string): boolean {
  if (found?.objective === -Infinity) search.proveUnbounded(method);
  return found !== undefined && search.offer(found.x, method);
}

/** Takes a point that only roughly meets the scenarios, and offers the best one that gives up the same. */
export async function propose(search: TableSearch, x: Float64Array, method: string): Promise<void> {
  const { model, clock } = search;
  if (!adopt(search, await reoptimize(model, x, clock), method)) search.offer(x, method);
  if (search.bound() === -Infinity && (await isUnboundedAround(model, x, clock))) search.proveUnbounded(method);
}

/** The search as a tree reports to it. */
export function treeHost(search: TableSearch, method: string): TreeHost {
  let proposals = 0;
  return {
    ...search,
    // The leader and the helper have a tree each.
    threads: Math.max(1, Math.floor(search.settings.workers / 2)),
    raiseBound: (value) => search.raiseBound(value, method),
    async propose(x) {
      const { model, clock } = search;
      await propose(search, x, method);
      // A tree stops at the first point below its cutoff, so it could creep along an integer one step at a time.
      if (hasIntegers(model.program) && ++proposals % CREEP_PERIOD === 0) {
        adopt(search, await reoptimizeIntegers(model, x, CREEP_EFFORT, clock), method);
      }
    },
  };
}

/** A method for problems whose chance constraints are all on tables. */
export interface TableMethod {
  readonly name: string;
  readonly kind: Method["kind"];
  run(search: TableSearch, clock: Clock, effort: number): Promise<unknown>;
}

/** Some methods by themselves, one after the other, each with its effort in nominal seconds. */
export function inTurn(...turns: readonly (readonly [TableMethod, number])[]): Method {
  const [{ name, kind }] = turns[turns.length - 1];
  return {
    name,
    kind,
    handles: ["tables", "integers"],
    whyNot: whyNotAllScenarios,
    async run(problem, search) {
      const shared = tableSearch(problem, search);
      for (const [method, effort] of turns)
        if (!search.clock.expired()) await method.run(shared, limitEffort(search.clock, effort), effort);
    },
  };
}
