import type { Clock } from "@chancebound/core/internal";
import type { Cut, CutFamily, Cuts } from "./handler.js";
import { type NodeLp, shortfall } from "./lp.js";

/** An entry is tried at every point until it has given no cut for so many, and then only now and then. */
const PATIENCE = 100;
const PERIOD = 25;
/** Rounded cuts can be found again, so they go after so many points without use. */
const LIFETIME = 5000;

interface Entry extends CutFamily {
  readonly isKept: boolean;
  lastUse: number;
}

export interface Selection {
  readonly most: number;
  /** The least distance of the point from a cut, in the LP's units. */
  readonly depth: number;
  /** Also tries the entries that have long been idle. */
  readonly isThorough: boolean;
}

/** The cuts that hold at every node, of which the LP has only those that it now needs. */
export class CutPool {
  /** These make good rows to round, whether they are in the LP or not. */
  readonly quantileCuts: Cut[] = [];
  private entries: Entry[] = [];
  private readonly guarded: Cut[] = [];
  private scans = 0;

  constructor(
    private readonly lp: NodeLp,
    private readonly clock: Clock,
  ) {}

  /** Local and permanent cuts go straight to the LP. Returns whether there were any. */
  add(cuts: Cuts): boolean {
    const direct: Cut[] = [];
    for (const cut of cuts) {
      if ("cutAt" in cut) this.entries.push({ ...cut, isKept: true, lastUse: this.scans });
      else if (cut.isLocal || cut.isPermanent) direct.push(cut);
      else this.keep(cut);
    }
    this.lp.add(direct);
    return direct.length > 0;
  }

  /** Passes the deepest cuts at a point to the LP, and returns whether there were any. */
  separate(point: Float64Array, { most, depth, isThorough }: Selection): boolean {
    const scan = ++this.scans;
    if (scan % LIFETIME === 0)
      this.entries = this.entries.filter(({ isKept, lastUse }) => isKept || scan - lastUse < LIFETIME);
    const found: { entry: Entry; cut: Cut; efficacy: number }[] = [];
    let work = this.entries.length;
    for (let i = 0; i < this.entries.length; i++) {
      const entry = this.entries[i];
      if (!isThorough && scan - entry.lastUse > PATIENCE && (scan + i) % PERIOD !== 0) continue;
      work += entry.work;
      const cut = entry.cutAt(point);
      if (!cut) continue;
      const efficacy = shortfall(cut, point) / (this.lp.lengthOf(cut) || 1);
      if (efficacy > depth) found.push({ entry, cut, efficacy });
    }
    this.clock.spend(4 * work);
    const chosen = found.sort((a, b) => b.efficacy - a.efficacy).slice(0, most);
    for (const { entry } of chosen) entry.lastUse = scan;
    this.lp.add(chosen.map(({ cut }) => cut));
    return chosen.length > 0;
  }

  /** A column that is 0 at the point, and keeps a cut that the point breaks from counting until it is fixed. */
  openGuard(point: Float64Array): number | undefined {
    let column: number | undefined;
    let worst = 0;
    for (const cut of this.guarded) {
      const short = cut.guard?.every((j) => point[j] < 0.5) ? shortfall(cut, point) : 0;
      const open = short > worst ? cut.guard?.find((j) => this.lp.upper[j] > 0) : undefined;
      if (open === undefined) continue;
      column = open;
      worst = short;
    }
    return column;
  }

  private keep(cut: Cut): void {
    const { lp } = this;
    if (cut.guard) this.guarded.push(cut);
    if (cut.reason.rule === "quantile") this.quantileCuts.push(cut);
    const cutAt = (point: Float64Array) =>
      shortfall(cut, point) > 0 && lp.applies(cut) && !lp.has(cut) ? cut : undefined;
    this.entries.push({ cutAt, work: cut.indices.length, isKept: !cut.rank, lastUse: this.scans });
  }
}
