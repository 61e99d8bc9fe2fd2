import { HEURISTIC_GAP } from "@chancebound/core/internal";
import type { Found } from "./reoptimize.js";
import type { Selection } from "./selection.js";

const BISECTIONS = 10;
const ALTERNATIONS = 25;

/** Minimizes the summed shortfall below a cutoff, drops the worst scenarios from the sum, and repeats. */
function reaches(selection: Selection, cutoff: number): boolean {
  const { host, failing, clock } = selection;
  const { tables, program } = host.model;
  host.setCutoff(cutoff);
  host.lp.setCost(new Float64Array(program.cost.length));
  const totals = tables.map(({ weights }) => weights.reduce((sum, weight) => sum + weight, 0) / weights.length);
  for (let round = 0, last = Infinity; round < ALTERNATIONS && !clock.expired(); round++) {
    for (let i = 0; i < host.count; i++) {
      host.setPenalty(i, round > 0 && failing[i] ? 0 : host.weights[i] / totals[host.tableOf[i]]);
    }
    if (host.lp.solve(clock) === "infeasible") return false;
    const rest = selection.giveUpWorst();
    if (rest === 0) return true;
    if (rest > 0.99 * last) return false;
    last = rest;
  }
  return false;
}

/**
 * ALSO-X+ (Jiang and Xie 2022): bisects on the objective between a floor and the best point so far. It ignores
 * whole-number rules. If the objective has no floor, the point returned only shows which scenarios to give up.
 */
export async function alsoX(selection: Selection, floor: number): Promise<Found | undefined> {
  const { host, clock } = selection;
  let best: Found | undefined;
  const attempt = (cutoff: number) => {
    const reached = reaches(selection, cutoff);
    // Even a failed attempt names scenarios to give up, and these may beat the best.
    selection.giveUpWorst();
    const objective = selection.descend();
    if (objective < (best?.objective ?? Infinity)) best = { x: host.lp.point(), objective };
    return reached;
  };
  attempt(Infinity);
  let low = floor;
  for (let round = 0, stride = 0.05; best && round < BISECTIONS && !clock.expired(); round++) {
    const high: number = best.objective;
    if (!(high - low > HEURISTIC_GAP * Math.abs(high))) break;
    const size = best.x.reduce((sum, value, j) => sum + Math.abs(value * host.model.program.cost[j]), 0) || 1;
    const cutoff = Math.max((low + high) / 2, high - stride * size);
    if (attempt(cutoff)) stride *= 4;
    else low = cutoff;
    await clock.breathe();
  }
  return best;
}
