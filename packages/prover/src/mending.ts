import { type Exact, mantissaAt, type Row } from "@chancebound/checker/internal";

/** More equations than this take too long in whole numbers. */
const MOST_EQUATIONS = 150;

export const magnitude = (value: bigint) => (value < 0n ? -value : value);

/** Whole numbers in the same proportions. */
function wholeNumbers(values: readonly Exact[]): bigint[] {
  const exponent = values.reduce(
    (least, value) => (value.mantissa === 0n ? least : Math.min(least, value.exponent)),
    Infinity,
  );
  return values.map((value) => (value.mantissa === 0n ? 0n : mantissaAt(value, exponent)));
}

function coefficientOf({ columns, mantissas, exponent }: Row, column: number): Exact {
  return { mantissa: columns.reduce((sum, j, e) => (j === column ? sum + mantissas[e] : sum), 0n), exponent };
}

/**
 * Whole multipliers in nearly the same proportions, with which the rows cancel exactly in these columns. Rounding cannot be
 * charged against a variable that has no bound. The elimination is free of fractions (Bareiss 1968), and passes over a
 * column that follows from the earlier ones. Undefined if a multiplier would turn negative.
 */
export function mended(
  given: readonly Exact[],
  rows: readonly Row[],
  columns: readonly number[],
): bigint[] | undefined {
  if (columns.length > MOST_EQUATIONS) return undefined;
  const multipliers = wholeNumbers(given);
  const equations = columns.map((column) => wholeNumbers(rows.map((row) => coefficientOf(row, column))));
  const pivots = new Map<number, bigint[]>();
  let determinant = 1n;
  for (const equation of equations) {
    // The largest term needs the least change.
    const sizes = equation.map((value, i) => magnitude(value * multipliers[i]));
    const pivot = sizes.reduce((best, size, i) => (size > sizes[best] ? i : best), 0);
    const miss = equation.reduce((sum, value, i) => sum + value * multipliers[i], 0n);
    if (sizes[pivot] <= magnitude(miss)) continue;
    for (const other of equations) {
      if (other === equation) continue;
      const factor = other[pivot];
      for (let i = 0; i < other.length; i++)
        other[i] = (equation[pivot] * other[i] - factor * equation[i]) / determinant;
    }
    determinant = equation[pivot];
    pivots.set(pivot, equation);
  }
  const sign = determinant < 0n ? -1n : 1n;
  const result = multipliers.map((multiplier, i) => {
    const others = pivots.get(i)?.reduce((sum, value, k) => (k === i ? sum : sum + value * multipliers[k]), 0n);
    return sign * (others === undefined ? determinant * multiplier : -others);
  });
  return result.every((multiplier) => multiplier >= 0n) ? result : undefined;
}
