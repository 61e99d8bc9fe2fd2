import type { Clock } from "./clock.js";
import { type Sense, senseSign } from "./problem.js";
import type { Bound } from "./result.js";

/**
 * A convex relaxation with one shortfall limit L for each chance row, as in the paper's (A1). An infinite limit leaves
 * its row out, and a limit of 0 or less makes it a hard constraint.
 */
export interface Relaxation {
  readonly method: string;
  readonly sense: Sense;
  /** The limits that hold over all of S. */
  readonly limits: Float64Array;
  readonly assumptions: readonly string[];
  readonly warnings: readonly string[];
  /** A bound in the minimizing sense, and the relaxation's best point. */
  solve(limits: Float64Array, clock: Clock): Promise<{ readonly bound: number; readonly x?: Float64Array }>;
  /** The paper's (17): for each row, a ceiling on how far it can fall short in the relaxation with these limits. */
  worstShortfalls(limits: Float64Array, clock: Clock): Promise<Float64Array>;
}

/** Reports a value of the relaxation, given in the minimizing sense, as a bound in the user's. */
export function relaxationBound(
  relaxation: Pick<Relaxation, "method" | "sense" | "assumptions" | "warnings">,
  value: number,
): Bound {
  const { method, assumptions, warnings } = relaxation;
  return {
    value: senseSign(relaxation) * value + 0,
    method,
    confidence: 1,
    ...(assumptions.length > 0 && { assumptions }),
    ...(warnings.length > 0 && { warnings }),
  };
}

/**
 * The paper's L, row by row: `limits[t][s * rows + r]` is the most that row r of table t can fall short in scenario s.
 * It may be infinite, and 0 or less means that the row always holds.
 */
export type ShortfallLimits = readonly Float64Array[];
