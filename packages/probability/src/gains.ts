import { columnRange, type Interval, matrixRow, settledSum } from "@chancebound/core/internal";
import type { LawRow } from "./row.js";

/** Which ways of moving a variable can turn an outcome in which a constraint holds into one in which it fails. */
export interface Effect {
  readonly raisingHurts: boolean;
  readonly loweringHurts: boolean;
}

/** For each variable in a row, the range of what one more unit of it adds to the row, over all outcomes. */
export function gainsOf({ row, parts }: LawRow): Map<number, Interval> {
  const { indices, values } = row.fixed;
  const gains = new Map(Array.from(indices, (j, e) => [j, { min: values[e], max: values[e] }]));
  const add = (position: number, outcomes: () => Interval) => {
    const factor = matrixRow(row.multipliers, position);
    const range = factor.indices.length > 0 ? outcomes() : { min: 0, max: 0 };
    factor.indices.forEach((j, e) => {
      const { min, max } = gains.get(j) ?? { min: 0, max: 0 };
      const ends = [range.min, range.max].map((end) => factor.values[e] * end || 0);
      gains.set(j, { min: settledSum(min, Math.min(...ends)), max: settledSum(max, Math.max(...ends)) });
    });
  };
  for (const part of parts) {
    if (part.kind === "law") add(part.position, () => part.law.support);
    else for (const [k, j] of part.positions.entries()) add(j, () => columnRange(part.table, part.columns[k]));
  }
  return gains;
}

/** The effect of each variable that the rows name. */
export function effectsOf(rows: readonly LawRow[]): Map<number, Effect> {
  const effects = new Map<number, Effect>();
  for (const [j, { min, max }] of rows.flatMap((row) => [...gainsOf(row)])) {
    const { raisingHurts = false, loweringHurts = false } = effects.get(j) ?? {};
    effects.set(j, { raisingHurts: raisingHurts || min < 0, loweringHurts: loweringHurts || max > 0 });
  }
  return effects;
}
