/** LU with row pivoting, in place. A direction with no pivot at all is frozen rather than divided by zero. */
export function factorWithPivoting(matrix: Float64Array, size: number, pivots: Int32Array): void {
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) if (Math.abs(matrix[i * size + k]) > Math.abs(matrix[best * size + k])) best = i;
    pivots[k] = best;
    const pivotRow = matrix.slice(best * size, (best + 1) * size);
    if (Math.abs(pivotRow[k]) < 1e-100) pivotRow[k] = 1e100;
    matrix.copyWithin(best * size, k * size, (k + 1) * size);
    matrix.set(pivotRow, k * size);
    for (let i = k + 1; i < size; i++) {
      const start = i * size;
      const factor = matrix[start + k] / pivotRow[k];
      matrix[start + k] = factor;
      if (factor !== 0) for (let j = k + 1; j < size; j++) matrix[start + j] -= factor * pivotRow[j];
    }
  }
}

export function solveFactored(matrix: Float64Array, size: number, pivots: Int32Array, x: Float64Array): void {
  for (let k = 0; k < size; k++) [x[k], x[pivots[k]]] = [x[pivots[k]], x[k]];
  for (let i = 0; i < size; i++) {
    let sum = x[i];
    for (let j = 0; j < i; j++) sum -= matrix[i * size + j] * x[j];
    x[i] = sum;
  }
  for (let i = size - 1; i >= 0; i--) {
    let sum = x[i];
    for (let j = i + 1; j < size; j++) sum -= matrix[i * size + j] * x[j];
    x[i] = sum / matrix[i * size + i];
  }
}
