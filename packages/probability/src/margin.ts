import { type Affine, type Box, leastOverBox } from "@chancebound/core/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { affineAt, combine, constantAffine, multiplier, plus, scaled } from "./affine.js";
import { isNorm, type Norm, type Spread, spreadAt } from "./spread.js";

/** The inequality centre(x) ≥ level · spread(x). */
export interface Margin {
  readonly centre: Affine;
  readonly spread: Spread;
  readonly level: number;
}

/** The inequality affine(x) ≥ 0. */
export function nonNegative(centre: Affine): Margin {
  return { centre, spread: constantAffine(0), level: 0 };
}

/** By how much x meets the inequality. */
export function slackOf({ centre, spread, level }: Margin, x: Float64Array): number {
  return affineAt(centre, x) - level * spreadAt(spread, x);
}

/** An affine function that is nowhere on the box below the norm: the sum of the chords of the forms' magnitudes. */
function ceilingOf(norm: Norm, box: Box): Affine | undefined {
  const chords: [number, Affine][] = [];
  for (let i = 0; i < norm.offsets.length; i++) {
    const form = multiplier({ multipliers: norm, offsets: norm.offsets }, i);
    const min = leastOverBox(form, box) + form.constant;
    const max = form.constant - leastOverBox(scaled(-1, form), box);
    if (min >= 0 || max <= 0) chords.push([min >= 0 ? 1 : -1, form]);
    else if (max - min === Infinity) return undefined;
    else chords.push([(max + min) / (max - min), form], [(-2 * min * max) / (max - min), constantAffine(1)]);
  }
  return combine(chords);
}

/** Adds the inequality, or a linear relaxation of it where a negative level makes it concave. */
export function requireMargin(builder: ConvexBuilder, { centre, spread, level }: Margin, box: Box): void {
  if (!Number.isFinite(level)) return;
  if (isNorm(spread) && level >= 0) {
    builder.addCone(centre, level, spread);
    return;
  }
  const ceiling = isNorm(spread) ? ceilingOf(spread, box) : spread;
  if (ceiling) builder.addNonNegative(plus(centre, -level, ceiling));
}
