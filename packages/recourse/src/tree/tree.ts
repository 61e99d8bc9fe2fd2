import { hasIntegers } from "@chancebound/core/internal";
import { fixing, Neighbourhoods } from "./neighbourhoods.js";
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
  // Where the root's cuts take long, a plan comes first: by a dive, or by giving nothing up.
  if (plans.value === Infinity && hasIntegers(stage.first)) await neighbourhoods.search();
  else if (plans.value === Infinity && stage.scenarios.length > MANY_SCENARIOS) {
    await tree.run(
      fixing(tree.nodes.wholeColumns, () => 0),
      { ...pass, close() {} },
      () => false,
    );
  }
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
