import { type Clock, LEAST_HOLDING, NEARLY_WHOLE } from "@chancebound/core/internal";
import { convolve, trimmed } from "../convolve.js";
import { checkDeadline, GRACE_MILLISECONDS } from "../deadline.js";
import type { Kernel } from "./kernels.js";
import type { Walk } from "./walk.js";

/** Values on the lattice points from `first` on. */
interface Span {
  readonly first: number;
  readonly values: Float64Array;
}

/** The points from `from` up to `to`, which is left out. Point i owns the cell from i to i + 1, and may be cut through. */
interface Window {
  readonly from: number;
  readonly to: number;
}

/** An affine function of the levels. */
export interface Plane {
  readonly constant: number;
  readonly slopes: Float64Array;
  /** How far it may rise above a smooth function between lattice points: an eighth of its summed second differences. */
  readonly overshoot: number;
}

const valueAt = ({ first, values }: Span, i: number) => values[i - first] ?? 0;
const sumOf = ({ values }: Span) => values.reduce((sum, value) => sum + value, 0);

function clipped({ first, values }: Span, { from, to }: Window): Span {
  const [start, end] = [Math.max(first, Math.floor(from)), Math.min(first + values.length, Math.ceil(to))];
  if (!(start < end && from < to)) return { first, values: new Float64Array(1) };
  const kept = values.slice(start - first, end - first);
  for (const i of new Set([start, end - 1])) kept[i - start] *= Math.min(i + 1, to) - Math.max(i, from);
  return { first: start, values: kept };
}

/** A walk on a lattice: convolve with a step, cut off at the limits, and repeat. */
export class WalkRecursion {
  /** The probability of the paths that the lattice holds. */
  readonly mass: number;
  /** The value of point 0 after each step. */
  private readonly origins: number[] = [];
  /** Each partial sum's own law, without its far tails. No path may leave these spans. */
  private readonly marginals: Span[] = [];

  constructor(
    private readonly walk: Walk,
    private readonly kernels: readonly Kernel[],
    private readonly settings: { readonly spacing: number; readonly tail: number; readonly clock?: Clock },
  ) {
    let span: Span = { first: 0, values: Float64Array.of(1) };
    for (const [t, { origin }] of kernels.entries()) {
      const { from, masses } = trimmed(this.advanced(span, t).values, settings.tail);
      span = { first: span.first + from, values: masses };
      this.marginals.push(span);
      this.origins.push((this.origins[t - 1] ?? 0) + origin);
    }
    this.mass = sumOf(span);
  }

  /** The probability of the paths that keep all limits. Between lattice points it is interpolated. */
  holding(levels: ArrayLike<number>): number {
    const windows = this.windows(this.edges(levels));
    let span: Span = { first: 0, values: Float64Array.of(1) };
    for (const [t, window] of windows.entries()) span = clipped(this.advanced(span, t), window);
    return sumOf(span);
  }

  /** For each limit, the last level on the lattice at which it alone fails with more than this risk, and the first at which it cannot fail. */
  ranges(risk: number): { min: number; max: number }[] {
    return this.walk.limits.map(({ step, side }, k) => {
      const { first, values } = this.marginals[step];
      let count = 0;
      for (let beyond = 0; count < values.length && beyond <= risk; count++)
        beyond += values[side > 0 ? values.length - 1 - count : count];
      const top = side > 0 ? first + values.length : first;
      return { min: this.levelAt(k, top - side * count), max: this.levelAt(k, top) };
    });
  }

  /**
   * A plane that lies below −log(holding / mass) at every lattice point, and meets it near these levels. The kernels
   * must be log-concave. Then the logarithm of a path's probability is L♮-concave in the path and the limits together,
   * and summing over paths keeps that (Klartag and Lehec 2019). So the function's convex extension is affine on each
   * simplex whose corners raise the edges by one in some order. In the order of time, one pass each way finds them all.
   */
  support(levels: ArrayLike<number>, drop = 0): Plane | undefined {
    const { limits } = this.walk;
    const edges = this.edges(levels).map((edge) => Math.floor(edge + NEARLY_WHOLE) - drop);
    const [before, after] = [this.windows(edges), this.windows(edges.map((edge) => edge + 1))];
    const onward = this.onward(before);
    const slopes = new Float64Array(limits.length);
    let span: Span = { first: 0, values: Float64Array.of(1) };
    let [holds, constant, overshoot] = [NaN, NaN, 0];
    for (let t = 0, k = 0; t < this.kernels.length; t++) {
      span = this.advanced(span, t);
      if (t === 0) {
        const { first, values } = clipped(span, before[0]);
        holds = values.reduce((sum, value, i) => sum + value * valueAt(onward[0], first + i), 0);
        constant = -Math.log(holds / this.mass);
      }
      const { first } = this.marginals[t];
      const end = first + this.marginals[t].values.length;
      for (; limits[k]?.step === t; k++) {
        const { side, unit } = limits[k];
        const changeAt = (i: number) => {
          const isInside = side > 0 ? i >= before[t].from && i < end : i >= first && i < after[t].to;
          return isInside ? side * valueAt(span, i) * valueAt(onward[t], i) : 0;
        };
        const [previous, change, next] = [-1, 0, 1].map((shift) => changeAt(edges[k] + shift));
        if (!(Math.min(holds - previous, holds, holds + change, holds + change + next) > LEAST_HOLDING))
          return undefined;
        const rise = -Math.log1p(change / holds);
        // A kink on one side lies on an edge, where the plane is exact.
        const bends = [rise - Math.log1p(-previous / holds), -Math.log1p(next / (holds + change)) - rise];
        overshoot += Math.max(0, Math.min(...bends)) / 8;
        slopes[k] = (rise * side * unit) / this.settings.spacing;
        constant -= slopes[k] * this.levelAt(k, edges[k]);
        holds += change;
      }
      span = clipped(span, after[t]);
    }
    return { constant, slopes, overshoot };
  }

  /** After each step, the probability of keeping all later limits from each point that its own allow, or all but allow. */
  private onward(windows: readonly Window[]): Span[] {
    const last = this.marginals[windows.length - 1];
    const spans: Span[] = [];
    let span: Span = { first: last.first, values: last.values.map(() => 1) };
    for (let t = windows.length - 1; t >= 0; t--) {
      spans[t] = span;
      if (t === 0) break;
      const { first, values } = clipped(span, windows[t]);
      const { masses } = this.kernels[t];
      span = { first: first - masses.length + 1, values: this.convolved(values, masses.toReversed()) };
    }
    return spans;
  }

  private advanced({ first, values }: Span, t: number): Span {
    return { first, values: this.convolved(values, this.kernels[t].masses) };
  }

  private convolved(values: Float64Array, masses: Float64Array): Float64Array {
    checkDeadline(this.settings.clock, GRACE_MILLISECONDS);
    this.settings.clock?.spend(2000 + 200 * (values.length + masses.length));
    return convolve(values, masses);
  }

  /** A density's mass lies around its point. A whole number is kept as long as the limit reaches it. */
  private cellOffset(side: number): number {
    return this.walk.wholeUnit ? (1 + side) / 2 : 0.5;
  }

  /** Where the limits cut the lattice, kept just outside the marginals. */
  private edges(levels: ArrayLike<number>): Float64Array {
    return Float64Array.from(this.walk.limits, ({ step, side, centre, unit }, k) => {
      const { first, values } = this.marginals[step];
      const place = (centre - this.origins[step] + side * unit * levels[k]) / this.settings.spacing;
      const edge = place + this.cellOffset(side);
      const snapped = this.walk.wholeUnit && Number.isInteger(levels[k]) ? Math.round(edge) : edge;
      return Math.max(first - 1, Math.min(first + values.length + 1, snapped));
    });
  }

  private levelAt(k: number, edge: number): number {
    const { step, side, centre, unit } = this.walk.limits[k];
    const level =
      (side * ((edge - this.cellOffset(side)) * this.settings.spacing + this.origins[step] - centre)) / unit;
    return this.walk.wholeUnit ? Math.round(level) : level;
  }

  private windows(edges: Float64Array): Window[] {
    const windows = this.marginals.map(({ first, values }) => ({ from: first, to: first + values.length }));
    this.walk.limits.forEach(({ step, side }, k) => {
      if (side > 0) windows[step].to = Math.min(windows[step].to, edges[k]);
      else windows[step].from = Math.max(windows[step].from, edges[k]);
    });
    return windows;
  }
}
