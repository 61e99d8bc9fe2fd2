import { ROUNDING, ROW_TOLERANCE } from "./tolerances/linear.js";

/** `values[e]` is the entry at `indices[e]`. */
export interface SparseVector {
  readonly indices: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** The function x ↦ values · x[indices] + constant. */
export interface Affine {
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly constant: number;
}

/** Compressed rows: row i owns the entries from `starts[i]` up to `starts[i + 1]`, and names a column at most once. */
export interface SparseMatrix {
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** lower ≤ values · x[indices] ≤ upper, where a side may be infinite. */
export interface LinearRow extends SparseVector {
  readonly lower: number;
  readonly upper: number;
}

/** Compressed rows, each with its two sides. */
export interface LinearRows extends SparseMatrix {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** A lower and an upper bound for each variable, which may be infinite. */
export interface Box {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** Minimize cost · x + offset over the box and the rows. */
export interface LinearProgram extends Box {
  readonly cost: Float64Array;
  readonly offset: number;
  /** 1 for each variable that must be whole. */
  readonly integer: Uint8Array;
  readonly rows: LinearRows;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

export function addMultiple(values: Float64Array, multiple: number, change: Float64Array): void {
  for (let i = 0; i < values.length; i++) values[i] += multiple * change[i];
}

/** The point at this share of the way. */
export function between(from: Float64Array, to: Float64Array, share: number): Float64Array {
  return from.map((value, j) => value + share * (to[j] - value));
}

export function sparseDot({ indices, values }: SparseVector, x: ArrayLike<number>): number {
  let sum = 0;
  for (let e = 0; e < indices.length; e++) sum += values[e] * x[indices[e]];
  return sum;
}

export function sparse(dense: ArrayLike<number>): SparseVector {
  const indices: number[] = [];
  const values: number[] = [];
  for (let j = 0; j < dense.length; j++) {
    if (dense[j] === 0) continue;
    indices.push(j);
    values.push(dense[j]);
  }
  return { indices, values };
}

/** The least value of `vector · x` over a box. */
export function leastOverBox({ indices, values }: SparseVector, box: Box): number {
  let least = 0;
  for (let e = 0; e < indices.length; e++) {
    if (values[e] !== 0) least += values[e] * (values[e] > 0 ? box.lower : box.upper)[indices[e]];
  }
  return least;
}

/** Whether the variables' own bounds keep the objective from falling for ever. */
export function boxBoundsCost(program: Box & { readonly cost: Float64Array }): boolean {
  return leastOverBox(sparse(program.cost), program) > -Infinity;
}

/** Whether the row's coefficients and its lower side are all finite. */
export function isFiniteRow({ values, lower }: LinearRow): boolean {
  return Number.isFinite(Array.from(values).reduce((sum, value) => sum + Math.abs(value), lower));
}

/** A view of one row, without a copy. */
export function matrixRow({ starts, indices, values }: SparseMatrix, row: number): Omit<Affine, "constant"> {
  return {
    indices: indices.subarray(starts[row], starts[row + 1]),
    values: values.subarray(starts[row], starts[row + 1]),
  };
}

export function packMatrix(rows: readonly SparseVector[]): SparseMatrix {
  const starts = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) starts[i + 1] = starts[i] + rows[i].indices.length;
  const indices = new Int32Array(starts[rows.length]);
  const values = new Float64Array(starts[rows.length]);
  for (let i = 0; i < rows.length; i++) {
    indices.set(rows[i].indices, starts[i]);
    values.set(rows[i].values, starts[i]);
  }
  return { starts, indices, values };
}

/** Compresses a list of rows. */
export function packRows(rows: readonly LinearRow[]): LinearRows {
  return {
    ...packMatrix(rows),
    lower: Float64Array.from(rows, (row) => row.lower),
    upper: Float64Array.from(rows, (row) => row.upper),
  };
}

export function unpackRows(rows: LinearRows): LinearRow[] {
  return Array.from(rows.lower, (lower, i) => ({ ...matrixRow(rows, i), lower, upper: rows.upper[i] }));
}

export function withRows(program: LinearProgram, rows: readonly LinearRow[]): LinearProgram {
  return rows.length === 0 ? program : { ...program, rows: packRows(unpackRows(program.rows).concat(rows)) };
}

/** The box with each integer's sides moved in to whole numbers, but not past one that they miss by rounding. */
export function wholeBox({ lower, upper, integer }: Box & Pick<LinearProgram, "integer">): Box {
  return {
    lower: lower.map((side, j) => (integer[j] ? Math.ceil(side - wholeMargin(side)) + 0 : side)),
    upper: upper.map((side, j) => (integer[j] ? Math.floor(side + wholeMargin(side)) : side)),
  };
}

const wholeMargin = (side: number) =>
  Number.isFinite(side) ? Math.min(0.25, ROW_TOLERANCE + ROUNDING * Math.abs(side)) : 0;

/** The point that a solution is kept as. A binary of 1e-10 is 0 there, and opens no row such as x ≤ 1e12 y. */
export function onWholeNumbers({ integer }: Pick<LinearProgram, "integer">, x: Float64Array): Float64Array {
  return x.map((value, j) =>
    integer[j] && Math.abs(value - Math.round(value)) <= ROW_TOLERANCE ? Math.round(value) : value,
  );
}

export function hasIntegers(program: Pick<LinearProgram, "integer">): boolean {
  return program.integer.includes(1);
}

export function withoutIntegers(program: LinearProgram): LinearProgram {
  return { ...program, integer: new Uint8Array(program.cost.length) };
}

/** Grows a linear program by variables and rows. The base's own keep their positions. */
export class ProgramBuilder {
  private readonly cost: number[];
  private readonly lower: number[];
  private readonly upper: number[];
  private readonly integer: number[];
  private readonly rows: LinearRow[];
  private readonly offset: number;

  constructor(base: LinearProgram) {
    this.cost = Array.from(base.cost);
    this.lower = Array.from(base.lower);
    this.upper = Array.from(base.upper);
    this.integer = Array.from(base.integer);
    this.rows = unpackRows(base.rows);
    this.offset = base.offset;
  }

  get columnCount(): number {
    return this.cost.length;
  }

  /** Returns the new variable's index. */
  addVariable({ lower = -Infinity, upper = Infinity, cost = 0, integer = false } = {}): number {
    this.lower.push(lower);
    this.upper.push(upper);
    this.integer.push(integer ? 1 : 0);
    return this.cost.push(cost) - 1;
  }

  /** Returns the new row's index. */
  addRow(row: LinearRow): number {
    return this.rows.push(row) - 1;
  }

  build(): LinearProgram {
    return {
      cost: Float64Array.from(this.cost),
      offset: this.offset,
      lower: Float64Array.from(this.lower),
      upper: Float64Array.from(this.upper),
      integer: Uint8Array.from(this.integer),
      rows: packRows(this.rows),
    };
  }
}

export function withTerms(row: LinearRow, indices: readonly number[], values: readonly number[]): LinearRow {
  return { ...row, indices: [...Array.from(row.indices), ...indices], values: [...Array.from(row.values), ...values] };
}

/** The positions of the variables that must be whole. */
export function integerColumns({ integer }: Pick<LinearProgram, "integer">): number[] {
  return Array.from(integer.keys()).filter((j) => integer[j]);
}
