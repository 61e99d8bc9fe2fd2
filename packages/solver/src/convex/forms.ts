import { matrixRow, packMatrix, type SparseMatrix, type SparseVector } from "@chancebound/core/internal";
import type { DenseForms, Forms, SparseForms } from "./program.js";

export function isDense(forms: Forms): forms is DenseForms {
  return "coefficients" in forms;
}

export function entryCount(forms: Forms): number {
  return isDense(forms) ? forms.coefficients.length : forms.values.length;
}

export function formAt(forms: Forms, i: number): Pick<SparseForms, "indices" | "values"> {
  if (!isDense(forms)) return matrixRow(forms, i);
  const width = forms.columns.length;
  return { indices: forms.columns, values: forms.coefficients.subarray(i * width, (i + 1) * width) };
}

/** The variables that the lists name, each once and in order. */
export function unionOf(count: number, ...lists: readonly ArrayLike<number>[]): Int32Array {
  const total = lists.reduce((sum, list) => sum + list.length, 0);
  if (20 * total < count) return Int32Array.from(new Set(lists.flatMap((list) => Array.from(list)))).sort();
  const named = new Uint8Array(count);
  for (const list of lists) for (let e = 0; e < list.length; e++) named[list[e]] = 1;
  const union = new Int32Array(count);
  let size = 0;
  for (let j = 0; j < count; j++) if (named[j]) union[size++] = j;
  return union.slice(0, size);
}

export function formColumns(forms: Forms): Int32Array {
  return isDense(forms) ? forms.columns : forms.indices;
}

/** u(x). */
export function evaluateForms(forms: Forms, x: Float64Array): Float64Array {
  return addForms(forms, x, forms.offsets.slice());
}

/** Adds the forms at x, without their offsets, to `u`. */
export function addForms(forms: Forms, x: Float64Array, u: Float64Array): Float64Array {
  if (isDense(forms)) {
    const { coefficients, columns } = forms;
    const width = columns.length;
    const gathered = Float64Array.from(columns, (j) => x[j]);
    for (let i = 0; i < u.length; i++) {
      let even = 0;
      let odd = 0;
      let j = 0;
      for (let e = i * width; j + 1 < width; j += 2, e += 2) {
        even += coefficients[e] * gathered[j];
        odd += coefficients[e + 1] * gathered[j + 1];
      }
      u[i] += even + odd + (j < width ? coefficients[i * width + j] * gathered[j] : 0);
    }
  } else {
    const { starts, indices, values } = forms;
    for (let i = 0; i < u.length; i++)
      for (let e = starts[i]; e < starts[i + 1]; e++) u[i] += values[e] * x[indices[e]];
  }
  return u;
}

/** Adds Σᵢ weights[i] · (the coefficients of uᵢ) to `sums`, by variable. */
export function addCombination(forms: Forms, weights: Float64Array, sums: Float64Array): void {
  if (!isDense(forms)) {
    const { starts, indices, values } = forms;
    for (let i = 0; i < weights.length; i++) {
      for (let e = starts[i]; e < starts[i + 1]; e++) sums[indices[e]] += weights[i] * values[e];
    }
    return;
  }
  const { coefficients, columns } = forms;
  const width = columns.length;
  const totals = new Float64Array(width);
  for (let i = 0; i < weights.length; i += 2) {
    const paired = i + 1 < weights.length;
    const first = weights[i];
    const second = paired ? weights[i + 1] : 0;
    const apart = paired ? width : 0;
    for (let j = 0, e = i * width; j < width; j++, e++) {
      totals[j] += first * coefficients[e] + second * coefficients[e + apart];
    }
  }
  for (let j = 0; j < width; j++) sums[columns[j]] += totals[j];
}

/** Calls back with the coefficients of up to `most` evenly spaced forms, and how many forms each stands for. */
export function visitSome(forms: Forms, most: number, visit: (i: number, j: number, size: number) => void): void {
  const count = forms.offsets.length;
  const step = isDense(forms) && count > 2 * forms.columns.length ? Math.max(1, Math.ceil(count / most)) : 1;
  for (let i = 0; i < count; i += step) {
    if (isDense(forms)) {
      const { columns, coefficients } = forms;
      for (let j = 0; j < columns.length; j++)
        visit(i, columns[j], step * Math.abs(coefficients[i * columns.length + j]));
    } else {
      for (let e = forms.starts[i]; e < forms.starts[i + 1]; e++) visit(i, forms.indices[e], Math.abs(forms.values[e]));
    }
  }
}

/** Stores well-filled forms densely, where the Gram kernel is far faster than sparse updates. */
export function inBestLayout(forms: Forms, variableCount: number): Forms {
  if (isDense(forms)) return forms;
  const { starts, indices, values, offsets } = forms;
  if (values.length < 8 * offsets.length) return forms;
  const columns = unionOf(variableCount, indices);
  if (offsets.length < 8 || 5 * values.length < offsets.length * columns.length) return forms;
  const position = new Map(Array.from(columns, (j, place) => [j, place]));
  const coefficients = new Float64Array(offsets.length * columns.length);
  for (let i = 0; i < offsets.length; i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      coefficients[i * columns.length + (position.get(indices[e]) ?? 0)] = values[e];
    }
  }
  return { columns, coefficients, offsets };
}

/** Renumbers a vector's variables. Those whose new place is −1 are dropped. */
export function renumber({ indices, values }: SparseVector, places: Int32Array) {
  let count = 0;
  for (let e = 0; e < indices.length; e++) if (places[indices[e]] >= 0) count++;
  const kept = { indices: new Int32Array(count), values: new Float64Array(count) };
  for (let e = 0, next = 0; e < indices.length; e++) {
    if (places[indices[e]] < 0) continue;
    kept.indices[next] = places[indices[e]];
    kept.values[next++] = values[e];
  }
  return kept;
}

/** The forms over the renumbered variables, with the others held at `fixed`, which is 0 elsewhere. */
export function renumberForms(forms: Forms, places: Int32Array, fixed: Float64Array): Forms {
  const offsets = formColumns(forms).some((j) => fixed[j] !== 0) ? evaluateForms(forms, fixed) : forms.offsets;
  if (!isDense(forms)) {
    return { ...packMatrix(Array.from(offsets, (_, i) => renumber(matrixRow(forms, i), places))), offsets };
  }
  const width = forms.columns.length;
  const picks = Int32Array.from(forms.columns.keys()).filter((j) => places[forms.columns[j]] >= 0);
  const coefficients = new Float64Array(offsets.length * picks.length);
  for (let i = 0, e = 0; i < offsets.length; i++) {
    for (let j = 0; j < picks.length; j++) coefficients[e++] = forms.coefficients[i * width + picks[j]];
  }
  return { columns: picks.map((j) => places[forms.columns[j]]), coefficients, offsets };
}

/** The rows of the matrices, one after another. */
export function stack(matrices: readonly SparseMatrix[]): SparseMatrix {
  const rowCount = matrices.reduce((sum, { starts }) => sum + starts.length - 1, 0);
  const size = matrices.reduce((sum, { indices }) => sum + indices.length, 0);
  const all = { starts: new Int32Array(rowCount + 1), indices: new Int32Array(size), values: new Float64Array(size) };
  let row = 0;
  for (const { starts, indices, values } of matrices) {
    const first = all.starts[row];
    all.indices.set(indices, first);
    all.values.set(values, first);
    for (let i = 1; i < starts.length; i++) all.starts[++row] = first + starts[i];
  }
  return all;
}
