import type { Box } from "@chancebound/core";

/**
 * People write such a bound for "none". HiGHS's MIP presolve adds it to ordinary numbers, loses more than its tolerance
 * to rounding, and then calls feasible programs infeasible.
 */
const FAR = 1e8;

export interface Sides {
  readonly lower: number;
  readonly upper: number;
}

export interface FarSides {
  readonly kind: "variable" | "row";
  readonly index: number;
  readonly given: Sides;
  readonly loosened: Sides;
}

function farAmong(kind: FarSides["kind"], all: readonly Sides[]): FarSides[] {
  return all.flatMap((given, index) => {
    const lower = given.lower < -FAR ? -Infinity : given.lower;
    const upper = given.upper > FAR ? Infinity : given.upper;
    return lower === given.lower && upper === given.upper ? [] : [{ kind, index, given, loosened: { lower, upper } }];
  });
}

/** The variables and rows of a scaled program that have a finite side too far away to compute with. */
export function farSides(box: Box, rows: readonly Sides[]): FarSides[] {
  const variables = Array.from(box.lower, (lower, j) => ({ lower, upper: box.upper[j] }));
  return [...farAmong("variable", variables), ...farAmong("row", rows)];
}

/** Whether a solution that was found without the far sides keeps to them. */
export function meetsSides(far: readonly FarSides[], point: Record<"colValue" | "rowValue", Float64Array>): boolean {
  return far.every(({ kind, index, given, loosened }) => {
    const value = (kind === "row" ? point.rowValue : point.colValue)[index];
    return (
      (loosened.lower === given.lower || value >= given.lower) &&
      (loosened.upper === given.upper || value <= given.upper)
    );
  });
}
