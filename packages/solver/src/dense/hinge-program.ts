import type { Box, LinearRow } from "@chancebound/core";
import { largestMagnitude, powerOfTwoNear } from "../linear/scaling.js";
import { Arena, padded } from "./arena.js";

/**
 * The data of: minimize cost · x + Σ penaltyᵢ · (lowerᵢ − aᵢ · x)⁺ over a box. A penalty of ∞ is an ordinary constraint,
 * and 0 turns the row's lower side off. The rows are stored twice, for SIMD sums over rows and over columns.
 */
export class HingeProgram {
  rowCount = 0;
  protected readonly n: number;
  protected readonly stride: number;
  protected readonly arena: Arena;
  protected readonly byRow: Float64Array;
  protected readonly rowUnits: Float64Array;
  protected readonly cost: Float64Array;
  // One entry for each variable, then, from `stride`, one for each row.
  protected readonly lower: Float64Array;
  protected readonly upper: Float64Array;
  protected readonly penalties: Float64Array;
  /** The terms of the next sum: which rows or columns, and how much of each. */
  protected readonly picks: Int32Array;
  protected readonly weights: Float64Array;
  private readonly columnStride: number;
  private readonly byColumn: Float64Array;

  /** Leaves `spare` doubles of the arena for a subclass. */
  constructor(
    box: Box,
    readonly rowCapacity: number,
    spare: number,
  ) {
    this.n = box.lower.length;
    this.stride = padded(this.n);
    this.columnStride = padded(rowCapacity);
    const total = this.stride + this.columnStride;
    this.arena = Arena.acquire(2 * this.stride * this.columnStride + 2 * total + spare);
    this.byRow = this.arena.doubles(rowCapacity * this.stride);
    this.byColumn = this.arena.doubles(this.n * this.columnStride);
    this.picks = this.arena.integers(total);
    this.weights = this.arena.doubles(total);
    this.cost = new Float64Array(this.n);
    this.rowUnits = new Float64Array(rowCapacity);
    this.lower = new Float64Array(total);
    this.upper = new Float64Array(total);
    this.penalties = new Float64Array(total).fill(Infinity);
    this.lower.set(box.lower);
    this.upper.set(box.upper);
  }

  /** Returns the row's index. */
  addRow({ indices, values, lower, upper }: LinearRow, penalty = Infinity): number {
    if (this.rowCount === this.rowCapacity) throw new RangeError("The simplex has no room for another row.");
    const i = this.rowCount++;
    const { n, stride, byRow, byColumn, columnStride } = this;
    const unit = powerOfTwoNear(largestMagnitude(values));
    byRow.fill(0, i * stride, i * stride + n);
    for (let e = 0; e < indices.length; e++) byRow[i * stride + indices[e]] = values[e] / unit;
    for (let j = 0; j < n; j++) byColumn[j * columnStride + i] = byRow[i * stride + j];
    this.rowUnits[i] = unit;
    this.setRowBounds(i, lower, upper);
    this.setPenalty(i, penalty);
    return i;
  }

  setCost(cost: ArrayLike<number>): void {
    this.cost.set(cost);
  }

  setBounds(j: number, lower: number, upper: number): void {
    this.lower[j] = lower;
    this.upper[j] = upper;
  }

  setRowBounds(i: number, lower: number, upper: number): void {
    this.lower[this.stride + i] = lower / this.rowUnits[i];
    this.upper[this.stride + i] = upper / this.rowUnits[i];
  }

  setPenalty(i: number, penalty: number): void {
    this.penalties[this.stride + i] = penalty * this.rowUnits[i];
  }

  dispose(): void {
    this.arena.release();
  }

  /** Widens each limit that is not pinned by its own small amount. Returns the way back. */
  protected spreadLimits(spread: number, pinned: ReadonlySet<number>): () => void {
    const { lower, upper } = this;
    const [trueLower, trueUpper] = [lower.slice(), upper.slice()];
    for (let v = 0; v < this.stride + this.rowCount; v++) {
      if (pinned.has(v) || (v >= this.n && v < this.stride)) continue;
      const width = spread * (1 + ((v * Math.SQRT2) % 1));
      lower[v] -= width;
      upper[v] += width;
    }
    return () => {
      lower.set(trueLower);
      upper.set(trueUpper);
    };
  }

  protected combineRows(count: number, out: Float64Array): void {
    const { byRow, stride, picks, weights } = this;
    this.arena.kernels.combine(
      byRow.byteOffset,
      stride,
      stride,
      picks.byteOffset,
      weights.byteOffset,
      count,
      out.byteOffset,
    );
  }

  /** Writes to the rows' part of `out`. */
  protected combineColumns(count: number, out: Float64Array): void {
    const { byColumn, columnStride, rowCount, picks, weights } = this;
    const target = out.byteOffset + 8 * this.stride;
    this.arena.kernels.combine(
      byColumn.byteOffset,
      columnStride,
      rowCount,
      picks.byteOffset,
      weights.byteOffset,
      count,
      target,
    );
  }
}
