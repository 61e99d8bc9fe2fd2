import { InputError } from "@chancebound/core";
import type { Values } from "@chancebound/tables/internal";
import { type Arranged, eachEntry } from "./entries.js";

/**
 * The cells of a symmetric matrix, row after row. One triangle is enough. Missing cells on the diagonal are NaN, as a
 * correlation needs none.
 */
export function symmetricMatrix(table: Arranged, numbers: Values): Float64Array {
  const { arrangement } = table;
  const n = arrangement.valueColumns.length;
  const matrix = new Float64Array(n * n);
  const rows = new Int32Array(n);
  eachEntry(table, (entry, row, column) => {
    matrix[entry] = numbers.at(row, column);
    rows[Math.floor(entry / n)] = row;
    if (!Number.isFinite(matrix[entry]) && numbers.lack(row, column) !== "none") {
      throw new InputError(numbers.fault(row, column));
    }
  });
  matrix.forEach((value, entry) => {
    const [i, j] = [Math.floor(entry / n), entry % n];
    if (!Number.isNaN(value) || i === j) return;
    matrix[entry] = matrix[j * n + i];
    if (Number.isNaN(matrix[entry])) {
      throw new InputError(`${numbers.fault(rows[i], arrangement.valueColumns[j])} So is its mirror image.`);
    }
  });
  return matrix;
}
