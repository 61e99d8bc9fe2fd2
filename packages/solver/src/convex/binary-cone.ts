import type { Affine, LinearProgram, LinearRow, SparseVector } from "@chancebound/core/internal";
import { formAt } from "./forms.js";
import type { ConeConstraint } from "./program.js";

/** linear(x) + √(square + gains · x) ≤ 0, which is what a cone comes to where each of its forms is a multiple of a binary. */
export interface BinaryCone {
  readonly linear: Affine;
  readonly square: number;
  readonly gains: SparseVector;
}

/** Undefined for any other cone. */
export function binaryConeOf(
  { integer, lower, upper }: LinearProgram,
  { linear, forms }: Pick<ConeConstraint, "linear" | "forms">,
): BinaryCone | undefined {
  const gains = new Map<number, number>();
  let square = 0;
  for (let i = 0; i < forms.offsets.length; i++) {
    const form = formAt(forms, i);
    const [e, other] = Array.from(form.values.keys()).filter((e) => form.values[e] !== 0);
    square += forms.offsets[i] ** 2;
    if (e === undefined) continue;
    const j = form.indices[e];
    if (other !== undefined || !(integer[j] && lower[j] >= 0 && upper[j] <= 1) || forms.offsets[i] !== 0)
      return undefined;
    gains.set(j, (gains.get(j) ?? 0) + form.values[e] ** 2);
  }
  return { linear, square, gains: { indices: [...gains.keys()], values: [...gains.values()] } };
}

/** linear(x) + slopes · x + constant ≤ 0, with a slope for each of the cone's binaries. */
export function coneAsRow({ linear, gains }: BinaryCone, slopes: ArrayLike<number>, constant: number): LinearRow {
  const entries = new Map(Array.from(linear.indices, (j, e) => [j, linear.values[e]]));
  for (let e = 0; e < slopes.length; e++)
    entries.set(gains.indices[e], (entries.get(gains.indices[e]) ?? 0) + slopes[e]);
  return {
    indices: [...entries.keys()],
    values: [...entries.values()],
    lower: -Infinity,
    upper: -linear.constant - constant,
  };
}

/**
 * The root is submodular, so each variable's increase of it, in any order, gives a facet of its hull (Edmonds 1970;
 * Atamtürk and Narayanan 2008). The order of falling values gives the one that x violates most.
 */
export function submodularCut(cone: BinaryCone, x: Float64Array): LinearRow {
  const { indices, values } = cone.gains;
  const slopes = new Float64Array(indices.length);
  let { square } = cone;
  for (const e of Array.from(slopes.keys()).sort((a, b) => x[indices[b]] - x[indices[a]])) {
    slopes[e] = Math.sqrt(square + values[e]) - Math.sqrt(square);
    square += values[e];
  }
  return coneAsRow(cone, slopes, Math.sqrt(cone.square));
}
