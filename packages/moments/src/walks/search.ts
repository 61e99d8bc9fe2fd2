import { limitEffort, type Problem, type Search } from "@chancebound/core/internal";
import { INTEGRATION_ASSUMPTION } from "@chancebound/probability/internal";
import { loadSolver } from "@chancebound/solver/internal";
import { assumptionsOf, relaxProblem, writeProgram } from "../bound.js";
import { Master } from "../outer/master.js";
import { OuterSearch, type OuterTask } from "../outer/search.js";
import type { WalkCost } from "./cost.js";

export const RUNNING_SUMS = "running-sums";

/** Where the cuts cannot close the gap, most of the effort is left to other methods. */
const LOOSE_SHARE = 0.05;

export interface WalkTask {
  readonly problem: Problem;
  readonly search: Search;
  readonly confirm: OuterTask["confirm"];
}

/** Solves a problem whose joint constraints limit running sums. The other constraints enter by their relaxations. */
export async function solveWalks({ problem, search, confirm }: WalkTask, nominalSeconds: number): Promise<void> {
  const costs: WalkCost[] = [];
  const { base, constraints } = relaxProblem(problem, search.clock, costs);
  if (costs.length === 0) return;
  const share = constraints.every(({ exact }) => exact) ? 1 : LOOSE_SHARE;
  const clock = limitEffort(search.clock, share * nominalSeconds);
  const master = new Master(await loadSolver(), writeProgram(base, constraints).program, clock);
  const integrated = costs.some(({ hasWholeLevels }) => !hasWholeLevels) ? [INTEGRATION_ASSUMPTION] : [];
  const raise: OuterTask["raise"] = (bound, solved) =>
    search.raiseBound(bound, RUNNING_SUMS, {
      assumptions: [...new Set([...assumptionsOf(solved, constraints), ...integrated])],
    });
  try {
    master.add(
      costs.map(({ share }) => ({ indices: [share], values: [1], lower: 0, upper: Infinity })),
      true,
    );
    await new OuterSearch({ search, confirm, raise }, master, costs, clock).run();
  } finally {
    master.dispose();
  }
}
