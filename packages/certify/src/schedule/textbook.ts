import {
  type ChanceConstraint,
  judgeOnTable,
  limitEffort,
  listOutcomes,
  type Problem,
  riskAllowance,
  type Search,
} from "@chancebound/core/internal";
import { hasSafeRay, marginPoint, SAFEST_BOUNDS, safestCorner } from "@chancebound/feasible/internal";
import { ignoreOutOfTime, riskAt } from "@chancebound/probability/internal";
import type { ScheduledMethod, Stage } from "./schedule.js";

/** In nominal seconds. */
const EFFORT = { margin: 1, ray: 0.5 };

/** A coarse lattice will do to tell whether a margin is wide enough. */
const POINTS = 2 ** 11;

/** Whether there is a plan beyond the safest bounds, which are too poor to end the search for a first one. */
export function hasPlan(search: Search): boolean {
  const best = search.incumbent();
  return best !== undefined && best.method !== SAFEST_BOUNDS;
}

/** Offers a point. On named laws it first passes the judge, which heeds the clock. */
type Confirm = (x: Float64Array, method: string) => unknown;

export const safestBounds = (problem: Problem, search: Search, confirm: Confirm = search.offer): ScheduledMethod => ({
  name: SAFEST_BOUNDS,
  kind: "restriction",
  stage: "first-plan",
  effort: Infinity,
  isWanted: () => !search.incumbent(),
  async run() {
    const corner = safestCorner(problem);
    if (corner) await confirm(corner, SAFEST_BOUNDS);
  },
});

export const margin = (problem: Problem, search: Search, confirm: Confirm = search.offer): ScheduledMethod => ({
  name: "margin",
  kind: "restriction",
  stage: "first-plan",
  effort: EFFORT.margin,
  isWanted: () => !hasPlan(search),
  async run(effort) {
    const holds = (constraint: ChanceConstraint, x: Float64Array) => {
      const outcomes = listOutcomes(problem, constraint);
      if (outcomes) return judgeOnTable(constraint, outcomes, x).met;
      return (
        riskAt(problem, constraint, x, { points: POINTS, clock: search.clock }).high <= riskAllowance(constraint.risk)
      );
    };
    const x = await marginPoint(problem, holds, limitEffort(search.clock, effort)).catch(ignoreOutOfTime);
    if (x) await confirm(x, "margin");
  },
});

/** Proves the model unbounded from any plan, by a direction that harms no requirement. */
export const safeRay = (problem: Problem, search: Search, stage: Stage): ScheduledMethod => ({
  name: "ray",
  kind: "restriction",
  stage,
  effort: EFFORT.ray,
  isWanted: () => search.incumbent() !== undefined && search.bound() === -Infinity,
  async run(effort) {
    if (await hasSafeRay(problem, limitEffort(search.clock, effort))) search.proveUnbounded("ray");
  },
});
