import { type LinearRow, ROW_TOLERANCE } from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";

export const FREE = -1;

/** values · x ≥ lower, with what the recheck forgives already taken off the side. */
export type AtLeast = Omit<LinearRow, "upper">;

/** Each finite side of the rows as an inequality of its own. */
export function inequalitiesOf(rows: readonly LinearRow[]): AtLeast[] {
  return rows.flatMap(({ indices, values, lower, upper }) => {
    const forgiven = 2 * ROW_TOLERANCE * Array.from(values).reduce((sum, a) => sum + Math.abs(a), 0);
    const negated = { indices, values: Array.from(values, (a) => -a), lower: -upper - forgiven };
    return [{ indices, values, lower: lower - forgiven }, negated].filter(({ lower }) => lower > -Infinity);
  });
}

/** A partial assignment of binaries, which follows each choice through the rows and can take it back. */
export class Assignment {
  /** 0, 1 or `FREE`. */
  readonly values: Int8Array;
  /** The first `count` are the variables that have a value, in the order in which they got it. */
  readonly trail: Int32Array;
  count = 0;
  /** By how much each row would hold if all free variables favoured it. */
  private readonly slacks: Float64Array;
  private readonly largest: Float64Array;
  /** At 2j + value: the rows that this value of variable j takes slack from. */
  private readonly losses: { readonly row: number; readonly loss: number }[][];

  constructor(
    size: number,
    private readonly rows: readonly AtLeast[],
  ) {
    this.values = new Int8Array(size).fill(FREE);
    this.trail = new Int32Array(size);
    this.slacks = Float64Array.from(rows, ({ lower }) => -lower);
    this.largest = Float64Array.from(rows, ({ values }) => largestMagnitude(values));
    this.losses = Array.from({ length: 2 * size }, () => []);
    rows.forEach(({ indices, values }, row) => {
      for (let e = 0; e < indices.length; e++) {
        this.slacks[row] += Math.max(0, values[e]);
        if (values[e] !== 0)
          this.losses[2 * indices[e] + Number(values[e] < 0)].push({ row, loss: Math.abs(values[e]) });
      }
    });
  }

  /** Whether no assignment can meet the rows, for a reason that no choice would bring to light. */
  get isBroken(): boolean {
    return this.slacks.some((slack) => slack < 0);
  }

  /** Whether this value takes slack from any row. */
  canHurt(j: number, value: number): boolean {
    return this.losses[2 * j + value].length > 0;
  }

  /** Sets a variable and all that follows. Returns false if a row can no longer hold. */
  assign(j: number, value: number): boolean {
    const { values, trail, slacks, losses, largest, rows } = this;
    if (values[j] !== FREE) return values[j] === value;
    let next = this.count;
    this.set(j, value);
    for (; next < this.count; next++) {
      for (const { row } of losses[2 * trail[next] + values[trail[next]]]) {
        if (slacks[row] < 0) return false;
        if (slacks[row] >= largest[row]) continue;
        const { indices, values: gains } = rows[row];
        for (let e = 0; e < indices.length; e++)
          if (values[indices[e]] === FREE && Math.abs(gains[e]) > slacks[row])
            this.set(indices[e], Number(gains[e] > 0));
      }
    }
    return true;
  }

  /** Frees all but the first `count` variables of the trail. */
  undoTo(count: number): void {
    const { values, trail, slacks, losses } = this;
    while (this.count > count) {
      const j = trail[--this.count];
      for (const { row, loss } of losses[2 * j + values[j]]) slacks[row] += loss;
      values[j] = FREE;
    }
  }

  private set(j: number, value: number): void {
    this.values[j] = value;
    this.trail[this.count++] = j;
    for (const { row, loss } of this.losses[2 * j + value]) this.slacks[row] -= loss;
  }
}
