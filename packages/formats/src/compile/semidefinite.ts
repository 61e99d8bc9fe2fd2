import type * as Algebra from "ml-matrix";
import type { Factor } from "./factor.js";

/** The work of repairing a matrix, in cubes of its size: many rounds for a small one, and one for a large one. */
const [WORK, MOST_ROUNDS] = [2e7, 100];
/** An eigenvalue or a move this small, on the scale of correlations, is noise of the arithmetic. */
const NOISE = 1e-11;

export interface Repair extends Omit<Factor, "residual"> {
  /** Of the matrix as it was given. */
  readonly leastEigenvalue: number;
  /** The most by which a correlation was moved. */
  readonly change: number;
}

let algebra: typeof Algebra | undefined;

/** Must come before any repair. Only models with a matrix pay for loading the library. */
export async function loadAlgebra(): Promise<void> {
  algebra ??= await import("ml-matrix");
}

/** F with F·Fᵀ the nearest positive semidefinite matrix, which has the negative eigenvalues set to 0. */
function positivePart({ EigenvalueDecomposition }: typeof Algebra, matrix: Algebra.Matrix) {
  const { realEigenvalues: values, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  const kept = [...values.keys()].filter((k) => values[k] > NOISE).reverse();
  const factor = eigenvectorMatrix.subMatrixColumn(kept).mulRowVector(kept.map((k) => Math.sqrt(values[k])));
  return { factor, leastEigenvalue: Math.min(...values) };
}

/**
 * The factor of the nearest correlation matrix, by Higham's alternating projections with Dykstra's correction. The
 * diagonal is kept exactly, however few the rounds.
 */
export function nearestCorrelation(cells: Float64Array, n: number): Repair {
  if (!algebra) throw new RangeError("The matrix library is not loaded.");
  const given = algebra.Matrix.from1DArray(n, n, Array.from(cells));
  const diagonal = given.diag();
  const corrected = given.clone();
  const first = positivePart(algebra, corrected);
  let { factor } = first;
  const variances = () => factor.clone().mul(factor).sum("row");
  // Only the diagonal differs between the two projections, so the correction gathers there.
  for (let round = 1; round < Math.min(MOST_ROUNDS, WORK / n ** 3); round++) {
    const excess = variances().map((variance, i) => variance - diagonal[i]);
    if (excess.every((value) => Math.abs(value) <= NOISE)) break;
    for (const [i, value] of excess.entries()) corrected.set(i, i, corrected.get(i, i) - value);
    ({ factor } = positivePart(algebra, corrected));
  }
  factor.mulColumnVector(variances().map((variance, i) => (variance > 0 ? Math.sqrt(diagonal[i] / variance) : 0)));
  return {
    rows: factor.to2DArray().map((row) => Float64Array.from(row)),
    rank: factor.columns,
    leastEigenvalue: first.leastEigenvalue,
    change: factor.mmul(factor.transpose()).sub(given).abs().max(),
  };
}
