import type { Box, LinearProgram } from "@chancebound/core/internal";
import { impliedBox } from "../linear/propagation.js";

/**
 * People write such a bound for "none". HiGHS's MIP presolve adds it to ordinary numbers, loses more than its tolerance
 * to rounding, and then calls feasible programs infeasible.
 */
export const FAR = 1e8;

const isFar = (side: number) => Math.abs(side) > FAR && Number.isFinite(side);

function loosened<Sides extends Box>(sides: Sides): Sides {
  const lower = sides.lower.map((side) => (side < -FAR ? -Infinity : side));
  return { ...sides, lower, upper: sides.upper.map((side) => (side > FAR ? Infinity : side)) };
}

/** A relaxation of a scaled program without the sides that are too far away to compute with. Undefined if it has none. */
export function withoutFarSides(program: LinearProgram): LinearProgram | undefined {
  const hasFar = [program, program.rows].some(({ lower, upper }) => lower.some(isFar) || upper.some(isFar));
  return hasFar ? { ...loosened(program), rows: loosened(program.rows) } : undefined;
}

/** HiGHS's reduced-cost fixing counts through an integer's range in 32 bits. On an overflow it loops, past any time limit. */
const LARGEST_COUNT = 2 ** 29;

/** Whether an integer has a side, given or implied by the rows, that is finite but too large for HiGHS. */
export function hasHugeInteger(program: LinearProgram): boolean {
  const exceeds = ({ lower, upper }: Box, most: number) =>
    [lower, upper].some((sides) =>
      sides.some((side, j) => program.integer[j] && Math.abs(side) > LARGEST_COUNT && Math.abs(side) <= most),
    );
  return exceeds(program, Infinity) && exceeds(impliedBox(program), Number.MAX_VALUE);
}
