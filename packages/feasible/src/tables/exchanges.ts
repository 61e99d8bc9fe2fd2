import { type Clock, HEURISTIC_GAP, type LinearProgram, type Random } from "@chancebound/core/internal";
import type { ScenarioModel } from "@chancebound/scenarios/internal";
import { type Found, withIntegersAt } from "./reoptimize.js";
import { swapScenarios, towardsMedian } from "./swaps.js";
import { inWindow } from "./window.js";

/** The swaps of scenarios that judge one choice of integers. */
const SWAPS = 20;
/** The temperature, as a share of the typical loss of a move. */
const HEAT = 0.15;
/** The chance that each half of an exchange is made, so that some moves are single steps. */
const HALF = 0.9;
const PATIENCE = 500;
/** The operations of fixing the integers and setting up their LPs. */
const MOVE_WORK = 2e6;

/** x with one integer a step lower and another a step higher. */
function exchanged({ integer, lower, upper }: LinearProgram, x: Float64Array, random: Random): Float64Array {
  const moved = x.slice();
  for (const step of [-1, 1]) {
    const fits = (j: number) => integer[j] && moved[j] === x[j] && x[j] + step >= lower[j] && x[j] + step <= upper[j];
    const movable = Array.from(x.keys()).filter(fits);
    if (movable.length > 0 && random() < HALF) moved[movable[Math.floor(random() * movable.length)]] += step;
  }
  return moved;
}

/**
 * Simulated annealing on the integers of a model that also has continuous variables. Each choice gets scenarios of its
 * own to give up, which rounding a relaxation cannot offer. It can be resumed.
 */
export class IntegerExchanges {
  private current: Found | undefined;
  private best = Infinity;
  private typicalLoss = 0;
  private idleMoves = 0;

  constructor(
    private readonly model: ScenarioModel,
    private readonly random: Random,
  ) {}

  /** Whether it has tried too few moves since its last gain to have seen the neighbourhood. */
  get isPromising(): boolean {
    return this.idleMoves < PATIENCE;
  }

  /** The best solution met before the clock expires. The walk moves to the incumbent only if that is news to it. */
  async advance(incumbent: Found, clock: Clock): Promise<Found> {
    const { model, random } = this;
    let best = incumbent;
    let current = (incumbent.objective >= this.best && this.current) || incumbent;
    while (!clock.expired()) {
      const program = withIntegersAt(model.program, exchanged(model.program, current.x, random));
      clock.spend(MOVE_WORK);
      this.idleMoves++;
      const found = await inWindow({ ...model, program }, current.x, clock, (selection) =>
        swapScenarios(selection, SWAPS, random),
      );
      if (!found) continue;
      const loss = found.objective - current.objective;
      this.typicalLoss = towardsMedian(this.typicalLoss, loss);
      if (loss < -HEAT * this.typicalLoss * Math.log(random())) current = found;
      if (found.objective < best.objective - HEURISTIC_GAP * Math.abs(best.objective))
        [best, this.idleMoves] = [found, 0];
      if (found.objective === -Infinity) break;
    }
    [this.current, this.best] = [current, best.objective];
    return best;
  }
}
