export interface Factor {
  /** Row i of F, where F·Fᵀ is the matrix. It stops at its last entry that can differ from 0. */
  readonly rows: Float64Array[];
  readonly rank: number;
  /** The largest entry of what F·Fᵀ leaves unexplained. More than rounding shows a negative eigenvalue. */
  readonly residual: number;
}

/**
 * Cholesky's method with pivoting, which ml-matrix lacks. It factors a singular matrix in a fraction of the time that
 * eigenvalues take, and keeps independent entries apart. The diagonal must be at most 1.
 */
export function factorize(matrix: Float64Array, n: number, leastPivot: number): Factor {
  const rows = Array.from({ length: n }, () => new Float64Array(n));
  const left = new Float64Array(n).map((_, i) => matrix[i * n + i]);
  const open = new Set(rows.keys());
  let rank = 0;
  const unexplained = (i: number, j: number) => {
    const [a, b] = [rows[i], rows[j]];
    let value = matrix[i * n + j];
    for (let k = 0; k < rank; k++) value -= a[k] * b[k];
    return value;
  };
  for (; open.size > 0; rank++) {
    const pivot = [...open].reduce((best, i) => (left[i] > left[best] ? i : best));
    if (left[pivot] <= leastPivot) break;
    open.delete(pivot);
    const root = Math.sqrt(left[pivot]);
    for (const i of open) {
      rows[i][rank] = unexplained(i, pivot) / root;
      left[i] -= rows[i][rank] ** 2;
    }
    rows[pivot][rank] = root;
    rows[pivot] = rows[pivot].subarray(0, rank + 1);
  }
  let residual = 0;
  for (const i of open) {
    for (const j of open) residual = Math.max(residual, Math.abs(unexplained(i, j)));
  }
  return { rows: rows.map((row) => row.subarray(0, rank)), rank, residual };
}
