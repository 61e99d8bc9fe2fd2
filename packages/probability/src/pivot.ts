import type { Affine, Box, ChanceRow } from "@chancebound/core";
import { constantAffine, multiplier, ratioTo, rowAtOutcome, scaled, signOver } from "./affine.js";
import { isActive, type Part, type Summand, summandOf } from "./parts.js";
import { rowMoments, type Spread } from "./spread.js";
import { standardNormal } from "./sum-law.js";

/** A row of the form centre(x) + spread(x) · W, where the law of W does not depend on x. */
export interface Pivot {
  readonly centre: Affine;
  readonly spread: Spread;
  /** W is their sum. */
  readonly summands: readonly Summand[];
  /** The parts that the summands come from. Absent for a normal row, whose W mixes them differently at each x. */
  readonly parts?: readonly Part[];
  /** The spread is affine and may be negative. */
  readonly eitherSign: boolean;
}

/** Where all the multipliers are multiples of one function, that function is the spread. */
function proportionalPivot(row: ChanceRow, parts: readonly Part[], box: Box): Pivot | undefined {
  const first = row.components.length > 0 ? multiplier(row, 0) : constantAffine(1);
  const unit = first.indices.length > 0 ? first : constantAffine(1);
  const sign = signOver(unit, box);
  const spread = scaled(sign || 1, unit);
  const slopes = new Float64Array(row.components.length);
  for (let j = 0; j < slopes.length; j++) {
    slopes[j] = ratioTo(spread, multiplier(row, j));
    if (!Number.isFinite(slopes[j])) return undefined;
  }
  const at = { slopes, slopeSizes: slopes };
  const active = parts.filter((part) => isActive(part, at));
  const summands = active.map((part) => summandOf(part, at));
  return { centre: row.fixed, spread, summands, parts: active, eitherSign: sign === 0 };
}

function normalPivot(row: ChanceRow, parts: readonly Part[]): Pivot | undefined {
  const isNormal = (part: Part) => part.kind === "law" && (part.law.normal || part.law.variance === 0);
  const moments = parts.every(isNormal) && rowMoments(row, parts);
  if (!moments) return undefined;
  const summands = [{ law: standardNormal, slope: 1 }];
  return { centre: rowAtOutcome(row, moments.means), spread: moments.spread, summands, eitherSign: false };
}

/** `box` holds every feasible x, and settles the sign of the spread. */
export function pivotOf(row: ChanceRow, parts: readonly Part[], box: Box): Pivot | undefined {
  const proportional = proportionalPivot(row, parts, box);
  if (proportional && !proportional.eitherSign) return proportional;
  return normalPivot(row, parts) ?? proportional;
}
