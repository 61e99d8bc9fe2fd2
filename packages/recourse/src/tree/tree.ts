import { integerColumns } from "@chancebound/core/internal";
import { FIXED_NODES, fixing, Neighbourhoods } from "./neighbourhoods.js";
import type { Pass } from "./node-solver.js";
import type { TreeSearch } from "./search.js";

const DIVE_REACH = 0.3;
const MANY_SCENARIOS = 1500;
/** The bound is reported whenever the effort has grown by this factor. */
const REPORT_STEP = 1.02;

/**
 * Branch and cut on the master (Luedtke 2014), with the scenarios' cuts found as they are needed. Up to `planShare` of
 * the effort goes to the search for plans.
 */
export async function branchAndCut(
  tree: TreeSearch,
  planShare: number,
  raiseBound: (bound: number) => void,
): Promise<void> {
  const { stage, plans, clock } = tree.parts;
  const neighbourhoods = new Neighbourhoods(tree, planShare);
  let [closed, toldAt] = [Infinity, -Infinity];
  const pass: Pass = {
    cutoff: () => tree.cutoffBelow(plans.value),
    diveReach: DIVE_REACH,
    roundsUp: false,
    close(bound) {
      closed = Math.min(closed, bound);
    },
    tryPlan: tree.tryPlan,
  };
  const tryFixed = (columns: readonly number[], valueAt: (column: number) => number) => {
    let nodes = FIXED_NODES;
    return tree.run(fixing(columns, valueAt), { ...pass, close() {} }, () => plans.value === Infinity && --nodes > 0);
  };
  // The root's cuts take long, so a plan comes first: by building everything, by a dive, or by giving nothing up.
  const { upper } = stage.first;
  const own = integerColumns(stage.first);
  const isForPlans = planShare > 1 / 2 && own.every((j) => upper[j] < Infinity);
  if (plans.value === Infinity && own.length > 0) {
    if (isForPlans) await tryFixed(own, (j) => upper[j]);
    await neighbourhoods.search();
  } else if (plans.value === Infinity && stage.scenarios.length > MANY_SCENARIOS)
    await tryFixed(tree.nodes.wholeColumns, () => 0);
  const open = await tree.run({ bound: -Infinity, limits: undefined, depth: 0 }, pass, async (least) => {
    const bound = Math.min(least, closed);
    // A bound that closes the gap would end the search before a waiting plan had its recheck.
    if (clock.effort() > REPORT_STEP * toldAt && bound < pass.cutoff()) {
      toldAt = clock.effort();
      raiseBound(tree.roundUp(bound));
    }
    if (Number.isFinite(least) && least < pass.cutoff() && neighbourhoods.isDue) await neighbourhoods.search();
    return true;
  });
  await plans.passOn(true);
  raiseBound(tree.roundUp(Math.min(open, closed)));
}
