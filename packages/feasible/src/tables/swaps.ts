import type { Random } from "@chancebound/core";
import type { Found } from "./reoptimize.js";
import type { Selection } from "./selection.js";

/** The starting temperature, as a share of the typical loss of a swap. */
const HEAT = 1.5;
/** The share of swaps that start by holding a random scenario. */
const JUMP = 0.5;

/** Draws a position with a chance in proportion to its weight, or −1 if all are 0. */
function draw(weights: Float64Array, random: Random): number {
  let mark = random() * weights.reduce((sum, weight) => sum + weight, 0);
  for (let i = 0; i < weights.length; i++) {
    mark -= weights[i];
    if (mark < 0) return i;
  }
  return -1;
}

/** Updates a running estimate of a typical loss, which lies somewhat below the median of the positive ones. */
export function towardsMedian(typical: number, loss: number): number {
  return loss > 0 && loss < Infinity ? typical + (loss > typical ? 0.05 : -0.1) * (typical || loss) : typical;
}

/** Holds given-up scenarios again, the nearest to holding first, until the table's budget is kept. */
function repay(selection: Selection, table: number, spared: number, random: Random): void {
  const { host, failing, left } = selection;
  while (left[table] < 0) {
    let nearest = spared;
    let least = Infinity;
    for (let i = 0; i < host.count; i++) {
      if (!failing[i] || i === spared || host.tableOf[i] !== table) continue;
      const shortfall = host.worstShortfall(i) * (0.5 + random());
      if (shortfall < least) [nearest, least] = [i, shortfall];
    }
    selection.set(nearest, false);
    if (nearest === spared) return;
  }
}

/**
 * Polishes by swaps: gives up a scenario with a high dual value for one that nearly holds, or holds a random one and
 * gives up the dearest. Worse points are accepted less and less often, as in simulated annealing.
 */
export async function swapScenarios(selection: Selection, steps: number, random: Random): Promise<Found | undefined> {
  const { host, failing, clock } = selection;
  const prices = new Float64Array(host.count);
  const kept = new Uint8Array(host.count);
  let best: Found | undefined;
  let current = Infinity;
  const accept = (objective: number) => {
    current = objective;
    kept.set(failing);
    for (let i = 0; i < host.count; i++) prices[i] = failing[i] ? 0 : Math.max(0, host.price(i));
    if (objective < (best?.objective ?? Infinity)) best = { x: host.lp.point(), objective };
  };
  const move = () => {
    if (random() < JUMP) {
      const held = draw(Float64Array.from(failing), random);
      if (held < 0) return Infinity;
      selection.set(held, false);
      return selection.descend(held);
    }
    const released = draw(prices, random);
    if (released < 0) return Infinity;
    selection.set(released, true);
    selection.solve();
    repay(selection, host.tableOf[released], released, random);
    return selection.descend();
  };

  accept(selection.descend());
  for (let step = 0, typicalLoss = 0; step < steps && Number.isFinite(current) && !clock.expired(); step++) {
    const objective = move();
    const loss = objective - current;
    typicalLoss = towardsMedian(typicalLoss, loss);
    const temperature = HEAT * typicalLoss * (1 - step / steps);
    if (Number.isFinite(loss) && loss < -temperature * Math.log(random())) accept(objective);
    else selection.adopt(kept);
    if (step % 16 === 0) await clock.breathe();
  }
  return best;
}
