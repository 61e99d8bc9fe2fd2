import {
  CONVEX_TOLERANCE,
  CUTTING_GAP,
  dot,
  ROW_TOLERANCE,
  rowExcess,
  SUM_MARGIN,
  unpackRows,
} from "@chancebound/core/internal";
import type { Prepared } from "./prepare.js";
import type { ConvexOptions, ConvexOutcome, ConvexProgram } from "./program.js";
import { type Measure, measure } from "./tangent.js";

/** The best bound and point so far for one convex program. */
export class ConvexSearch {
  bound = -Infinity;
  objective = Infinity;
  x: Float64Array | undefined;
  ray: Float64Array | undefined;
  /** A point where the oracles are finite. */
  inside: Float64Array | undefined;
  /** The latest point, feasible or not. */
  private last: Float64Array | undefined;

  constructor(
    private readonly original: ConvexProgram,
    readonly program: Prepared,
    readonly settings: Required<Pick<ConvexOptions, "gap" | "feasible" | "clock">> & Pick<ConvexOptions, "onRound">,
  ) {
    this.inside = program.start;
  }

  raise(bound: number): void {
    if (bound > this.bound) this.bound = bound;
  }

  /** Keeps the point if it is feasible and better, and tells how each convex constraint fares there. */
  consider(point: Float64Array): Measure[] {
    const { original, program } = this;
    const n = original.cost.length;
    const x = point.slice(0, n);
    const measures = program.curved.map((constraint) => measure(constraint, point, this.inside));
    const slack = this.settings.feasible ? SUM_MARGIN : CONVEX_TOLERANCE;
    const holds = measures.every(({ value, size }, c) => c === original.convex.length || value <= slack * size);
    const objective = dot(original.cost, x) + original.offset + (original.objective?.(x).value ?? 0);
    this.last = x;
    if (holds && objective < this.objective && this.meetsLinearPart(x)) [this.x, this.objective] = [x, objective];
    return measures;
  }

  closed(gap = this.settings.gap): boolean {
    if (this.bound === Infinity) return true;
    if (!this.x) return false;
    const { cost } = this.original;
    const terms = this.x.reduce((sum, value, j) => sum + Math.abs(cost[j] * value), 0);
    return this.objective - this.bound <= gap * Math.max(Math.abs(this.objective), 1e-2 * terms) + 10 * SUM_MARGIN;
  }

  outcome(): ConvexOutcome {
    const x = this.x ?? (this.settings.feasible ? undefined : this.last);
    if (this.bound === Infinity && !this.x) return { status: "infeasible", bound: Infinity };
    if (this.ray && this.x) return { status: "unbounded", bound: -Infinity, x, ray: this.ray.slice(0, this.x.length) };
    const status = this.closed(Math.max(this.settings.gap, CUTTING_GAP)) ? "optimal" : "stopped";
    return { status, bound: Math.min(this.bound, this.objective), ...(x && { x }) };
  }

  private meetsLinearPart(x: Float64Array): boolean {
    const { lower, upper, integer, rows } = this.original;
    const tolerance = this.settings.feasible ? ROW_TOLERANCE / 2 : CONVEX_TOLERANCE;
    if (!x.every((value, j) => value >= lower[j] && value <= upper[j] && (!integer[j] || Number.isInteger(value))))
      return false;
    return unpackRows(rows).every((row) => rowExcess(row, x, tolerance) === 0);
  }
}
