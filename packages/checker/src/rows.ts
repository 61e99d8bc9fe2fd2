import type { Box } from "@chancebound/core";
import { type Exact, exact, mantissaAt, negated, plus, times, ZERO } from "./exact.js";

/** Σ mantissas[e] · 2^exponent · x[columns[e]] ≥ side. A column may stand more than once. */
export interface Row {
  readonly columns: readonly number[];
  readonly mantissas: readonly bigint[];
  readonly exponent: number;
  readonly side: Exact;
}

export type Multiple = readonly [multiplier: Exact, row: Row];

export function rowOf(columns: ArrayLike<number>, values: readonly Exact[], side = ZERO): Row {
  const exponent = values.reduce((least, value) => Math.min(least, value.exponent), 0);
  return {
    columns: Array.from(columns),
    mantissas: values.map((value) => mantissaAt(value, exponent)),
    exponent,
    side,
  };
}

/** With the signs of the coefficients and of the side turned. */
export function reversed(row: Row): Row {
  return { ...row, mantissas: row.mantissas.map((mantissa) => -mantissa), side: negated(row.side) };
}

/** Each column stands once in the sum. */
export function sumOf(multiples: readonly Multiple[]): Row {
  const exponent = multiples.reduce(
    (least, [multiplier, row]) => Math.min(least, multiplier.exponent + row.exponent),
    0,
  );
  const places = new Map<number, number>();
  const sums: bigint[] = [];
  let side = ZERO;
  for (const [multiplier, row] of multiples) {
    const factor = mantissaAt(multiplier, exponent - row.exponent);
    const { columns, mantissas } = row;
    for (let e = 0; e < columns.length; e++) {
      const place = places.get(columns[e]);
      if (place === undefined) places.set(columns[e], sums.push(factor * mantissas[e]) - 1);
      else sums[place] += factor * mantissas[e];
    }
    side = plus(side, times(multiplier, row.side));
  }
  return { columns: [...places.keys()], mantissas: sums, exponent, side };
}

/** The least value of the row's left side in a box. Where it has none, the column that lacks a bound. */
export function leastIn({ columns, mantissas, exponent }: Row, { lower, upper }: Box): Exact | number {
  let least = ZERO;
  for (let e = 0; e < columns.length; e++) {
    if (mantissas[e] === 0n) continue;
    const end = (mantissas[e] > 0n ? lower : upper)[columns[e]];
    if (!Number.isFinite(end)) return columns[e];
    if (end !== 0) least = plus(least, times({ mantissa: mantissas[e], exponent }, exact(end)));
  }
  return least;
}
