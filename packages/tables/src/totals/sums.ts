import { gcd } from "@chancebound/core/internal";
import { evenlySpread } from "../cells/columns.js";

// Finds the lines of a table, be they rows or columns, that sum up their neighbours. Evidence is counted in bits: a
// match that is worth b bits happens by chance about once in 2^b.

/** What a line's label says for its being a total. */
export const Mark = {
  /** The label goes on like the others, as one more date does. Such a line is never taken for a total. */
  regular: -1,
  plain: 0,
  unlikeOthers: 4,
  /** Such as a word among dates. */
  foreign: 8,
  empty: 12,
  totalWord: 14,
} as const;

export interface Lines {
  readonly count: number;
  /** How many numbers of each line are compared. */
  readonly width: number;
  /** The share of them that must add up. In a row of totals, some may be averages. */
  readonly quorum: number;
  /** NaN where there is no number. */
  at(line: number, k: number): number;
  mark(line: number): number;
}

export interface Sums {
  readonly totals: number[];
  /** Lines that add up, on evidence too thin to leave them out. */
  readonly doubts: number[];
}

const CONVINCING_BITS = 14;
/** Two parts and their sum may be three real cases, unless the match is seen in many separate places. */
const PLACES_FOR_A_PAIR = 3;
/** In one column with a heavy tail, a real value comes close to the sum of a few others now and then. */
const PARTS_FOR_A_NEAR_MISS = 12;
const LONGEST_GROWTH = 64;
const FEWEST_LINKS = 2;
/** What each number that does not add up takes from the evidence. */
const BITS_OF_A_MISS = 5;
const MOST_BITS_OF_A_NUMBER = 30;
/** A total of rounded numbers may be off by their rounding, but never by more than this share. */
const MOST_ROUNDING = 0.02;
const [FLOAT_NOISE, SHORT_TOTAL] = [1e-11, 1e-4];
const SAMPLED_LINES = 100;
const OPEN_GROUPS = 400;
export const LONG_TABLE = 20_000;

/** Running sums over the lines that are no totals. */
interface Tally {
  lines: number;
  readonly sum: Float64Array;
  readonly size: Float64Array;
  readonly nonzeros: Float64Array;
}

interface Match {
  readonly line: number;
  readonly bits: number;
  /** The most numbers other than 0 that make up one of the sums. */
  readonly parts: number;
  /** How many of the line's numbers add up, counting proportional ones once. */
  readonly places: number;
  /** Those that add up do so to the last digit. */
  readonly exact: boolean;
  readonly misses: number;
}

/** The last digit that some numbers show, and the largest unit of which all are multiples. */
function grainOf(values: readonly number[]): { digit: number; unit: number } {
  for (let decimals = 0; decimals <= 12; decimals++) {
    const scale = 10 ** decimals;
    if (!values.every((value) => Math.round(value * scale) / scale === value)) continue;
    const unit = values.reduce((common, value) => gcd(Math.round(Math.abs(value) * scale), common), 0);
    return { digit: 1 / scale, unit: unit / scale };
  }
  return { digit: 0, unit: 0 };
}

class Search {
  private readonly grains: ReturnType<typeof grainOf>[] = [];

  constructor(private readonly lines: Lines) {}

  /** Goes through the lines in this order, and returns the totals, each of lines before it. */
  totals(
    order: Int32Array,
    doubts: Set<number>,
    { mayChain, isWhole }: { mayChain: boolean; isWhole: boolean },
  ): number[] {
    const last = order[order.length - 1];
    // Subtotals that divide up the whole table vouch for one another.
    const chain = mayChain ? this.scan(order, (match, found) => this.mayLink(match, found)) : [];
    const links = chain.filter(({ line, parts }) => parts > 1 || this.lines.mark(line) >= Mark.foreign);
    if (links.length >= FEWEST_LINKS && chain.at(-1)?.line === last) {
      const bits = links.reduce((sum, match) => sum + this.worth(match) - Math.log2(4 * match.parts), 0);
      const needed = links.every(({ line }) => this.lines.mark(line) >= Mark.foreign) ? 1 : 2;
      if (bits >= needed * CONVINCING_BITS) return chain.map(({ line }) => line);
    }
    const alone = this.scan(order, (match) => {
      const mark = this.lines.mark(match.line);
      const isMarked = mark >= Mark.foreign;
      // Nothing but its sum singles out a line in the middle, and every line there had its chance to match.
      const doubt =
        isMarked || (isWhole && match.line === last)
          ? 0
          : Math.log2(order.length) + CONVINCING_BITS * (match.exact && match.misses === 0 ? 1 : 2);
      const isStrong = this.worth(match) - doubt >= CONVINCING_BITS;
      const isPair = match.parts < 3 && (match.parts < 2 || match.places < PLACES_FOR_A_PAIR || this.lines.quorum < 1);
      const isNearMiss = !match.exact && match.places === 1 && match.parts < PARTS_FOR_A_NEAR_MISS;
      if (isStrong && mark !== Mark.regular && (isMarked || !(isPair || isNearMiss))) return true;
      // Round numbers such as 100, 200 and 300 add up too often for a pair of them to raise a doubt.
      const isNotable = match.line === last && match.exact && match.parts > 2;
      if (isMarked || (match.parts > 1 && mark !== Mark.regular && (isStrong || isNotable))) doubts.add(match.line);
      return false;
    });
    return alone.map(({ line }) => line);
  }

  private worth({ line, bits }: Match): number {
    return bits + Math.max(0, this.lines.mark(line));
  }

  private mayLink({ line, parts, exact, misses }: Match, found: number): boolean {
    const mark = this.lines.mark(line);
    return mark >= Mark.foreign || (mark !== Mark.regular && (parts > 1 || (exact && misses === 0 && found > 0)));
  }

  private scan(order: Int32Array, accept: (match: Match, found: number) => boolean): Match[] {
    const { lines } = this;
    const zeros = () => new Float64Array(lines.width);
    const now: Tally = { lines: 0, sum: zeros(), size: zeros(), nonzeros: zeros() };
    const snapshot = () => ({ ...now, sum: now.sum.slice(), size: now.size.slice(), nonzeros: now.nonzeros.slice() });
    const starts = [snapshot()];
    const found: Match[] = [];
    for (const [position, line] of order.entries()) {
      // Right after a total may come one of a higher level, which reaches further back.
      const isFresh = starts[starts.length - 1].lines === now.lines;
      const furthest = isFresh ? Math.max(0, starts.length - OPEN_GROUPS) : starts.length - 1;
      let match: Match | undefined;
      for (let s = starts.length - 1; s >= furthest && !match; s--) match = this.match(line, now, starts[s], isFresh);
      if (furthest > 0 && position === order.length - 1) match ??= this.match(line, now, starts[0], false);
      if (match && this.isGrowth(order, position, match.parts)) match = { ...match, bits: 0 };
      if (match && accept(match, found.length)) {
        found.push(match);
        if (!isFresh) starts.push(snapshot());
        continue;
      }
      now.lines++;
      for (let k = 0; k < lines.width; k++) {
        const value = lines.at(line, k);
        if (!value) continue;
        now.sum[k] += value;
        now.size[k] += Math.abs(value);
        now.nonzeros[k]++;
      }
    }
    return found;
  }

  /** In a series such as 1, 1, 2, 4, 8 the line before is such a sum too. */
  private isGrowth(order: Int32Array, position: number, parts: number): boolean {
    const { lines } = this;
    if (position < 3 || parts < 2 || parts > LONGEST_GROWTH || lines.mark(order[position]) >= Mark.foreign) {
      return false;
    }
    const before = order.subarray(Math.max(0, position - 1 - parts), position - 1);
    const addsUp = (k: number) => {
      const value = lines.at(order[position - 1], k);
      return (
        Math.abs(before.reduce((rest, line) => rest - lines.at(line, k), value)) <= MOST_ROUNDING * Math.abs(value)
      );
    };
    return Array.from({ length: lines.width }).every((_, k) => addsUp(k));
  }

  private match(line: number, now: Tally, start: Tally, followsTotal: boolean): Match | undefined {
    const count = now.lines - start.lines;
    if (count === 0) return undefined;
    const sum = this.compare(line, now, start, 1);
    const mark = this.lines.mark(line);
    if (sum || mark < Mark.foreign || count < 2) return sum;
    // Pivot tables call an average a total too. It lies among the real values, so a label counts for little.
    const mean = this.compare(line, now, start, count);
    if (mean && followsTotal) return { ...mean, bits: mean.bits + CONVINCING_BITS };
    return mean && (mark === Mark.totalWord || mean.bits >= CONVINCING_BITS) ? mean : undefined;
  }

  private compare(line: number, now: Tally, start: Tally, divisor: number): Match | undefined {
    const { lines } = this;
    let [hits, misses, parts, exact] = [0, 0, 0, true];
    let places: Map<number, number> | undefined;
    for (let k = 0; k < lines.width; k++) {
      const value = lines.at(line, k);
      const nonzeros = now.nonzeros[k] - start.nonzeros[k];
      if (Number.isNaN(value) || (value === 0 && nonzeros === 0)) continue;
      const size = Math.abs(value);
      const error = Math.max(0, Math.abs(value - (now.sum[k] - start.sum[k]) / divisor) - FLOAT_NOISE * now.size[k]);
      const rounding = () => (this.grain(k).digit * (0.5 + Math.sqrt(nonzeros))) / Math.sqrt(divisor);
      if (error > MOST_ROUNDING * size || error > Math.max(SHORT_TOTAL * size, rounding())) {
        if (++misses > (1 - lines.quorum) * lines.width) return undefined;
        continue;
      }
      hits++;
      if (size === 0) continue;
      const { unit } = this.grain(k);
      const digits = Math.min(MOST_BITS_OF_A_NUMBER, Math.max(0, Math.log2(size / Math.max(unit, 2 * error))));
      // A real line is seldom many times the size of its neighbours.
      const excess = Math.max(0, Math.log2((size * nonzeros) / (now.size[k] - start.size[k])));
      places ??= new Map();
      places.set(unit > 0 ? Math.round(size / unit) : size, digits + Math.min(4 * excess, 1.5 * digits));
      parts = Math.max(parts, nonzeros);
      exact &&= error === 0;
    }
    if (!places || hits < lines.quorum * (hits + misses)) return undefined;
    const bits = [...places.values()].reduce((sum, one) => sum + one, -BITS_OF_A_MISS * misses);
    return { line, bits, parts, places: places.size, exact, misses };
  }

  private grain(k: number): ReturnType<typeof grainOf> {
    const { lines } = this;
    this.grains[k] ??= grainOf(
      evenlySpread(lines.count, SAMPLED_LINES)
        .map((line) => lines.at(line, k))
        .filter(Number.isFinite),
    );
    return this.grains[k];
  }
}

/** The totals and subtotals among some lines. They may stand after their parts or before them. */
export function findSums(lines: Lines): Sums {
  const search = new Search(lines);
  const totals = new Set<number>();
  const doubts = new Set<number>();
  let left = new Int32Array(lines.count).map((_, line) => line);
  const isThorough = lines.count <= LONG_TABLE || left.some((line) => lines.mark(line) >= Mark.foreign);
  const pass = (order: Int32Array, noted: Set<number>): boolean => {
    const found =
      order.length > 1
        ? search.totals(order, noted, { mayChain: isThorough, isWhole: order.length === left.length })
        : [];
    for (const line of found) totals.add(line);
    if (found.length > 0) left = left.filter((line) => !totals.has(line));
    return found.length > 0;
  };
  const bothWays = () => {
    pass(left, doubts);
    // Many real lists start with their largest entry, so there a match raises no doubt.
    pass(left.toReversed(), new Set());
  };
  if (lines.width > 0) bothWays();
  // A grand total at one end hides the subtotals that face the other way.
  if (lines.width > 0 && isThorough && left.length > 4) {
    if (pass(left.toReversed().subarray(1), new Set()) || pass(left.subarray(1), new Set())) bothWays();
  }
  const ascending = (found: Iterable<number>) => [...found].sort((a, b) => a - b);
  return { totals: ascending(totals), doubts: ascending(doubts).filter((line) => !totals.has(line)) };
}
