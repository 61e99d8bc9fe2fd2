import { CUTTING_GAP, NEARLY_WHOLE } from "@chancebound/core/internal";
import type { Relaxation } from "../master/relaxation.js";

/** A variable's pseudocosts are trusted after so many observations on each side. */
const RELIABLE = 4;
const MOST_PROBES = 12;

export interface Choice {
  readonly column: number;
  /** Bounds for the two children, the lower one first. */
  readonly bounds: readonly [number, number];
}

/** Reliability branching (Achterberg, Koch and Martin 2005): strong branching until a variable's pseudocosts settle. */
export class Branching {
  /** Two entries for each column, down and up. */
  private readonly gains: Float64Array;
  private readonly counts: Int32Array;
  private readonly overall = { gain: 0, count: 0 };

  constructor(private readonly relaxation: Relaxation) {
    this.gains = new Float64Array(2 * relaxation.lower.length);
    this.counts = new Int32Array(this.gains.length);
  }

  /** Notes how far the bound rose when a variable had to move by `step`. */
  observe(column: number, step: number, rise: number): void {
    if (!Number.isFinite(rise) || Math.abs(step) < NEARLY_WHOLE) return;
    const [side, gain] = [2 * column + Number(step > 0), Math.max(0, rise) / Math.abs(step)];
    this.gains[side] += gain;
    this.counts[side]++;
    this.overall.gain += gain;
    this.overall.count++;
  }

  choose(candidates: readonly number[], point: Float64Array, bound: number, cutoff: number): Choice {
    const { relaxation, gains, counts, overall } = this;
    const least = CUTTING_GAP * (Number.isFinite(bound) ? Math.abs(bound) || 1 : 1);
    const score = (down: number, up: number) => Math.max(down, least) * Math.max(up, least);
    const rate = (side: number) => (counts[side] > 0 ? gains[side] / counts[side] : overall.gain / overall.count || 1);
    const ranked = candidates.map((column) => {
      const fraction = point[column] - Math.floor(point[column]);
      return {
        column,
        fraction,
        score: score(rate(2 * column) * fraction, rate(2 * column + 1) * (1 - fraction)),
        bounds: [bound, bound] as [number, number],
      };
    });
    ranked.sort((a, b) => b.score - a.score);
    let probes = Number.isFinite(bound) && ranked.length > 1 ? MOST_PROBES : 0;
    for (const one of ranked) {
      const { column, fraction } = one;
      if (Math.min(counts[2 * column], counts[2 * column + 1]) >= RELIABLE || probes-- <= 0) continue;
      const floor = Math.floor(point[column]);
      const down = relaxation.probe(column, relaxation.lower[column], floor);
      const up = relaxation.probe(column, floor + 1, relaxation.upper[column]);
      this.observe(column, -fraction, Math.min(down, cutoff) - bound);
      this.observe(column, 1 - fraction, Math.min(up, cutoff) - bound);
      one.bounds = [Math.max(bound, down), Math.max(bound, up)];
      if (Math.max(down, up) >= cutoff) return one;
      one.score = score(down - bound, up - bound);
    }
    return ranked.reduce((best, one) => (one.score > best.score ? one : best));
  }
}
