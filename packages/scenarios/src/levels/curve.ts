import { type Interval, lowerHull, ROUNDING, SUM_MARGIN } from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import type { Budget } from "../model.js";
import { ascendingOrder, firstPastBudget } from "../tables.js";
import { demandsAt, type LevelRow } from "./model.js";

/** The sweep steps this share of its range past each vertex, so that lines which meet there are in order. */
const STEP = 1e-9;

/** The scenarios whose line can reach the curve within the range. */
function linesThatMatter(row: LevelRow, table: Budget, { min, max }: Interval): Int32Array {
  const [left, right] = [demandsAt(row, min), demandsAt(row, max)];
  const lows = left.map((value, s) => -Math.min(value, right[s]));
  const deciding = firstPastBudget(table, ascendingOrder(lows));
  const floor = deciding === undefined ? Infinity : -lows[deciding];
  return Int32Array.from(lows.keys()).filter((s) => table.weights[s] > 0 && Math.max(left[s], right[s]) >= floor);
}

/**
 * The least u that a row allows at each v by itself: the level of its scenarios' lines at which the weight above passes
 * the budget (Porras, Domínguez, Morales and Pineda 2023). It is piecewise linear, and not convex.
 */
export class LevelCurve {
  /** The scenarios that rise above the curve somewhere. Every solution within the range meets the row in the others. */
  readonly scenarios: Int32Array;
  /** The vertices, from left to right. */
  private readonly vs: number[] = [];
  private readonly us: number[] = [];
  /** Covers the steps of the sweep, and rounding. */
  private readonly margin: number;

  /** The range must be finite, and the budget less than the whole weight. */
  constructor(
    private readonly row: LevelRow,
    table: Budget,
    readonly range: Interval,
  ) {
    const { slopes, demands } = row;
    const { min, max } = range;
    const order = linesThatMatter(row, table, range);
    const step = STEP * (max - min) + ROUNDING * Math.max(Math.abs(min), Math.abs(max));
    this.margin = 4 * step * largestMagnitude(slopes) + (min < max ? SUM_MARGIN * largestMagnitude(demands) : 0);
    const heights = new Float64Array(demands.length);
    for (let v = min, last = false; !last; ) {
      const probe = Math.min(max, v + step);
      for (const s of order) heights[s] = demands[s] - slopes[s] * probe;
      if (v === min) order.sort((a, b) => heights[b] - heights[a]);
      else sortAgain(order, heights);
      const line = firstPastBudget(table, order) ?? order[order.length - 1];
      let next = max;
      for (const s of order) {
        // Going by the order, and not by the crossing's own position, keeps rounding from hiding one.
        const nears =
          heights[s] === heights[line]
            ? slopes[s] !== slopes[line]
            : heights[s] > heights[line] === slopes[s] > slopes[line];
        if (nears && slopes[s] !== slopes[line])
          next = Math.min(next, Math.max(probe, (demands[s] - demands[line]) / (slopes[s] - slopes[line])));
      }
      for (const at of v === min ? [min, next] : [next]) {
        this.vs.push(at);
        this.us.push(demands[line] - slopes[line] * at - this.margin);
      }
      [v, last] = [next, next >= max];
    }
    this.scenarios = order.filter((s) => this.bigM(s) > 2 * this.margin);
  }

  get size(): number {
    return this.vs.length;
  }

  /** The most that the row can fall short in a scenario. */
  bigM(scenario: number): number {
    return this.row.demands[scenario] - this.least(this.row.slopes[scenario]);
  }

  /** The least of u + θ · v on or above the curve. */
  least(theta: number): number {
    const { us, vs } = this;
    let least = Infinity;
    for (let i = 0; i < vs.length; i++) least = Math.min(least, us[i] + theta * vs[i]);
    return least;
  }

  /** The same, where a scenario holds too. */
  leastHolding(theta: number, scenario: number): number {
    const { us, vs } = this;
    const [demand, slope] = [this.row.demands[scenario], this.row.slopes[scenario]];
    let least = Infinity;
    for (let i = 0, before = 0; i < vs.length; i++) {
      const rise = demand - slope * vs[i] - us[i];
      least = Math.min(least, us[i] + Math.max(0, rise) + theta * vs[i]);
      if (rise * before < 0) {
        const v = vs[i] + ((vs[i - 1] - vs[i]) * rise) / (rise - before);
        least = Math.min(least, demand + (theta - slope) * v - this.margin);
      }
      before = rise;
    }
    return least;
  }

  /** The θ of each edge of the lower convex hull, with the v at which the edge ends. */
  hull(): { theta: number; end: number }[] {
    const { us, vs } = this;
    const distinct = Array.from(vs.keys()).filter((i) => vs[i] !== vs[i - 1]);
    const kept = lowerHull(
      distinct.length,
      (k) => vs[distinct[k]],
      (k) => us[distinct[k]],
    ).map((k) => distinct[k]);
    const thetaOf = (from: number, to: number) => (us[from] - us[to]) / (vs[to] - vs[from]);
    const edges = kept.slice(1).map((to, e) => ({ theta: thetaOf(kept[e], to), end: vs[to] }));
    return edges.length > 0 ? edges : [{ theta: 0, end: vs[0] }];
  }
}

/** Insertion sort from the highest down, which is quick as few lines have crossed since the last vertex. */
function sortAgain(order: Int32Array, heights: Float64Array): void {
  for (let i = 1; i < order.length; i++) {
    const s = order[i];
    let at = i;
    for (; at > 0 && heights[order[at - 1]] < heights[s]; at--) order[at] = order[at - 1];
    order[at] = s;
  }
}
