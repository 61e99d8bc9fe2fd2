import {
  type Box,
  type Clock,
  CUTTING_GAP,
  DEFAULT_GAP,
  dot,
  FAILS,
  LEAST_GAP,
  type LinearProgram,
  limitEffort,
  NEARLY_WHOLE,
  ProgramBuilder,
  packRows,
  unpackRows,
  withoutIntegers,
  withTerms,
} from "@chancebound/core/internal";
import { ascendingOrder } from "@chancebound/scenarios/internal";
import { Certificate, type Emphasis, largestMagnitude, type Solver } from "@chancebound/solver/internal";
import type { Decomposition } from "../blocks.js";
import { type Columns, columnsOf, masterOf } from "../master.js";
import type { Pattern } from "../patterns.js";
import type { BlockSearch } from "./block-search.js";

/** The prices' box starts this wide, as a share of their sizes, and grows by this factor whenever it holds them back. */
const BOX = { first: 0.05, growth: 2 };
const MOST_ROUNDS = 400;
/** Generation ends once the master is within this share of the way from the bound to the cutoff. */
const CLOSE_ENOUGH = 0.05;
/** A poor plan says little of the gap, which is taken to be at most this share of the objective. */
const ASSUMED_GAP = 0.03;
/** For each linking row, the master starts with this many patterns: those with the least reduced costs. */
const PATTERNS_PER_ROW = 5;
/** Of the ever better patterns that one search finds, the master gets the last so many. */
const PATTERNS_PER_SEARCH = 4;
/** In nominal seconds, for one search of one block. Short searches steer, and longer ones follow where a bound needs them. */
const SEARCH_EFFORT = { first: 0.002, growth: 10, most: 1 };

/** A solution of the master: the model's point, and the share of each pattern in it by the variables that it sets. */
export interface Blend {
  readonly x: Float64Array;
  readonly shares: readonly { readonly share: number; readonly ones: readonly number[] }[];
}

export interface Relaxed {
  readonly bound: number;
  /** What the bound would be if no search had missed a pattern. */
  readonly estimate: number;
  /** Those of the best estimate. */
  readonly prices: Float64Array;
  readonly optimum?: Blend;
}

/** The state of one node's column generation. */
interface Generation {
  /** For each block, the patterns that fit the node, and those of them that are in the master. */
  readonly known: Pattern[][];
  readonly working: readonly Set<Pattern>[];
  readonly effort: number;
}

/** The Lagrangian bound from pricing the linking rows, by column generation. Patterns are kept from call to call. */
export class ColumnGeneration {
  private readonly columns: Columns;
  /** For each block, by their places joined. */
  private readonly patterns: Map<string, Pattern>[];
  /** For each linking row, the price at which it would move a typical cost. */
  private readonly priceUnits: Float64Array;
  private firstEffort = SEARCH_EFFORT.first;

  constructor(
    private readonly solver: Solver,
    private readonly program: LinearProgram,
    private readonly decomposition: Decomposition,
    private readonly searches: readonly BlockSearch[],
    private readonly clock: Clock,
    private readonly emphasis: Emphasis,
  ) {
    this.columns = columnsOf(decomposition.linking, program.cost.length);
    this.patterns = searches.map(() => new Map());
    const costs = program.cost.map(Math.abs).filter(Boolean).sort();
    const typical = costs[costs.length >> 1] ?? 1;
    this.priceUnits = Float64Array.from(
      decomposition.linking,
      ({ values }) => typical / (largestMagnitude(values) || 1),
    );
  }

  /** The prices stay in a box around the best so far (Marsten, Hogan and Blankenship 1975), as wild ones make searches long. */
  async relax(box: Box, start: Float64Array, cutoff: number): Promise<Relaxed> {
    const { clock } = this;
    let best: Relaxed = { bound: -Infinity, estimate: -Infinity, prices: start };
    const known = this.patternsIn(box);
    const working = known.map(() => new Set<Pattern>());
    let [prices, width, effort] = [start, BOX.first, this.firstEffort];
    for (let round = 0; round < MOST_ROUNDS && !clock.expired(); round++) {
      const before = working.reduce((count, { size }) => count + size, 0);
      const { bound, estimate } = await this.price(box, prices, { known, working, effort });
      const kept = working.map((patterns) => [...patterns]);
      const isNew = kept.flat().length > before;
      const isBetter = estimate > best.estimate;
      best = { ...best, ...(isBetter && { estimate, prices }), bound: Math.max(bound, best.bound) };
      if (best.bound >= cutoff) break;
      const isStuck = kept.some((patterns) => patterns.length === 0);
      const solved = isStuck || best.estimate >= cutoff ? undefined : this.solveMaster(box, kept, best.prices, width);
      const size = Math.abs(solved?.value ?? 0) + largestMagnitude(this.program.cost);
      const near = Math.max(CLOSE_ENOUGH * Math.min(cutoff - best.estimate, ASSUMED_GAP * size), CUTTING_GAP * size);
      const isSettled = !solved || (round > 0 && !isNew && !isBetter) || solved.value - best.estimate <= near;
      if (solved && !(solved.optimum && isSettled && (!isNew || !this.isWhole(solved.optimum.x)))) {
        if (!solved.optimum && (isSettled || isBetter)) width *= isSettled ? BOX.growth : BOX.growth ** 0.25;
        prices = solved.prices;
        continue;
      }
      const isProved = solved && best.estimate - best.bound <= CUTTING_GAP * size;
      if (isProved || effort >= SEARCH_EFFORT.most || (this.emphasis === "solutions" && !isStuck))
        return { ...best, optimum: solved?.optimum };
      [prices, effort, best] = [best.prices, effort * SEARCH_EFFORT.growth, { ...best, estimate: -Infinity }];
    }
    return best;
  }

  /** Lengthens the first searches of each node. Returns false if they are as long as they may be. */
  deepen(): boolean {
    this.firstEffort *= SEARCH_EFFORT.growth;
    return this.firstEffort < SEARCH_EFFORT.most;
  }

  /** The best plan that the patterns known make, by a MIP. */
  combine(box: Box, prices: Float64Array, cutoff: number, clock: Clock): Float64Array | undefined {
    const { reduced } = new Certificate(this.program.cost, this.decomposition.linking, prices);
    const { master, pointOf } = this.restricted(box, this.cheapest(this.patternsIn(box), reduced, 4));
    const { x, ray } = this.solver.solve(master, { clock, cutoff, gap: DEFAULT_GAP, emphasis: "solutions" });
    return x && !ray ? pointOf(x) : undefined;
  }

  private isWhole(x: Float64Array): boolean {
    return x.every((value, j) => !this.program.integer[j] || Math.abs(value - Math.round(value)) <= NEARLY_WHOLE);
  }

  private patternsIn({ lower, upper }: Box): Pattern[][] {
    return this.decomposition.blocks.map(({ variables }, b) => {
      const ones = variables.filter((j) => lower[j] === 1).length;
      this.clock.spend(50 * this.patterns[b].size);
      return [...this.patterns[b].values()].filter(
        (pattern) =>
          pattern.every((place) => upper[variables[place]] === 1) &&
          pattern.filter((place) => lower[variables[place]] === 1).length === ones,
      );
    });
  }

  private costOf(b: number, pattern: Pattern, costs: Float64Array): number {
    const { variables } = this.decomposition.blocks[b];
    return pattern.reduce((sum, place) => sum + costs[variables[place]], 0);
  }

  /** Each block's patterns with the least reduced costs, the cheapest first. */
  private cheapest(known: readonly Pattern[][], reduced: Float64Array, times = 1): Pattern[][] {
    const most = times * Math.max(20, (PATTERNS_PER_ROW * this.decomposition.linking.length) / known.length);
    return known.map((patterns, b) => {
      this.clock.spend(200 * patterns.length);
      const order = ascendingOrder(patterns.map((pattern) => this.costOf(b, pattern, reduced)));
      return Array.from(order.subarray(0, most), (at) => patterns[at]);
    });
  }

  /** The Lagrangian bound at these prices. The cheapest patterns there join the working ones, be they known or new. */
  private async price(box: Box, prices: Float64Array, { known, working, effort }: Generation) {
    const { program, decomposition, clock } = this;
    const certificate = new Certificate(program.cost, decomposition.linking, prices);
    const { reduced } = certificate;
    const outside = { lower: box.lower.slice(), upper: box.upper.slice() };
    const kept = this.cheapest(known, reduced);
    let [bound, estimate] = [program.offset, program.offset];
    for (const [b, { variables }] of decomposition.blocks.entries()) {
      const cost = Float64Array.from(variables, (j) => reduced[j]);
      const below = (value: number) => value - LEAST_GAP * largestMagnitude(cost);
      for (const pattern of kept[b].slice(0, working[b].size > 0 ? PATTERNS_PER_SEARCH : undefined))
        working[b].add(pattern);
      const found: Pattern[] = [];
      let least = kept[b].length > 0 ? this.costOf(b, kept[b][0], reduced) : Infinity;
      const proved = await this.searches[b].minimize({
        cost,
        box,
        cutoff: below(least),
        onFound(choice, value) {
          found.push(Array.from(choice.keys()).filter((place) => choice[place] === 1));
          least = value;
          return below(value) - Number.MIN_VALUE;
        },
        emphasis: "bound",
        clock: limitEffort(clock, effort),
      });
      bound += proved;
      estimate += least < Infinity ? least : proved;
      for (const pattern of found.slice(-PATTERNS_PER_SEARCH)) {
        if (this.patterns[b].has(pattern.join())) continue;
        this.patterns[b].set(pattern.join(), pattern);
        known[b].push(pattern);
        working[b].add(pattern);
      }
      for (const j of variables) [outside.lower[j], outside.upper[j]] = [0, 0];
      if (bound === Infinity) return { bound, estimate: bound };
    }
    await clock.breathe();
    const rest = certificate.over(outside).bound;
    return { bound: bound + rest, estimate: estimate + rest };
  }

  private restricted(box: Box, patterns: readonly Pattern[][]) {
    const classes = this.decomposition.blocks.map((block, b) => ({ blocks: [block], patterns: patterns[b] }));
    return masterOf({ ...this.program, ...box }, this.decomposition, classes, this.columns);
  }

  /** A row may be broken at the price on the edge of its box. The point is left out if one is. */
  private solveMaster(box: Box, patterns: readonly Pattern[][], centre: Float64Array, width: number) {
    const { master, blendOf } = this.restricted(box, patterns);
    const builder = new ProgramBuilder({ ...withoutIntegers(master), rows: packRows([]) });
    unpackRows(master.rows).forEach((row, i) => {
      const reach = width * (Math.abs(centre[i]) + this.priceUnits[i]);
      const signs = i < centre.length ? [1, -1] : [];
      const breaks = signs.map((sign) => builder.addVariable({ lower: 0, cost: sign * centre[i] + reach }));
      builder.addRow(withTerms(row, breaks, signs));
    });
    const program = builder.build();
    const { x, duals, ray } = this.solver.solve(program, { clock: this.clock });
    if (!x || !duals || ray) return undefined;
    const isConfined = x.subarray(master.cost.length).some((broken) => broken > FAILS);
    return {
      value: dot(program.cost, x) + program.offset,
      prices: duals.slice(0, centre.length),
      optimum: isConfined ? undefined : blendOf(x),
    };
  }
}
