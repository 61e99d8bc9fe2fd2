import {
  AFFINE_CANCELLATION,
  type Affine,
  type Box,
  type ChanceRow,
  leastOverBox,
  matrixRow,
  PROPORTIONAL,
  settle,
  sparseDot,
} from "@chancebound/core/internal";

export function constantAffine(constant: number): Affine {
  return { indices: new Int32Array(0), values: new Float64Array(0), constant };
}

export function variableAffine(variable: number): Affine {
  return { indices: Int32Array.of(variable), values: Float64Array.of(1), constant: 0 };
}

export function affineAt(affine: Affine, x: Float64Array): number {
  return sparseDot(affine, x) + affine.constant;
}

/** Σ weight · affine. */
export function combine(terms: Iterable<readonly [weight: number, affine: Affine]>): Affine {
  const places = new Map<number, number>();
  const sums: number[] = [];
  const sizes: number[] = [];
  let [constant, constantSize] = [0, 0];
  for (const [weight, affine] of terms) {
    if (weight === 0) continue;
    constant += weight * affine.constant;
    constantSize += Math.abs(weight * affine.constant);
    for (let e = 0; e < affine.indices.length; e++) {
      const place = places.get(affine.indices[e]) ?? places.size;
      const term = weight * affine.values[e];
      places.set(affine.indices[e], place);
      sums[place] = (sums[place] ?? 0) + term;
      sizes[place] = (sizes[place] ?? 0) + Math.abs(term);
    }
  }
  const isKept = (_: number, place: number) => !(Math.abs(sums[place]) <= AFFINE_CANCELLATION * sizes[place]);
  return {
    indices: new Int32Array([...places.keys()].filter(isKept)),
    values: new Float64Array(sums.map((sum, place) => settle(sum, sizes[place])).filter(isKept)),
    constant: Math.abs(constant) < AFFINE_CANCELLATION * constantSize ? 0 : settle(constant, constantSize),
  };
}

export function scaled(weight: number, { indices, values, constant }: Affine): Affine {
  return { indices, values: values.map((value) => weight * value), constant: weight * constant };
}

export function plus(affine: Affine, weight: number, other: Affine): Affine {
  return combine([
    [1, affine],
    [weight, other],
  ]);
}

/** The factor by which `affine` is a multiple of `unit`, or NaN. */
export function ratioTo(unit: Affine, affine: Affine): number {
  if (affine.indices.length !== unit.indices.length) return NaN;
  const { indices, values } = affine;
  const inOrder = indices.every((j, e) => j === unit.indices[e]);
  const entries = inOrder ? undefined : new Map(Array.from(unit.indices, (j, e) => [j, unit.values[e]]));
  const bases = entries ? Array.from(indices, (j) => entries.get(j) ?? NaN) : unit.values;
  const ratio = indices.length > 0 ? values[0] / bases[0] : affine.constant / unit.constant;
  const matches = (value: number, base: number) => Math.abs(value - ratio * base) <= PROPORTIONAL * Math.abs(value);
  const alike = values.every((value, e) => matches(value, bases[e]));
  return alike && matches(affine.constant, unit.constant) ? ratio : NaN;
}

/** gⱼ(x), which the row's j-th component multiplies. */
export function multiplier(row: Pick<ChanceRow, "multipliers" | "offsets">, j: number): Affine {
  return { ...matrixRow(row.multipliers, j), constant: row.offsets[j] };
}

/** g(x, ξ) at one outcome of the row's components. */
export function rowAtOutcome(row: ChanceRow, outcome: ArrayLike<number>): Affine {
  return combine([[1, row.fixed], ...Array.from(outcome, (value, j) => [value, multiplier(row, j)] as const)]);
}

/** 1 if the function is never negative on the box, −1 if it is never positive, and otherwise 0. */
export function signOver(affine: Affine, box: Box): -1 | 0 | 1 {
  if (leastOverBox(affine, box) + affine.constant >= 0) return 1;
  return leastOverBox(scaled(-1, affine), box) - affine.constant >= 0 ? -1 : 0;
}
