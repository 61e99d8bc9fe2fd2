import { DEPENDENCE, largestFirst, type SparseVector, smallestFirst } from "@chancebound/core/internal";

/** A pivot may be this much smaller than the largest entry of its row, if that keeps the rows sparser. */
const PIVOT_THRESHOLD = 0.1;

/** A row less multiples of the rows that were pivots before it. */
export interface ReducedRow {
  /** The multiple of each earlier pivot row, by its position. */
  readonly multiples: ReadonlyMap<number, number>;
  readonly entries: ReadonlyMap<number, number>;
}

/** Sparse Gaussian elimination, one row at a time. A negative column is carried along, and is never a pivot. */
export class Elimination {
  readonly pivots: (ReducedRow & { readonly column: number })[] = [];
  private readonly positions = new Map<number, number>();

  /** `uses` tells in how many rows a column stands. */
  constructor(private readonly uses: (column: number) => number = () => 0) {}

  /** Whether solving with it only adds and subtracts whole multiples, as in a stock balance. */
  get isExact(): boolean {
    return this.pivots.every(
      ({ column, entries, multiples }) =>
        Math.abs(entries.get(column) ?? 0) === 1 &&
        [...entries.values(), ...multiples.values()].every(Number.isInteger),
    );
  }

  /** Makes the row the next pivot row, unless it depends on the earlier ones. In that case, returns what is left of it. */
  add({ indices, values }: SparseVector): ReducedRow | undefined {
    const [entries, sizes, multiples] = [0, 0, 0].map(() => new Map<number, number>());
    const waiting = smallestFirst();
    const addTo = (column: number, value: number) => {
      const position = this.positions.get(column);
      if (position !== undefined && !sizes.has(column)) waiting.push(position);
      entries.set(column, (entries.get(column) ?? 0) + value);
      sizes.set(column, (sizes.get(column) ?? 0) + Math.abs(value));
    };
    const settled = (column: number) => {
      const value = entries.get(column) ?? 0;
      return Math.abs(value) > DEPENDENCE * (sizes.get(column) ?? 0) ? value : 0;
    };
    for (let e = 0; e < indices.length; e++) addTo(indices[e], values[e]);
    for (let position = waiting.pop(); position !== undefined; position = waiting.pop()) {
      const pivot = this.pivots[position];
      const multiple = settled(pivot.column) / (pivot.entries.get(pivot.column) ?? NaN);
      if (multiple !== 0) {
        multiples.set(position, multiple);
        for (const [column, value] of pivot.entries) addTo(column, -multiple * value);
      }
      entries.delete(pivot.column);
    }
    let largest = 0;
    for (const [column, value] of entries) {
      if (settled(column) === 0) entries.delete(column);
      else if (column >= 0) largest = Math.max(largest, Math.abs(value));
    }
    let best = -1;
    for (const [column, value] of entries) {
      if (column < 0 || Math.abs(value) < PIVOT_THRESHOLD * largest) continue;
      const lead =
        best < 0 ? 1 : this.uses(best) - this.uses(column) || Math.abs(value) - Math.abs(entries.get(best) ?? 0);
      if (lead > 0) best = column;
    }
    if (best < 0) return { multiples, entries };
    this.positions.set(best, this.pivots.push({ column: best, multiples, entries }) - 1);
    return undefined;
  }

  /** The multiple of each pivot row, as it was given, that was taken from a row. */
  inGivenRows({ multiples }: ReducedRow): Map<number, number> {
    const [totals, sizes] = [new Map(multiples), new Map([...multiples].map(([k, value]) => [k, Math.abs(value)]))];
    const waiting = largestFirst();
    for (const position of totals.keys()) waiting.push(position);
    for (let position = waiting.pop(); position !== undefined; position = waiting.pop()) {
      const total = totals.get(position) ?? 0;
      if (Math.abs(total) <= DEPENDENCE * (sizes.get(position) ?? 0)) {
        totals.delete(position);
        continue;
      }
      for (const [earlier, multiple] of this.pivots[position].multiples) {
        if (!sizes.has(earlier)) waiting.push(earlier);
        totals.set(earlier, (totals.get(earlier) ?? 0) - total * multiple);
        sizes.set(earlier, (sizes.get(earlier) ?? 0) + Math.abs(total * multiple));
      }
    }
    return totals;
  }
}
