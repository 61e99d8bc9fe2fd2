import { CELL_MARGIN, type Clock, firstAtLeast, TRANSFORM_NOISE } from "@chancebound/core/internal";
import { type Bins, binsOf, bulkOf, type Invertible } from "./bins.js";
import { convolve, trimmed } from "./convolve.js";
import { checkDeadline, GRACE_MILLISECONDS } from "./deadline.js";
import type { Bracket, SumLaw } from "./sum-law.js";

export interface LatticeOptions {
  /** The lattice points that the summands share. Time grows, and the brackets narrow, in proportion. */
  readonly points: number;
  /** The probability that may go unaccounted for. */
  readonly neglect: number;
  readonly clock?: Clock;
}

/** The term slope · ξ, or else bent(ξ), which must move with the slope's sign and never faster. */
export interface LatticeTerm {
  readonly law: Invertible;
  readonly slope: number;
  bent?(value: number): number;
}

interface Node {
  /** The lattice index of the first mass. */
  readonly first: number;
  readonly masses: Float64Array;
  readonly children?: readonly [Node, Node];
}

interface Leaf extends Node {
  readonly bins: Bins;
  /** Where an outcome of the law falls on the leaf's lattice. */
  place(value: number): number;
}

const MIN_BINS = 256;
const MAX_BINS = 2 ** 16;
/** Bins in all, over the different laws of one sum. */
const BIN_BUDGET = 2 ** 19;

const powerOfTwoAbove = (size: number) => 2 ** Math.ceil(Math.log2(size));

/** What each side of each term and partial sum may leave out. It is a power of two, so that nearby settings share bins. */
export function tailFor(neglect: number, terms: number): number {
  return powerOfTwoAbove(neglect / (16 * terms));
}

/** How widely each term varies, but for `tail` on either side. */
export function bulkRanges(summands: readonly LatticeTerm[], tail: number, clock: Clock | undefined): number[] {
  return summands.map(({ law, slope }) => {
    checkDeadline(clock, GRACE_MILLISECONDS);
    const { min, max } = bulkOf(law, tail);
    return Math.abs(slope) * (max - min);
  });
}

function interpolate(values: Float64Array, place: number): number {
  const i = Math.floor(place);
  return (values[i] ?? 0) * (1 + i - place) + (values[i + 1] ?? 0) * (place - i);
}

/**
 * The law of a sum of independent terms, convolved on a lattice. Each atom is shared between its two neighbouring
 * points so that its mean is kept. That is a random rounding with independent, centred errors, so Hoeffding's
 * inequality turns the lattice's probabilities into certain brackets.
 */
export class Lattice implements SumLaw {
  readonly exact = false;
  readonly leaves: readonly Leaf[];
  /** Operations spent. */
  readonly work: number;
  private readonly step: number;
  private readonly root: Node;
  /** The masses before each of the root's points. */
  private readonly before: Float64Array;
  private origin = 0;
  /** How far, in steps, the true sum may lie from its rounded copy, but for the probability `doubt`. */
  private readonly slack: number;
  private readonly doubt: number;
  private lostBelow = 0;
  private lost = 0;
  /** The rounded sum's mean and variance, and the part of that variance which rounding added, in steps. */
  private mean = 0;
  private variance = 0;
  private added = 0;

  constructor(summands: readonly LatticeTerm[], { points, neglect, clock }: LatticeOptions) {
    const n = summands.length;
    const tail = tailFor(neglect, n);
    const ranges = bulkRanges(summands, tail, clock);
    const used = Math.min(points, (n * MAX_BINS) / 2);
    const lawCount = new Set(summands.map(({ law }) => law)).size;
    const fineEnough = Math.min(used / (4 * Math.sqrt(n)), BIN_BUDGET / lawCount);
    this.step = ranges.reduce((sum, range) => sum + range, 0) / used || Number.MIN_VALUE;
    let blur = 0;
    this.leaves = summands.map(({ law, slope, bent = (value) => slope * value }, j) => {
      checkDeadline(clock, GRACE_MILLISECONDS);
      const wanted = Math.max(MIN_BINS, fineEnough, (2 * ranges[j]) / this.step);
      const bins = binsOf(law, tail, Math.min(MAX_BINS, powerOfTwoAbove(wanted)));
      blur += (Math.abs(slope) * bins.blur) / this.step;
      return this.round(bins, slope > 0, bent);
    });
    this.root = this.join(this.leaves, tail);
    this.doubt = neglect / 4 + TRANSFORM_NOISE;
    this.slack = blur + Math.min(n, Math.sqrt((n * Math.log(4 / neglect)) / 2));
    const { masses } = this.root;
    this.before = new Float64Array(masses.length + 1);
    for (let i = 0; i < masses.length; i++) this.before[i + 1] = this.before[i] + masses[i];
    this.work = this.leaves.reduce((sum, { bins }) => sum + 15 * bins.values.length, 500 * used + 2e4);
  }

  below(threshold: number): Bracket {
    const place = (threshold - this.origin) / this.step - this.root.first;
    const upTo = (end: number) => this.before[Math.max(0, Math.min(this.before.length - 1, end))];
    const stretched = this.rescale(place, 1 / this.shrinkage()) + 0.5;
    const estimate = interpolate(this.before, Math.max(0, Math.min(this.before.length - 1, stretched)));
    const low = Math.max(0, upTo(Math.ceil(place - this.slack)) - this.doubt);
    const high = Math.min(1, upTo(Math.floor(place + this.slack) + 1) + this.lost + this.doubt);
    return { low, estimate: Math.min(high, Math.max(low, estimate + this.lostBelow)), high };
  }

  quantile(risk: number): Bracket {
    const value = (place: number) => this.origin + (this.root.first + place) * this.step;
    const safe = risk - this.lost - this.doubt;
    const unsafe = this.pointPassing(risk + this.doubt);
    return {
      low: safe > 0 ? value(this.pointPassing(safe) - this.slack - CELL_MARGIN) : -Infinity,
      estimate: value(this.rescale(this.roundedQuantile(risk), this.shrinkage())),
      high: unsafe < this.root.masses.length ? value(unsafe + this.slack) : Infinity,
    };
  }

  /**
   * For each summand, how likely its outcomes make the sum land on its quantile, up to a factor. A `reach` above 1
   * widens the landing to the quantiles between risk / reach and risk · reach, for sums that have no density.
   */
  sectionWeights(risk: number, reach: number): ((value: number) => number)[] {
    const centre = this.roundedQuantile(risk);
    const width = Math.max(1, (this.roundedQuantile(risk * reach) - this.roundedQuantile(risk / reach)) / 2);
    const weights: ((value: number) => number)[] = [];
    const descend = (node: Node, pull: Float64Array) => {
      if (!node.children) {
        const { place } = this.leaves[weights.length];
        weights.push((value) => interpolate(pull, place(value)));
        return;
      }
      for (const [child, other] of [node.children, node.children.toReversed()]) {
        const passed = convolve(pull, other.masses.toReversed());
        const shift = child.first + other.first + other.masses.length - 1 - node.first;
        descend(
          child,
          child.masses.map((_, i) => passed[i + shift] ?? 0),
        );
      }
    };
    descend(
      this.root,
      this.root.masses.map((_, i) => Math.max(0, 1 - Math.abs(i - centre) / width)),
    );
    return weights;
  }

  private round(bins: Bins, rising: boolean, term: (value: number) => number): Leaf {
    const { values, weights } = bins;
    const start = term(rising ? values[0] : values[values.length - 1]);
    const place = (value: number) => (term(value) - start) / this.step;
    const masses = new Float64Array(Math.floor(Math.max(place(values[0]), place(values[values.length - 1]))) + 2);
    let [total, sum, square] = [0, 0, 0];
    for (let k = 0; k < values.length; k++) {
      const at = place(values[k]);
      const i = Math.floor(at);
      const share = at - i;
      masses[i] += weights[k] * (1 - share);
      masses[i + 1] += weights[k] * share;
      total += weights[k];
      sum += weights[k] * at;
      square += weights[k] * at * at;
      this.added += weights[k] * share * (1 - share);
    }
    this.origin += start;
    this.mean += sum / total;
    this.variance += square / total - (sum / total) ** 2;
    this.lostBelow += rising ? bins.below : bins.above;
    this.lost += bins.below + bins.above;
    return { first: 0, masses, bins, place };
  }

  /** Convolves by halves. Trimming the tails as it goes keeps a sum of k terms about √k leaves long. */
  private join(leaves: readonly Leaf[], tail: number): Node {
    if (leaves.length === 1) return leaves[0];
    const half = leaves.length >> 1;
    const children = [this.join(leaves.slice(0, half), tail), this.join(leaves.slice(half), tail)] as const;
    const { from, masses, below, above } = trimmed(convolve(children[0].masses, children[1].masses), tail);
    this.lostBelow += below;
    this.lost += below + above;
    return { first: children[0].first + children[1].first + from, masses, children };
  }

  /** The first of the root's points up to which the mass exceeds p. */
  private pointPassing(p: number): number {
    return firstAtLeast(this.before, p * (1 + Number.EPSILON) + Number.MIN_VALUE) - 1;
  }

  private roundedQuantile(risk: number): number {
    const { masses } = this.root;
    const p = Math.max(0, risk - this.lostBelow);
    const i = this.pointPassing(p);
    return i < masses.length ? i - 0.5 + (p - this.before[i]) / masses[i] : i - 1;
  }

  /** Rounding spreads the sum by a known variance. Estimates take it out again, as in Sheppard's correction. */
  private shrinkage(): number {
    return this.variance > 0 ? Math.sqrt(this.variance / (this.variance + this.added)) : 1;
  }

  private rescale(place: number, factor: number): number {
    const mean = this.mean - this.root.first;
    return mean + factor * (place - mean);
  }
}
