import { CUTTING_GAP, NEARLY_WHOLE } from "@chancebound/core/internal";
import type { Candidate } from "./handler.js";
import type { NodeLp } from "./lp.js";

/** A column's pseudocosts are trusted after so many observations on each side. */
const RELIABLE = 4;
const MOST_PROBES = 12;
/** Even a branch that raised no bound is worth this share of the mean gain, so that its other side still counts. */
const LEAST_GAIN = 0.1;

export interface Choice {
  readonly column: number;
  /** Bounds for the two children, the lower one first. */
  readonly bounds: readonly [number, number];
}

/** Chooses the column to branch on by pseudocosts: the mean rise of the bound for each unit that a column had to move. */
export class Branching {
  /** Two entries for each column, down and up. */
  private readonly gains: Float64Array;
  private readonly counts: Int32Array;
  private readonly overall = { gain: 0, count: 0 };

  constructor(private readonly lp: NodeLp) {
    this.gains = new Float64Array(2 * lp.lower.length);
    this.counts = new Int32Array(this.gains.length);
  }

  /** Notes how far the bound rose when a column had to move by `step`. */
  observe(column: number, step: number, rise: number): void {
    if (!Number.isFinite(rise) || Math.abs(step) < NEARLY_WHOLE) return;
    const side = 2 * column + Number(step > 0);
    const gain = Math.max(0, rise) / Math.abs(step);
    this.gains[side] += gain;
    this.counts[side]++;
    this.overall.gain += gain;
    this.overall.count++;
  }

  /** The best of the handlers' candidates. Each side's pseudocost starts at the mean over all columns. */
  among(candidates: readonly Candidate[]): Candidate | undefined {
    const { gains, counts, overall } = this;
    const mean = overall.gain / overall.count;
    const side = (i: number) => LEAST_GAIN + (gains[i] / mean + 1) / (counts[i] + 1);
    let best: Candidate | undefined;
    let most = 0;
    for (const candidate of candidates) {
      const { column, weight, size } = candidate;
      const score = weight * (mean > 0 ? side(2 * column) * side(2 * column + 1) : size);
      if (best && score <= most) continue;
      best = candidate;
      most = score;
    }
    return best;
  }

  /** Reliability branching (Achterberg, Koch and Martin 2005): strong branching until a column's pseudocosts settle. */
  choose(fractional: readonly number[], point: Float64Array, bound: number, cutoff: number): Choice {
    const { lp, gains, counts, overall } = this;
    const least = CUTTING_GAP * (Number.isFinite(bound) ? Math.abs(bound) || 1 : 1);
    const score = (down: number, up: number) => Math.max(down, least) * Math.max(up, least);
    const rate = (side: number) => (counts[side] > 0 ? gains[side] / counts[side] : overall.gain / overall.count || 1);
    const ranked = fractional.map((column) => {
      const fraction = point[column] - Math.floor(point[column]);
      const bounds: [number, number] = [bound, bound];
      return {
        column,
        fraction,
        bounds,
        score: score(rate(2 * column) * fraction, rate(2 * column + 1) * (1 - fraction)),
      };
    });
    ranked.sort((a, b) => b.score - a.score);
    let probes = Number.isFinite(bound) && ranked.length > 1 ? MOST_PROBES : 0;
    for (const one of ranked) {
      const { column, fraction } = one;
      if (Math.min(counts[2 * column], counts[2 * column + 1]) >= RELIABLE || probes-- <= 0) continue;
      const floor = Math.floor(point[column]);
      const down = lp.probe(column, lp.lower[column], floor);
      const up = lp.probe(column, floor + 1, lp.upper[column]);
      this.observe(column, -fraction, Math.min(down, cutoff) - bound);
      this.observe(column, 1 - fraction, Math.min(up, cutoff) - bound);
      one.bounds = [Math.max(bound, down), Math.max(bound, up)];
      if (Math.max(down, up) >= cutoff) return one;
      one.score = score(down - bound, up - bound);
    }
    return ranked.reduce((best, one) => (one.score > best.score ? one : best));
  }
}
