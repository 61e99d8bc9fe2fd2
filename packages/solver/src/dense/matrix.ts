import { Arena, padded } from "./arena.js";

/** Rows packed at a time for the Gram product, so that a strip of them stays in the first-level cache. */
const PANEL_ROWS = 128;

/** A row-major matrix with SIMD products. Entry (i, j) is `values[i * stride + j]`; leave the padding zero. */
export class DenseMatrix {
  readonly stride: number;
  readonly values: Float64Array;
  private readonly arena: Arena;
  private readonly picks: Int32Array;
  private readonly perRow: Float64Array;
  private readonly perColumn: Float64Array;
  private readonly panel: Float64Array;
  private readonly square: Float64Array;

  /** Set `gram` to reserve room for `gram()`. */
  constructor(
    readonly rows: number,
    readonly columns: number,
    { gram = false } = {},
  ) {
    const stride = padded(columns);
    const gramRoom = gram ? stride : 0;
    this.stride = stride;
    this.arena = Arena.acquire((rows + 1) * stride + 2 * rows + (PANEL_ROWS + stride) * gramRoom);
    this.values = this.arena.doubles(rows * stride);
    this.picks = this.arena.integers(rows);
    this.perRow = this.arena.doubles(rows);
    this.perColumn = this.arena.doubles(stride);
    this.panel = this.arena.doubles(PANEL_ROWS * gramRoom);
    this.square = this.arena.doubles(stride * gramRoom);
  }

  row(i: number): Float64Array {
    return this.values.subarray(i * this.stride, i * this.stride + this.columns);
  }

  /** A x */
  times(x: ArrayLike<number>, out: Float64Array = new Float64Array(this.rows)): Float64Array {
    const { values, rows, stride, perColumn, perRow } = this;
    perColumn.fill(0).set(x);
    this.arena.kernels.product(values.byteOffset, rows, stride, perColumn.byteOffset, perRow.byteOffset);
    out.set(perRow);
    return out;
  }

  /** Aᵀ y. Rows where y is 0 cost nothing. */
  transposeTimes(y: ArrayLike<number>, out: Float64Array = new Float64Array(this.columns)): Float64Array {
    const { values, stride, picks, perRow, perColumn } = this;
    const count = this.pickRows(y);
    const { combine } = this.arena.kernels;
    combine(values.byteOffset, stride, stride, picks.byteOffset, perRow.byteOffset, count, perColumn.byteOffset);
    out.set(perColumn.subarray(0, this.columns));
    return out;
  }

  /**
   * Aᵀ diag(weights) A, for weights ≥ 0, in the lower triangle of a buffer that has this matrix's stride and is reused
   * by the next call. Rows of weight 0 cost nothing. The caller may add to it, then `factor` and `solve`.
   */
  gram(weights: ArrayLike<number>): Float64Array {
    const { values, stride, picks, perRow, panel, square } = this;
    if (square.length < stride * stride) throw new RangeError("The matrix was made without room for a Gram product.");
    const count = this.pickRows(weights);
    square.fill(0);
    for (let done = 0; done < count; done += PANEL_ROWS) {
      this.arena.kernels.addGram(
        values.byteOffset,
        stride,
        picks.byteOffset + 4 * done,
        perRow.byteOffset + 8 * done,
        Math.min(PANEL_ROWS, count - done),
        panel.byteOffset,
        square.byteOffset,
      );
    }
    return square;
  }

  /** Replaces the Gram buffer by its Cholesky factor. Returns how many directions were dropped as singular. */
  factor(): number {
    return this.arena.kernels.cholesky(this.square.byteOffset, this.columns, this.stride);
  }

  /** Solves with the factored Gram buffer. */
  solve(b: ArrayLike<number>, out: Float64Array = new Float64Array(this.columns)): Float64Array {
    this.perColumn.set(b);
    this.arena.kernels.choleskySolve(this.square.byteOffset, this.columns, this.stride, this.perColumn.byteOffset);
    out.set(this.perColumn.subarray(0, this.columns));
    return out;
  }

  dispose(): void {
    this.arena.release();
  }

  private pickRows(weights: ArrayLike<number>): number {
    let count = 0;
    for (let i = 0; i < this.rows; i++) {
      if (weights[i] === 0) continue;
      this.picks[count] = i;
      this.perRow[count++] = weights[i];
    }
    return count;
  }
}

/** Runs multiplications and additions on registers alone, and returns how many. No kernel can go faster. */
export function runRegisterLoop(rounds: number): number {
  const arena = Arena.acquire(0);
  arena.kernels.registerLoop(rounds, 0.5);
  arena.release();
  return 96 * rounds;
}
