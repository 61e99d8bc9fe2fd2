import {
  type Clock,
  DEFAULT_GAP,
  hasIntegers,
  type Incumbent,
  integerColumns,
  limitEffort,
  type Problem,
  type Random,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import { intoBox, loadSolver, type Solver } from "@chancebound/solver/internal";
import { HeldLp } from "./held-lp.js";
import { demandsAt, type LevelModel, levelModel } from "./model.js";
import { PricedChoice } from "./priced-choice.js";

const SERIES_ROUNDS = 6;
const MOST_STEPS = 2e6;
const STEPS_PER_DEMAND = 25;
/** In nominal seconds, for choosing the integers once the scenarios are chosen. */
const INTEGER_EFFORT = 0.3;
/** The first solution should come soon, more than it should be good. */
const FIRST_GAP = 0.5;

/** Half of each price is remembered, which damps the swings. A proof of infeasibility has a scale of its own. */
function blend(prices: Float64Array, latest: Float64Array): void {
  const total = (some: Float64Array) => some.reduce((sum, price) => sum + price, 0) || 1;
  const old = total(prices);
  const fresh = total(latest);
  prices.set(prices.map((price, r) => (price > old / 1e4 ? price / old : 0) + latest[r] / fresh));
}

/** Finds solutions of a level model. The LP's duals price the choice of scenarios, and that choice sets up the next LP. */
export class PricedSearch {
  private readonly choice: PricedChoice;
  private readonly integers: readonly number[];
  /** The program without its whole-number rules, with them, and with its integers fixed if that leaves a choice. */
  private readonly relaxed: HeldLp;
  private readonly whole: HeldLp | undefined;
  private readonly fixed: HeldLp | undefined;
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
    const continuous = () => new HeldLp(solver, { ...model, program: withoutIntegers(program) }, origin);
    this.choice = new PricedChoice(model);
    this.integers = integerColumns(program);
    this.relaxed = continuous();
    this.whole = hasIntegers(program) ? new HeldLp(solver, model, origin) : undefined;
    this.fixed = this.whole && program.integer.includes(0) ? continuous() : undefined;
    this.prices = new Float64Array(model.rows.length);
  }

  /** The latest point, which may be no solution. */
  get point(): Float64Array {
    return this.relaxed.x;
  }

  /** Gives up the scenarios that the guide meets worst, and optimizes over the rest. */
  around(guide: Float64Array, clock: Clock): Incumbent | undefined {
    this.giveUpWorst(guide, clock);
    this.gap = DEFAULT_GAP;
    return this.complete(this.relaxed.solve(this.choice.failing, { clock }), clock);
  }

  /** The same, but beside continuous variables the guide's integers stay as they are. */
  withIntegersOf(guide: Float64Array, clock: Clock): Incumbent | undefined {
    if (!this.fixed) return this.around(guide, clock);
    this.giveUpWorst(guide, clock);
    return this.chooseScenariosFor(guide, clock);
  }

  /** Yields solutions as it finds them. */
  *improve(heat: number, clock: Clock): Generator<Incumbent | undefined> {
    const { relaxed, prices } = this;
    if (!prices.some(Boolean) && !relaxed.prices.some(Boolean)) relaxed.solveRowsAlone(clock);
    for (const found of this.anneal(relaxed, prices, heat, clock)) {
      if (found && this.whole && this.gap === FIRST_GAP) yield this.completeIntegers(clock);
      if (found) this.gap = DEFAULT_GAP;
      yield this.complete(found, clock);
    }
  }

  dispose(): void {
    for (const lp of [this.relaxed, this.whole, this.fixed]) lp?.dispose();
  }

  private giveUpWorst(guide: Float64Array, clock: Clock): void {
    const scores = this.model.tables.map(({ count }) => new Float64Array(count).fill(-Infinity));
    for (const row of this.model.rows) {
      const u = sparseDot(row.u, guide);
      const worst = scores[row.table];
      demandsAt(row, guide).forEach((demand, s) => {
        worst[s] = Math.max(worst[s], demand - u);
      });
      clock.spend(10 * worst.length);
    }
    this.choice.giveUp(scores.map((worst) => worst.map((shortfall) => Math.exp(Math.tanh(shortfall)))));
  }

  /** A few rounds, each less hot than the last. Yields the LP's optimum after each, if it is the best so far. */
  private *anneal(lp: HeldLp, prices: Float64Array, heat: number, clock: Clock): Generator<Incumbent | undefined> {
    const { choice, model } = this;
    for (let round = 0, least = Infinity; round < SERIES_ROUNDS && !clock.expired(); round++) {
      blend(prices, lp.prices);
      const steps = Math.min(MOST_STEPS, STEPS_PER_DEMAND * choice.reprice(prices, lp.x));
      const work = choice.anneal(steps, heat / (1 + round), this.random);
      const priced = model.rows.reduce((sum, row, r) => sum + (prices[r] > 0 ? row.demands.length : 0), 0);
      clock.spend(work + 300 * priced);
      const found = lp.solve(choice.failing, { clock });
      yield found && found.objective < least ? found : undefined;
      least = Math.min(least, found?.objective ?? Infinity);
    }
  }

  private completeIntegers(clock: Clock): Incumbent | undefined {
    return this.whole?.solve(this.choice.failing, { clock: limitEffort(clock, INTEGER_EFFORT), gap: this.gap });
  }

  private complete(found: Incumbent | undefined, clock: Clock): Incumbent | undefined {
    if (!found || !this.whole) return found;
    const first = this.completeIntegers(clock);
    return first && (this.chooseScenariosFor(first.x, clock) ?? first);
  }

  /** Other rows bind once the integers are fixed, so the scenarios are chosen again at their prices. */
  private chooseScenariosFor(x: Float64Array, clock: Clock): Incumbent | undefined {
    const { fixed } = this;
    if (!fixed) return undefined;
    fixed.fix(this.integers, x);
    const first = fixed.solve(this.choice.failing, { clock });
    const last = [...this.anneal(fixed, new Float64Array(this.prices.length), 1, clock)].findLast(Boolean);
    return last && last.objective < (first?.objective ?? Infinity) ? last : first;
  }
}

/** The best solution of one series of rounds. */
export async function pricedSolution(
  problem: Problem,
  { clock, random }: { clock: Clock; random: Random },
): Promise<Incumbent | undefined> {
  const search = new PricedSearch(await loadSolver(), levelModel(problem), random);
  try {
    return [...search.improve(2, clock)].findLast(Boolean);
  } finally {
    search.dispose();
  }
}
