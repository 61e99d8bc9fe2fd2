import {
  type Affine,
  type ChanceRow,
  DEPENDENT_COLUMN,
  type Distribution,
  PROPORTIONAL,
  packMatrix,
  type SparseMatrix,
} from "@chancebound/core/internal";
import { affineAt, combine, constantAffine, multiplier, ratioTo, rowAtOutcome, scaled } from "./affine.js";
import { isInvertible } from "./bins.js";
import { type Part, scenarioWeights, type TablePart } from "./parts.js";

/** The Euclidean norm of the functions (row i) · x + offsets[i]. */
export interface Norm extends SparseMatrix {
  readonly offsets: Float64Array;
}

/** A convex function of x that is never negative and measures how widely a row varies. */
export type Spread = Affine | Norm;

export interface Moments {
  readonly mean: number;
  readonly sd: number;
}

export function normOf(forms: readonly Affine[]): Norm {
  return { ...packMatrix(forms), offsets: Float64Array.from(forms, ({ constant }) => constant) };
}

export function isNorm(spread: Spread): spread is Norm {
  return "offsets" in spread;
}

export function isConstant(spread: Spread): spread is Affine {
  return !isNorm(spread) && spread.indices.length === 0;
}

function formValues({ starts, indices, values, offsets }: Norm, x: Float64Array): Float64Array {
  return offsets.map((offset, i) => {
    let sum = offset;
    for (let e = starts[i]; e < starts[i + 1]; e++) sum += values[e] * x[indices[e]];
    return sum;
  });
}

export function spreadAt(spread: Spread, x: Float64Array): number {
  if (!isNorm(spread)) return affineAt(spread, x);
  return Math.sqrt(formValues(spread, x).reduce((square, value) => square + value * value, 0));
}

/** An affine function that equals the spread at x, and nowhere exceeds it. */
export function spreadTangent(spread: Spread, x: Float64Array): Affine {
  if (!isNorm(spread)) return spread;
  const length = spreadAt(spread, x) || 1;
  const asRow = { multipliers: spread, offsets: spread.offsets };
  return combine(Array.from(formValues(spread, x), (value, i) => [value / length, multiplier(asRow, i)] as const));
}

export function tableMeans({ table, columns }: TablePart, weights = scenarioWeights(table)): number[] {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return columns.map(
    (column) => weights.reduce((sum, w, s) => sum + w * table.values[s * table.width + column], 0) / total,
  );
}

/** Rows of a matrix R with RᵀR equal to the columns' covariance, by Gram and Schmidt's process. */
function covarianceFactor(part: TablePart, means: readonly number[]): number[][] {
  const { table, columns } = part;
  const roots = scenarioWeights(table).map(Math.sqrt);
  const vectors = columns.map((column, k) =>
    roots.map((root, s) => root * (table.values[s * table.width + column] - means[k])),
  );
  const inner = (a: Float64Array, b: Float64Array) => a.reduce((sum, value, s) => sum + value * b[s], 0);
  const lengths = vectors.map((vector) => Math.sqrt(inner(vector, vector)));
  return vectors.flatMap((pivot, k) => {
    const length = Math.sqrt(inner(pivot, pivot));
    if (length <= DEPENDENT_COLUMN * lengths[k]) return [];
    const shares = vectors.map((vector, l) => (l < k ? 0 : inner(pivot, vector) / length));
    for (let l = k + 1; l < vectors.length; l++) {
      for (let s = 0; s < roots.length; s++) vectors[l][s] -= (shares[l] / length) * pivot[s];
    }
    return [shares];
  });
}

function trueMoments({ mean = NaN, variance = NaN }: Distribution): Moments {
  return { mean, sd: Math.sqrt(variance) };
}

/** The mean and standard deviation, or for a heavy tail what the central quantiles suggest in their place. */
export function typicalMoments(law: Distribution): Moments {
  const moments = trueMoments(law);
  if (Number.isFinite(moments.mean + moments.sd) || !isInvertible(law)) return moments;
  return { mean: law.mean ?? law.quantile(0.5), sd: (law.upperQuantile(0.025) - law.quantile(0.025)) / 4 };
}

/**
 * Forms with the same norm, and fewer of them: those whose linear parts are multiples aᵢ of one function v give
 * Σ (aᵢ v + bᵢ)² = (A v + B)² + C². So a row whose many random terms all multiply one decision needs two forms.
 */
function compress(forms: readonly Affine[]): Affine[] {
  const groups = new Map<string, { unit: Affine; members: [a: number, b: number][] }>();
  const kept: Affine[] = [];
  let rest = 0;
  for (const form of forms) {
    const { indices, values, constant } = form;
    const key = `${indices.length} ${indices[0]} ${(values[values.length - 1] / values[0]).toPrecision(6)}`;
    const unit = { indices, values, constant: 0 };
    const group = groups.get(key) ?? { unit, members: [] };
    const ratio = ratioTo(group.unit, unit);
    if (indices.length === 0) rest += constant ** 2;
    else if (Number.isNaN(ratio)) kept.push(form);
    else groups.set(key, group).get(key)?.members.push([ratio, constant]);
  }
  for (const { unit, members } of groups.values()) {
    const square = members.reduce((sum, [a]) => sum + a * a, 0);
    const offset = members.reduce((sum, [a, b]) => sum + a * b, 0) / square;
    for (const [a, b] of members)
      if (Math.abs(b - a * offset) > PROPORTIONAL * Math.abs(b)) rest += (b - a * offset) ** 2;
    kept.push(scaled(Math.sqrt(square), { ...unit, constant: offset }));
  }
  return rest > 0 ? [...kept, constantAffine(Math.sqrt(rest))] : kept;
}

/** A row's mean and standard deviation, as functions of x. */
export interface RowMoments {
  readonly centre: Affine;
  readonly spread: Norm;
}

/** Undefined if a law lacks a mean or a variance. */
export function rowMoments(
  row: ChanceRow,
  parts: readonly Part[],
  momentsOf: (law: Distribution) => Moments = trueMoments,
): RowMoments | undefined {
  const means = new Float64Array(row.components.length);
  const forms: Affine[] = [];
  for (const part of parts) {
    if (part.kind === "law") {
      const { mean, sd } = momentsOf(part.law);
      if (!Number.isFinite(mean + sd)) return undefined;
      means[part.position] = mean;
      if (sd > 0) forms.push(scaled(sd, multiplier(row, part.position)));
      continue;
    }
    const columnMeans = tableMeans(part);
    for (const [k, position] of part.positions.entries()) means[position] = columnMeans[k];
    for (const shares of covarianceFactor(part, columnMeans)) {
      forms.push(combine(shares.map((share, k) => [share, multiplier(row, part.positions[k])] as const)));
    }
  }
  return { centre: rowAtOutcome(row, means), spread: normOf(compress(forms)) };
}
