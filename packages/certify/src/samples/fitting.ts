import {
  type ChanceConstraint,
  type Clock,
  componentLocator,
  componentMean,
  type Evidence,
  hasIntegers,
  type Method,
  type Problem,
} from "@chancebound/core/internal";
import { cvarPoint } from "@chancebound/feasible/internal";
import { normalSpread } from "@chancebound/statistical/internal";
import { widened } from "../reformulations/widened.js";
import { Run } from "../run.js";
import { runMethods, whyNotRun } from "../search/run-methods.js";
import type { SearchOptions } from "../settings.js";
import { inTurn } from "../tables/method.js";
import { alsoX, polish } from "../tables/plans.js";
import { slacksOn } from "./entries.js";
import { freedom } from "./hint.js";

/** A plan that was made without a look at the rows that will test it. */
export interface Candidate {
  readonly x: Float64Array;
  readonly value: number;
  /** For the chance constraints on named laws. */
  readonly evidence?: Evidence;
}

/** In nominal seconds, for one plan. */
const CVAR_EFFORT = 3;
const INTEGER_EFFORT = 0.3;
const SEARCH_EFFORT = 0.1;
/** The share of the time left that a full search for one plan may take, and its most seconds. */
const SEARCH_TIME = { share: 0.2, most: 2 };
/** Sampling error dwarfs a smaller gap. */
const FITTING_GAP = 1e-3;

const cvarAlone = (effort: number) =>
  inTurn([
    {
      name: "cvar",
      kind: "restriction",
      async run(search, clock) {
        const { x } = await cvarPoint(search.model, { clock, gap: FITTING_GAP });
        if (x) search.offer(x, "cvar");
      },
    },
    effort,
  ]);

/** An entry as the fitting sees it. */
export interface Aim {
  readonly constraint: ChanceConstraint;
  /** The number of rows to fit to. */
  readonly rows: number;
  /** The share of failures at which the test will stop. */
  readonly risk: number;
}

/** Makes plans from the fitting rows. */
export class Fitter {
  /** Whether the quick methods for tables apply. If not, each plan takes a search. */
  private readonly isPlain: boolean;
  private readonly meanOf: (component: number) => number;

  constructor(
    readonly problem: Problem,
    readonly aims: readonly Aim[],
    private readonly options: SearchOptions,
    readonly clock: Clock,
  ) {
    this.isPlain = aims.length === problem.chance.length && whyNotRun(cvarAlone(0), problem) === undefined;
    const locate = componentLocator(problem);
    const means: number[] = [];
    this.meanOf = (component) => (means[component] ??= componentMean(locate(component)));
  }

  /** The plan's share of failures over the aim, in the entry where that is highest. */
  load(x: Float64Array): number {
    const loadOf = ({ constraint, rows, risk }: Aim) => slacksOn(this.problem, constraint, x).failures / rows / risk;
    return this.aims.reduce((most, aim) => Math.max(most, loadOf(aim)), 0);
  }

  /**
   * The CVaR plan for rows that are spread about their mean. It averages over a wide tail, so it follows the noise of
   * single rows far less than the table's optimum does. On normal rows, a caution of 1 meets each aim.
   */
  smooth(caution: number): Promise<Candidate | undefined> {
    const effort = hasIntegers(this.problem.variables) ? INTEGER_EFFORT : CVAR_EFFORT;
    return this.solve([cvarAlone(effort)], ({ constraint, rows, risk }) => {
      // A search has no CVaR, so it holds every row, which is the CVaR of the narrowest tail.
      const tail = this.isPlain ? tailShare(constraint, rows, risk) : 1 / rows;
      const spread = caution * normalSpread(Math.min(risk, WIDEST_AIM), tail);
      const wide = constraint.rows.map((row) => widened(row, spread, this.meanOf));
      return { ...constraint, rows: wide, risk: this.isPlain ? tail : 0 };
    });
  }

  /** A good plan for the rows as they are, at this load. Unlike CVaR, it can give up rare disasters altogether. */
  empirical(load: number): Promise<Candidate | undefined> {
    const methods = [inTurn([alsoX, SEARCH_EFFORT], [polish(1), SEARCH_EFFORT / 10])];
    return this.solve(methods, ({ constraint, risk }) => ({ ...constraint, risk: load * risk }));
  }

  private async solve(methods: readonly Method[], restate: (aim: Aim) => ChanceConstraint) {
    const { clock, options } = this;
    if (clock.expired()) return undefined;
    const restated = new Map(this.aims.map((aim) => [aim.constraint, restate(aim)]));
    const problem = { ...this.problem, chance: this.problem.chance.map((one) => restated.get(one) ?? one) };
    const timeLimit = Math.min(SEARCH_TIME.most, SEARCH_TIME.share * clock.secondsLeft());
    const run = new Run(problem, { ...options, methods: [], gap: FITTING_GAP, timeLimit });
    const bracket = this.isPlain ? runMethods(methods, { problem, settings: run.settings, clock }) : run.search();
    const { solution, unbounded } = await bracket;
    return unbounded ? undefined : solution;
  }
}

/** Above this risk the normal quantile is too near 0 to scale by. */
const WIDEST_AIM = 0.4;
/** For a normal law, the mean of a tail this many times the risk is about the risk's quantile. */
const TAIL_PER_RISK = 2.5;
const TAIL_ROWS_PER_VARIABLE = 5;
const WIDEST_TAIL = 0.5;

function tailShare(constraint: ChanceConstraint, rows: number, risk: number): number {
  const steady = (TAIL_ROWS_PER_VARIABLE * freedom(constraint)) / rows;
  return Math.min(WIDEST_TAIL, Math.max(TAIL_PER_RISK * risk, steady));
}
