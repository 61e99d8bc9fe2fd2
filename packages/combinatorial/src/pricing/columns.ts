import {
  type Box,
  type Clock,
  CUTTING_GAP,
  DEFAULT_GAP,
  LEAST_GAP,
  type LinearProgram,
  limitEffort,
  NEARLY_WHOLE,
} from "@chancebound/core/internal";
import { Certificate, type Emphasis, type Solver } from "@chancebound/solver/internal";
import quickselect from "quickselect";
import type { Decomposition } from "../blocks.js";
import { masterOf } from "../master.js";
import type { Pattern } from "../patterns.js";
import type { BlockSearch, Query } from "./block-search.js";
import { type Blend, type Linking, linkingOf, PriceMaster } from "./prices.js";

/** The prices' box starts this wide, as a share of their sizes. It grows by these factors where it holds them back. */
const BOX = { first: 0.05, onGain: 1.2, onStall: 2, most: 1e9 };
const MOST_ROUNDS = 400;
/** Generation ends once the master is within this share of the way from the bound to the cutoff. */
const CLOSE_ENOUGH = 0.05;
/** A poor plan says little of the gap, which is taken to be at most this share of the objective. */
const ASSUMED_GAP = 0.03;
/** Each block gives the master its cheapest known patterns: so many at first, in each later round, and to a MIP. */
const PATTERNS = { first: 30, later: 4, combined: 100 };
/** In nominal seconds, for one search of one block. Short searches steer, and longer ones follow where a bound needs them. */
const SEARCH_EFFORT = { first: 0.002, growth: 10, most: 1 };

interface Priced {
  readonly bound: number;
  /** What the bound would be if no search had missed a pattern. */
  readonly estimate: number;
}

export interface Relaxed extends Priced {
  /** Those of the best estimate. */
  readonly prices: Float64Array;
  readonly optimum?: Blend;
}

/** The state of one node's column generation. */
interface Generation {
  readonly box: Box;
  readonly master: PriceMaster;
  /** For each block, the patterns that fit the node, and those of them that are in the master. */
  readonly known: Pattern[][];
  readonly working: readonly Set<Pattern>[];
}

/** The Lagrangian bound from pricing the linking rows, by column generation. Patterns are kept from call to call. */
export class ColumnGeneration {
  private readonly shared: Linking;
  /** For each block, by their places joined. */
  private readonly patterns: Map<string, Pattern>[];
  private firstEffort = SEARCH_EFFORT.first;

  constructor(
    program: LinearProgram,
    decomposition: Decomposition,
    private readonly searches: readonly BlockSearch[],
    private readonly clock: Clock,
    private readonly emphasis: Emphasis,
  ) {
    this.shared = linkingOf(program, decomposition);
    this.patterns = searches.map(() => new Map());
  }

  async relax(box: Box, start: Float64Array, cutoff: number): Promise<Relaxed> {
    const known = this.patternsIn(box);
    const master = await PriceMaster.open(this.shared, box);
    return this.generate({ box, master, known, working: known.map(() => new Set()) }, start, cutoff).finally(() =>
      master.dispose(),
    );
  }

  /** Lengthens the first searches of each node. Returns false if they are as long as they may be. */
  deepen(): boolean {
    this.firstEffort *= SEARCH_EFFORT.growth;
    return this.firstEffort < SEARCH_EFFORT.most;
  }

  /** The best plan that the cheapest known patterns make, by a MIP. */
  combine(solver: Solver, prices: Float64Array, cutoff: number, clock: Clock): Float64Array | undefined {
    const { shared } = this;
    const { reduced } = new Certificate(shared.program.cost, shared.linking, prices);
    const classes = this.patternsIn(shared.program).map((known, b) => ({
      blocks: [shared.blocks[b]],
      patterns: this.cheapest(b, known, reduced, PATTERNS.combined),
    }));
    const { master, pointOf } = masterOf(shared.program, shared, classes, shared.columns);
    const { x, ray } = solver.solve(master, { clock, cutoff, gap: DEFAULT_GAP, emphasis: "solutions" });
    return x && !ray ? pointOf(x) : undefined;
  }

  /** The prices stay in a box around the best so far (Marsten, Hogan and Blankenship 1975), as wild ones make searches long. */
  private async generate(generation: Generation, start: Float64Array, cutoff: number): Promise<Relaxed> {
    const { clock, shared } = this;
    const { master, working } = generation;
    const count = () => working.reduce((sum, { size }) => sum + size, 0);
    let best: Relaxed = { bound: -Infinity, estimate: -Infinity, prices: start };
    let [prices, width, effort] = [start, BOX.first, this.firstEffort];
    for (let round = 0; round < MOST_ROUNDS && width < BOX.most && !clock.expired(); round++) {
      const before = count();
      const { bound, estimate } = await this.price(generation, prices, effort);
      const [isNew, isBetter] = [count() > before && !master.isFull, estimate > best.estimate];
      best = { ...best, ...(isBetter && { estimate, prices }), bound: Math.max(bound, best.bound) };
      if (best.bound >= cutoff) break;
      const lacksPattern = working.some(({ size }) => size === 0);
      const proposal = lacksPattern || best.estimate >= cutoff ? undefined : master.solve(best.prices, width, clock);
      const size = Math.abs(proposal?.value ?? 0) + shared.costUnit;
      if (proposal) {
        const { optimum, value } = proposal;
        const near = Math.max(CLOSE_ENOUGH * Math.min(cutoff - best.estimate, ASSUMED_GAP * size), CUTTING_GAP * size);
        // A whole point has no children to go on with, so its bound must be exact.
        const isNear = value - best.estimate <= (optimum && this.isWhole(optimum.x) ? CUTTING_GAP * size : near);
        const isSettled = isNear || (round > 0 && !isNew && !isBetter);
        if (!optimum) width *= isSettled ? BOX.onStall : isBetter ? BOX.onGain : 1;
        prices = proposal.prices;
        if (!optimum || !isSettled) continue;
      }
      const isProved = proposal && best.estimate - best.bound <= CUTTING_GAP * size;
      if (isProved || effort >= SEARCH_EFFORT.most || (this.emphasis === "solutions" && !lacksPattern))
        return { ...best, optimum: proposal?.optimum };
      [prices, effort, best] = [best.prices, effort * SEARCH_EFFORT.growth, { ...best, estimate: -Infinity }];
    }
    return best;
  }

  private isWhole(x: Float64Array): boolean {
    return x.every(
      (value, j) => !this.shared.program.integer[j] || Math.abs(value - Math.round(value)) <= NEARLY_WHOLE,
    );
  }

  private patternsIn({ lower, upper }: Box): Pattern[][] {
    return this.shared.blocks.map(({ variables }, b) => {
      const ones = variables.filter((j) => lower[j] === 1).length;
      this.clock.spend(100 * this.patterns[b].size);
      return [...this.patterns[b].values()].filter(
        (pattern) =>
          pattern.every((place) => upper[variables[place]] === 1) &&
          pattern.filter((place) => lower[variables[place]] === 1).length === ones,
      );
    });
  }

  private costOf(b: number, pattern: Pattern, costs: Float64Array): number {
    const { variables } = this.shared.blocks[b];
    let sum = 0;
    for (const place of pattern) sum += costs[variables[place]];
    return sum;
  }

  /** The cheapest first. */
  private cheapest(b: number, patterns: readonly Pattern[], reduced: Float64Array, most: number): Pattern[] {
    this.clock.spend(50 * patterns.length);
    const costs = patterns.map((pattern) => this.costOf(b, pattern, reduced));
    const order = Array.from(costs.keys());
    const byCost = (one: number, other: number) => costs[one] - costs[other];
    if (most < order.length) quickselect(order, most, 0, order.length - 1, byCost);
    return order
      .slice(0, most)
      .sort(byCost)
      .map((at) => patterns[at]);
  }

  /** The Lagrangian bound at these prices. The cheapest patterns there join the master, be they known or new. */
  private async price(
    { box, master, known, working }: Generation,
    prices: Float64Array,
    effort: number,
  ): Promise<Priced> {
    const { clock } = this;
    const { program, linking, blocks } = this.shared;
    const certificate = new Certificate(program.cost, linking, prices);
    const { reduced } = certificate;
    const outside = { lower: box.lower.slice(), upper: box.upper.slice() };
    let [bound, estimate] = [program.offset, program.offset];
    for (const [b, { variables }] of blocks.entries()) {
      const cost = Float64Array.from(variables, (j) => reduced[j]);
      const below = (value: number) => value - LEAST_GAP * this.shared.costUnit;
      const cheapest = this.cheapest(b, known[b], reduced, working[b].size > 0 ? PATTERNS.later : PATTERNS.first);
      let least = cheapest.length > 0 ? this.costOf(b, cheapest[0], reduced) : Infinity;
      const found: Pattern[] = [];
      const onFound: Query["onFound"] = (choice, value) => {
        found.push(Array.from(choice.keys()).filter((place) => choice[place] === 1));
        least = value;
        return below(value);
      };
      const proved = await this.searches[b].minimize({
        cost,
        box,
        cutoff: below(least),
        onFound,
        emphasis: "bound",
        clock: limitEffort(clock, effort),
      });
      if (proved === Infinity) return { bound: proved, estimate: proved };
      bound += proved;
      estimate += least < Infinity ? least : proved;
      const fresh = found.slice(-PATTERNS.later).filter((pattern) => !this.patterns[b].has(pattern.join()));
      for (const pattern of fresh) this.patterns[b].set(pattern.join(), pattern);
      known[b].push(...fresh);
      for (const pattern of [...cheapest, ...fresh].filter((one) => !working[b].has(one))) {
        working[b].add(pattern);
        master.add(b, pattern);
      }
      for (const j of variables) [outside.lower[j], outside.upper[j]] = [0, 0];
    }
    await clock.breathe();
    const rest = certificate.over(outside).bound;
    return { bound: bound + rest, estimate: estimate + rest };
  }
}
