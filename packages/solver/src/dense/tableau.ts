import { SIMPLEX_TOLERANCE } from "@chancebound/core/internal";
import { type Arena, padded } from "./arena.js";

export interface SavedTableau {
  readonly entries: Float64Array;
  readonly squares: Float64Array;
  readonly basics: Int32Array;
  readonly inSlot: Int32Array;
  readonly age: number;
}

/**
 * A vertex's coordinate system. Each of n slots holds a variable or a row that is pinned; the other ("basic")
 * variables are linear in the slots. Only those are stored, so a pivot costs n times the number of pinned rows,
 * however many rows there are. Variables are numbered from 0, and rows follow from `stride`.
 */
export class Tableau {
  readonly stride: number;
  readonly inSlot: Int32Array;
  /** The basic variables, of which the first `size` count. */
  readonly basics: Int32Array;
  /** Row b gives variable `basics[b]` in terms of the slots. */
  readonly entries: Float64Array;
  /** The result of `express`. */
  readonly expressed: Float64Array;
  size = 0;
  /** Pivots since the last reset, a measure of rounding error. */
  age = 0;
  private readonly squares: Float64Array;
  private readonly counting: Int32Array;
  private readonly weights: Float64Array;

  static room(n: number, rowCapacity: number): number {
    return (Math.min(n, rowCapacity) + 5) * padded(n);
  }

  constructor(
    private readonly arena: Arena,
    readonly n: number,
    rowCapacity: number,
  ) {
    this.stride = padded(n);
    this.entries = arena.doubles((Math.min(n, rowCapacity) + 1) * this.stride);
    this.expressed = arena.doubles(this.stride);
    this.squares = arena.doubles(this.stride);
    this.weights = arena.doubles(this.stride);
    this.counting = arena.integers(this.stride);
    for (let b = 0; b < n; b++) this.counting[b] = b;
    this.inSlot = new Int32Array(n);
    this.basics = new Int32Array(n);
    this.reset();
  }

  /** Pins every variable. */
  reset(): void {
    for (let s = 0; s < this.n; s++) this.inSlot[s] = s;
    this.squares.fill(0);
    this.size = 0;
    this.age = 0;
  }

  /** The squared length of the move in x when one slot moves by 1. */
  edgeSquare(slot: number): number {
    return this.squares[slot] + (this.inSlot[slot] < this.n ? 1 : 0);
  }

  /** Rewrites the linear form that starts at `form[start]` in terms of the slots. */
  express(form: Float64Array, start: number): Float64Array {
    const { n, stride, size, basics, inSlot, weights, expressed } = this;
    for (let b = 0; b < size; b++) weights[b] = form[start + basics[b]];
    const { entries, counting } = this;
    this.arena.kernels.combine(
      entries.byteOffset,
      stride,
      stride,
      counting.byteOffset,
      weights.byteOffset,
      size,
      expressed.byteOffset,
    );
    for (let s = 0; s < n; s++) if (inSlot[s] < n) expressed[s] += form[start + inSlot[s]];
    return expressed;
  }

  /** The summed magnitude of the terms that `express` adds up for one slot. */
  termSize(form: Float64Array, slot: number): number {
    const { n, stride, size, basics, inSlot, entries } = this;
    let sum = inSlot[slot] < n ? Math.abs(form[inSlot[slot]]) : 0;
    for (let b = 0; b < size; b++) sum += Math.abs(form[basics[b]] * entries[b * stride + slot]);
    return sum;
  }

  /** Sets the basic entries of `values` from the pinned ones. */
  fillBasics(values: Float64Array): void {
    const { n, stride, size, basics, inSlot, weights, expressed } = this;
    for (let s = 0; s < n; s++) weights[s] = values[inSlot[s]];
    this.arena.kernels.product(this.entries.byteOffset, size, stride, weights.byteOffset, expressed.byteOffset);
    for (let b = 0; b < size; b++) values[basics[b]] = expressed[b];
    expressed.fill(0);
  }

  /** Pins a basic variable, or the row last expressed, in place of a slot's occupant. */
  pivot(slot: number, pinned: number): void {
    const { n, stride, entries, expressed, basics, squares } = this;
    if (pinned < n) {
      const b = basics.indexOf(pinned);
      for (let s = 0; s < n; s++) expressed[s] = entries[b * stride + s];
      basics[b] = basics[--this.size];
      entries.copyWithin(b * stride, this.size * stride, (this.size + 1) * stride);
    }
    const inverse = 1 / expressed[slot];
    for (let s = 0; s < n; s++) expressed[s] *= -inverse;
    expressed[slot] = inverse;
    this.arena.kernels.eliminate(entries.byteOffset, this.size, stride, slot, expressed.byteOffset, squares.byteOffset);
    const freed = this.inSlot[slot];
    if (freed < n) {
      const start = this.size * stride;
      for (let s = 0; s < n; s++) {
        entries[start + s] = expressed[s];
        squares[s] += expressed[s] * expressed[s];
      }
      basics[this.size++] = freed;
    }
    this.inSlot[slot] = pinned;
    this.age++;
  }

  /** Rebuilds the same vertex from the original rows. A row that has become dependent on the others is let go. */
  refresh(rows: Float64Array): void {
    const { n, stride, inSlot } = this;
    const pinnedRows = inSlot.filter((v) => v >= stride);
    const toFree = new Set(this.basics.subarray(0, this.size));
    this.reset();
    for (const v of pinnedRows) {
      const expressed = this.express(rows, (v - stride) * stride);
      let best = -1;
      for (const j of toFree) if (best < 0 || Math.abs(expressed[j]) > Math.abs(expressed[best])) best = j;
      if (!(best < n && Math.abs(expressed[best]) > SIMPLEX_TOLERANCE)) continue;
      toFree.delete(best);
      this.pivot(best, v);
    }
    this.age = 0;
  }

  save(): SavedTableau {
    return {
      entries: this.entries.slice(0, this.size * this.stride),
      squares: this.squares.slice(),
      basics: this.basics.slice(0, this.size),
      inSlot: this.inSlot.slice(),
      age: this.age,
    };
  }

  restore({ entries, squares, basics, inSlot, age }: SavedTableau): void {
    this.entries.set(entries);
    this.squares.set(squares);
    this.basics.set(basics);
    this.inSlot.set(inSlot);
    this.size = basics.length;
    this.age = age;
  }
}
