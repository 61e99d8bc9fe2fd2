import type { Box, LinearProgram } from "@chancebound/core/internal";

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
