import { type Affine, type Box, type ChanceConstraint, matrixRow } from "@chancebound/core/internal";
import { signOver } from "@chancebound/probability/internal";

// A constraint's failures form a chain if, of any two plans, one fails wherever the other does. One binomial test then
// speaks for all plans at once, so no rows need be held back: the best plan rests on an order statistic.

/** The same for two functions if one is a positive multiple of the other. Rounding may keep them apart, which is safe. */
function direction({ indices, values, constant }: Affine, signed: boolean): string {
  const terms = Array.from(indices, (j, e) => [j, values[e]]).sort(([a], [b]) => a - b);
  const first = terms[0]?.[1] ?? constant;
  const scale = signed ? Math.abs(first) : first;
  return `${terms.map(([j, value]) => `${j}:${value / scale}`)} ${constant === 0 ? 0 : constant / scale}`;
}

const allAlike = (functions: readonly Affine[], signed: boolean) =>
  new Set(functions.map((one) => direction(one, signed))).size <= 1;

/** The number of chains that hold the failures of all plans, or undefined if the rows' form shows none. */
export function chainCount({ rows }: ChanceConstraint, box: Box): 1 | 2 | undefined {
  if (rows.some(({ minima }) => minima)) return undefined;
  // Each row sets one and the same sum of variables against a random number.
  if (rows.every(({ multipliers }) => multipliers.indices.length === 0)) {
    const sums = rows.map(({ fixed }) => ({ ...fixed, constant: 0 }));
    return allAlike(sums, true) ? 1 : undefined;
  }
  if (rows.length > 1) return undefined;
  // The row is g₀(x) + h(ξ) · g₁(x), which fails at one end of h or at the other, by the sign of g₁.
  const [{ multipliers, offsets }] = rows;
  const factors = Array.from(offsets, (constant, j) => ({ ...matrixRow(multipliers, j), constant }));
  if (!allAlike(factors, false)) return undefined;
  return signOver(factors[0], box) === 0 ? 2 : 1;
}
