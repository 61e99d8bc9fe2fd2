import {
  type Clock,
  hasIntegers,
  limitEffort,
  type Problem,
  type Random,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import { demandsAt, type LevelModel, levelModel } from "@chancebound/scenarios/internal";
import { intoBox, loadSolver, type Solver } from "@chancebound/solver/internal";
import type { Found } from "../tables/reoptimize.js";
import { HeldLp } from "./held-lp.js";
import { PricedChoice } from "./priced-choice.js";

export const SERIES_ROUNDS = 6;
const MOST_STEPS = 2e6;
const STEPS_PER_DEMAND = 25;
/** In nominal seconds, for choosing the integers once the scenarios are chosen. */
const INTEGER_EFFORT = 0.3;
const INTEGER_GAP = 1e-4;
/** The first solution should come soon, more than it should be good. */
const FIRST_GAP = 0.5;

/** Finds solutions of a level model. The LP's duals price the choice of scenarios, and that choice sets up the next LP. */
export class LevelSearch {
  private readonly choice: PricedChoice;
  private readonly relaxed: HeldLp;
  private readonly whole: HeldLp | undefined;
  private readonly prices: Float64Array;
  private gap = FIRST_GAP;

  constructor(
    solver: Solver,
    private readonly model: LevelModel,
    private readonly random: Random,
  ) {
    const { program } = model;
    const origin = intoBox(
      program.cost.map(() => 0),
      program,
    );
    this.choice = new PricedChoice(model);
    this.relaxed = new HeldLp(solver, { ...model, program: withoutIntegers(program) }, origin);
    this.whole = hasIntegers(program) ? new HeldLp(solver, model, origin) : undefined;
    this.prices = new Float64Array(model.rows.length);
  }

  /** The latest point, which may be no solution. */
  get point(): Float64Array {
    return this.relaxed.x;
  }

  /** Gives up the scenarios that the guide meets worst, and optimizes over the rest. */
  around(guide: Float64Array, clock: Clock): Found | undefined {
    const scores = this.model.tables.map(({ count }) => new Float64Array(count).fill(-Infinity));
    for (const row of this.model.rows) {
      const [u, worst] = [sparseDot(row.u, guide), scores[row.table]];
      demandsAt(row, sparseDot(row.v, guide)).forEach((demand, s) => {
        worst[s] = Math.max(worst[s], demand - u);
      });
      clock.spend(10 * worst.length);
    }
    this.gap = INTEGER_GAP;
    this.choice.giveUp(scores.map((worst) => worst.map((shortfall) => Math.exp(Math.tanh(shortfall)))));
    return this.complete(this.relaxed.solve(this.choice.failing, { clock }), clock);
  }

  /** Yields solutions as it finds them, from a few rounds that each anneal less hotly than the last. */
  *improve(rounds: number, heat: number, clock: Clock): Generator<Found | undefined> {
    const { relaxed, choice, prices } = this;
    if (!prices.some(Boolean) && !relaxed.prices.some(Boolean)) relaxed.solveRowsAlone(clock);
    let best: Found | undefined;
    for (let round = 0; round < rounds && !clock.expired(); round++) {
      this.blendPrices();
      const steps = Math.min(MOST_STEPS, STEPS_PER_DEMAND * choice.reprice(prices, relaxed.x));
      choice.anneal(steps, heat / (1 + round), this.random);
      clock.spend(
        200 * steps + 300 * this.model.rows.reduce((sum, row, r) => sum + (prices[r] > 0 ? row.demands.length : 0), 0),
      );
      const found = relaxed.solve(choice.failing, { clock });
      const isBetter = found && found.objective < (best?.objective ?? Infinity);
      if (isBetter) best = found;
      if (isBetter && this.whole && this.gap === FIRST_GAP) yield this.complete(found, clock);
      if (isBetter) this.gap = INTEGER_GAP;
      yield isBetter ? this.complete(found, clock) : undefined;
    }
  }

  dispose(): void {
    this.relaxed.dispose();
    this.whole?.dispose();
  }

  /** Half of each price is remembered, which damps the swings. A proof of infeasibility has a scale of its own. */
  private blendPrices(): void {
    const total = (prices: Float64Array) => prices.reduce((sum, price) => sum + price, 0) || 1;
    const [old, fresh] = [total(this.prices), total(this.relaxed.prices)];
    this.prices.set(
      this.prices.map((price, r) => (price > old / 1e4 ? price / old : 0) + this.relaxed.prices[r] / fresh),
    );
  }

  private complete(found: Found | undefined, clock: Clock): Found | undefined {
    if (!found || !this.whole) return found;
    return this.whole.solve(this.choice.failing, { clock: limitEffort(clock, INTEGER_EFFORT), gap: this.gap });
  }
}

/** The best solution of one series of rounds. */
export async function pricedSolution(
  problem: Problem,
  { clock, random }: { clock: Clock; random: Random },
): Promise<Found | undefined> {
  const search = new LevelSearch(await loadSolver(), levelModel(problem), random);
  try {
    return [...search.improve(SERIES_ROUNDS, 2, clock)].findLast(Boolean);
  } finally {
    search.dispose();
  }
}
