import { type Clock, HOLDS, seededRandom } from "@chancebound/core/internal";
import { entryCount, largestZ, rowCount, rowValues, type ScenarioBlock, worstRows } from "./blocks.js";

/** The `count`-th smallest finite entry, or the largest number if there are fewer. */
function nthSmallest(values: Float64Array, count: number): number {
  const finite = values.filter((value) => value < Infinity);
  return count < finite.length ? finite.sort()[Math.max(0, Math.ceil(count) - 1)] : Number.MAX_VALUE;
}

/** For each row of the table, the typical size of its values. */
function typicalSizes({ table }: ScenarioBlock, values: Float64Array): Float64Array {
  return Float64Array.from(table.rows, (_, r) => {
    let sum = 0;
    let count = 0;
    for (let i = r; i < values.length; i += table.rows.length) {
      if (values[i] === Infinity) continue;
      sum += Math.abs(values[i]);
      count++;
    }
    return sum / count || 1;
  });
}

/**
 * The part of a block that a solver sees. Near a solution most scenarios are far from their kink: those that hold are
 * dropped, and those that fail are folded into the budget as linear terms. Both relax the block, so a point that
 * solves the selection and misplaces no scenario solves the whole.
 */
export class Selection {
  /** 1 for each row that is written out. */
  readonly kept: Uint8Array;
  /** For each scenario, the row that stands in for its z, or −1. No row of a folded scenario is kept. */
  readonly folded: Int32Array;
  /** The number of kept rows. */
  size = 0;
  /** Above 1 for a sample, whose weights are multiplied by this. A sample is no relaxation. */
  boost = 1;

  private constructor(readonly block: ScenarioBlock) {
    this.kept = new Uint8Array(block.scales.length);
    this.folded = new Int32Array(block.table.count).fill(-1);
  }

  static whole(block: ScenarioBlock): Selection {
    const selection = new Selection(block);
    selection.keepAll();
    return selection;
  }

  /** Random scenarios with about this many rows in all. */
  static sample(block: ScenarioBlock, size: number): Selection {
    const { count, rows, weights } = block.table;
    const selection = new Selection(block);
    const random = seededRandom(0);
    const share = size / rowCount(block);
    let [taken, total] = [0, 0];
    for (let s = 0; s < count; s++) {
      total += weights[s];
      if (random() > share) continue;
      taken += weights[s];
      for (let i = s * rows.length; i < (s + 1) * rows.length; i++) selection.keep(i);
    }
    selection.boost = taken > 0 ? total / taken : 1;
    return selection;
  }

  /** About `count` rows, nearest to their kinks at a point with these `rowValues`. */
  static around(block: ScenarioBlock, values: Float64Array, count: number): Selection {
    const selection = new Selection(block);
    selection.folded.set(worstRows(block, values));
    const distances = selection.distances(values);
    selection.keepWithin(distances, nthSmallest(distances, count));
    return selection;
  }

  get isWhole(): boolean {
    return this.block.scales.every((scale, i) => scale === Infinity || this.kept[i] === 1);
  }

  /**
   * Keeps up to `count` of the rows that the point misplaces, the worst first and one from each scenario. Returns how
   * many scenarios it misplaces.
   */
  repair(values: Float64Array, count: number): number {
    const distances = this.distances(values);
    const width = this.block.table.rows.length;
    const worst = new Float64Array(distances.length).fill(Infinity);
    let misplaced = 0;
    for (let first = 0; first < distances.length; first += width) {
      let at = first;
      for (let i = first + 1; i < first + width; i++) if (distances[i] < distances[at]) at = i;
      if (!(distances[at] < -HOLDS)) continue;
      worst[at] = distances[at];
      misplaced++;
    }
    if (misplaced > 0) this.keepWithin(worst, nthSmallest(worst, count));
    return misplaced;
  }

  keepAll(): void {
    for (let i = 0; i < this.kept.length; i++) this.keep(i);
  }

  /** Writes out every folded scenario. */
  unfold(): void {
    this.folded.forEach((r, s) => {
      if (r >= 0) this.keep(s * this.block.table.rows.length + r);
    });
  }

  private keepWithin(distances: Float64Array, reach: number): void {
    for (let i = 0; i < distances.length; i++) if (distances[i] <= reach) this.keep(i);
  }

  private keep(i: number): void {
    if (this.kept[i] || this.block.scales[i] === Infinity) return;
    this.kept[i] = 1;
    this.size++;
    const width = this.block.table.rows.length;
    const s = Math.floor(i / width);
    const standIn = this.folded[s];
    this.folded[s] = -1;
    if (standIn >= 0) this.keep(s * width + standIn);
  }

  /** How far each row that is not kept is from mattering, with z as the selection sees it. Negative if it does. */
  private distances(values: Float64Array): Float64Array {
    const { block, kept, folded } = this;
    const { scales, table } = block;
    const width = table.rows.length;
    const sizes = typicalSizes(block, values);
    const cap = largestZ(block);
    const distances = new Float64Array(values.length).fill(Infinity);
    for (let s = 0, first = 0; s < table.count; s++, first += width) {
      let z = folded[s] < 0 ? 0 : -Infinity;
      for (let r = 0, i = first; r < width; r++, i++) {
        if ((kept[i] || r === folded[s]) && scales[i] > 0) z = Math.max(z, -values[i] / scales[i]);
      }
      for (let r = 0, i = first; r < width; r++, i++) {
        if (kept[i] || scales[i] === Infinity) continue;
        const slack = r === folded[s] ? scales[i] * Math.min(z, cap - z) : values[i] + scales[i] * z;
        distances[i] = slack / sizes[r];
      }
    }
    return distances;
  }
}

/** Keeps the rows that x misplaces, at most doubling each selection. Returns how many it misplaces. */
export function repairAll(selections: readonly Selection[], x: Float64Array, clock: Clock): number {
  let misplaced = 0;
  for (const selection of selections) {
    clock.spend(2 * entryCount(selection.block));
    misplaced += selection.repair(rowValues(selection.block, x), 100 + selection.size);
  }
  return misplaced;
}
