import { CUT_VIOLATION, type LinearProgram, type LinearRow } from "@chancebound/core/internal";
import { type Prepared, prepare } from "./prepare.js";
import type { ConvexConstraint } from "./program.js";
import { measure, tangent } from "./tangent.js";

/** Tangents to convex constraints, as rows with a lower side in the program's own variables. */
export class TangentSeparator {
  private readonly prepared: Prepared;
  private readonly size: number;

  constructor(program: LinearProgram, convex: readonly ConvexConstraint[]) {
    this.prepared = prepare({ ...program, convex });
    this.size = program.cost.length;
  }

  /** For each constraint that x breaks, or meets with next to no slack. */
  at(x: Float64Array): LinearRow[] {
    const { prepared, size } = this;
    const point = prepared.cost.map((_, j) => (j < size ? x[j] : 0));
    return prepared.curved.flatMap((constraint) => {
      const measured = measure(constraint, point);
      if (!measured.touch || measured.value < -CUT_VIOLATION * measured.size) return [];
      const { indices, values, upper } = tangent(prepared, constraint, measured.touch);
      const entries = Array.from(indices, (j, e) => ({ j, value: values[e] }));
      // A cone's scale is never negative, so leaving it out is a relaxation unless its coefficient is.
      if (!entries.every(({ j, value }) => Number.isFinite(value + upper) && (j < size || value >= 0))) return [];
      const own = entries.filter(({ j, value }) => j < size && value !== 0);
      return { indices: own.map(({ j }) => j), values: own.map(({ value }) => -value), lower: -upper, upper: Infinity };
    });
  }
}
