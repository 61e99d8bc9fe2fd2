import { type Clock, dot } from "@chancebound/core/internal";
import { type MasterRow, type Relaxation, shortfall } from "./relaxation.js";

/** A source of cuts is tried at every point until it has given none for so many, and then only now and then. */
const PATIENCE = 100;
const PERIOD = 25;
/** Rounded rows can be found again, so they go after so many points without use. */
const LIFETIME = 5000;

interface Entry {
  cutAt(point: Float64Array): MasterRow | undefined;
  readonly work: number;
  readonly isKept: boolean;
  lastUse: number;
}

/** The cuts that were found, of which the LP holds only those that it now needs. */
export class Pool {
  private entries: Entry[] = [];
  private readonly guarded: MasterRow[] = [];
  private scans = 0;

  constructor(
    private readonly relaxation: Relaxation,
    private readonly clock: Clock,
  ) {}

  addRow(row: MasterRow): void {
    const { relaxation } = this;
    if (row.guard) this.guarded.push(row);
    const cutAt = (point: Float64Array) =>
      shortfall(row, point) > 0 && relaxation.applies(row) && !relaxation.has(row) ? row : undefined;
    this.entries.push({ cutAt, work: row.indices.length, isKept: !row.rank, lastUse: this.scans });
  }

  addSource(cutAt: Entry["cutAt"], work: number): void {
    this.entries.push({ cutAt, work, isKept: true, lastUse: this.scans });
  }

  /** Passes the deepest cuts at a point to the LP, and returns whether there were any. */
  separate(
    point: Float64Array,
    { most, depth, isThorough }: { most: number; depth: number; isThorough: boolean },
  ): boolean {
    const scan = ++this.scans;
    if (scan % LIFETIME === 0)
      this.entries = this.entries.filter(({ isKept, lastUse }) => isKept || scan - lastUse < LIFETIME);
    const found: { entry: Entry; row: MasterRow; efficacy: number }[] = [];
    let work = this.entries.length;
    for (let i = 0; i < this.entries.length; i++) {
      const entry = this.entries[i];
      if (!isThorough && scan - entry.lastUse > PATIENCE && (scan + i) % PERIOD !== 0) continue;
      work += entry.work;
      const row = entry.cutAt(point);
      if (!row) continue;
      const efficacy = shortfall(row, point) / Math.sqrt(dot(row.values, row.values) || 1);
      if (efficacy > depth) found.push({ entry, row, efficacy });
    }
    this.clock.spend(4 * work);
    const chosen = found.sort((a, b) => b.efficacy - a.efficacy).slice(0, most);
    for (const { entry } of chosen) entry.lastUse = scan;
    this.relaxation.add(chosen.map(({ row }) => row));
    return chosen.length > 0;
  }

  /** A column that is 0 at the point, and keeps a row that the point breaks from counting until it is fixed. */
  openGuard(point: Float64Array): number | undefined {
    const { upper } = this.relaxation;
    let [column, worst]: [number | undefined, number] = [undefined, 0];
    for (const row of this.guarded) {
      const short = row.guard?.every((j) => point[j] < 0.5) ? shortfall(row, point) : 0;
      const open = short > worst ? row.guard?.find((j) => upper[j] > 0) : undefined;
      if (open !== undefined) [column, worst] = [open, short];
    }
    return column;
  }
}
