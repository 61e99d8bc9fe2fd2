import { DAY, stampText, timeInDate } from "@chancebound/tables/internal";
import { entryCount } from "../labels.js";
import type { Transform } from "../table-keys.js";
import { calendarOf } from "../tables/shared.js";
import { counted } from "../wording.js";
import type { Join, Part } from "./join.js";
import { type Member, sharedKey } from "./member.js";
import { requireNoJump } from "./prices.js";

// Makes scenarios of runs of consecutive rows: steps from one row to a later one, windows, and windows of steps.
// A run is placed by its anchor, the row that names it. A step reaches back from there, and a window forward.

const STEPS: Record<Transform, (before: number, now: number) => number> = {
  returns: (before, now) => (before > 0 && now >= 0 ? (now - before) / before : NaN),
  "log-returns": (before, now) => (before > 0 && now > 0 ? Math.log(now / before) : NaN),
  changes: (before, now) => now - before,
};

const reachBack = ({ transform, entry }: Member) => (transform ? (entry.span ?? 1) : 0);
const reachForward = ({ window }: Member) => (window?.size ?? 1) - 1;

/** How far the runs of some quantities reach from their anchor, and how far apart they start. */
export function shapeOf(members: readonly Member[]) {
  const back = Math.max(...members.map(reachBack));
  const forward = Math.max(...members.map(reachForward));
  // Two steps that only touch share no change.
  const length = Math.max(1, back) + forward;
  const stride = sharedKey(members, "stride")?.value ?? 1;
  const overlaps = typeof stride === "number" ? stride < length : forward > 0 && back > 1;
  return { back, forward, length, stride, overlaps };
}

export class Runs {
  /** The position of each run's anchor among the joined rows. */
  readonly anchors: number[] = [];
  /** The names of the periods that have another number of rows than a run. */
  readonly misfits: string[] = [];
  /** The names of the rows that are missing. */
  readonly gaps: string[] = [];
  private readonly back: number;
  private readonly forward: number;
  private readonly rows: Float64Array;
  /** For each position, how many rows before it are missing or do not follow on the one before. */
  private readonly missingBefore: Int32Array;
  private readonly breaksBefore: Int32Array;

  constructor(private readonly join: Join) {
    const { back, forward, stride } = shapeOf(join.parts.map(({ member }) => member));
    const count = join.order.length;
    this.back = back;
    this.forward = forward;
    if (typeof stride === "number") for (let k = back; k + forward < count; k += stride) this.anchors.push(k);
    else this.anchorPeriods(stride);
    this.rows = new Float64Array(count * join.width);
    this.missingBefore = new Int32Array(count + 1);
    this.breaksBefore = new Int32Array(count + 1);
    this.readRows();
  }

  isWhole(anchor: number): boolean {
    const first = anchor - this.back;
    const end = anchor + this.forward + 1;
    return (
      this.missingBefore[first] === this.missingBefore[end] && this.breaksBefore[first + 1] === this.breaksBefore[end]
    );
  }

  /** Copies the run's values to `into`, from `at` on. */
  copy(anchor: number, into: Float64Array, at: number): void {
    let start = at;
    for (const part of this.join.parts) {
      const { over, window, width } = part.member;
      const size = window?.size ?? 1;
      const inner = window ? entryCount(over.slice(over.indexOf(window) + 1)) : width;
      for (let k = 0; k < size; k++) {
        for (let entry = 0; entry < width; entry++) {
          const within = entry % inner;
          into[start + (entry - within) * size + k * inner + within] = this.valueAt(part, anchor + k, entry);
        }
      }
      start += size * width;
    }
  }

  private valueAt({ member, offset, rows }: Part, position: number, entry: number): number {
    const { order, width } = this.join;
    const now = this.rows[position * width + offset + entry];
    if (!member.transform) return now;
    const start = position - reachBack(member);
    const before = this.rows[start * width + offset + entry];
    const step = STEPS[member.transform](before, now);
    if (Number.isFinite(step)) return step;
    const where = member.layout?.where(rows[order[before > 0 ? position : start]], entry);
    const remedy = `If it stands for a missing value, list it under "na". Otherwise use "transform: changes".`;
    throw member.place.fault(
      `${where}: ${member.transform} need values above 0, not ${before > 0 ? now : before}. ${remedy}`,
    );
  }

  /** A window's period has its anchor first. A step alone goes from its period's first row to the last. */
  private anchorPeriods(unit: "day" | "week"): void {
    const { join, back, forward } = this;
    const { lead, order } = join;
    const { layout } = lead;
    if (!layout) return;
    const timeline = lead.place.guard(() => layout.grouping.times.timeline(`stride: ${unit}`));
    const startOfDay = new Map<number, number>();
    const periodOf = (row: number) => {
      const day = Math.floor(timeInDate(timeline, row) / DAY) * DAY;
      const start = startOfDay.get(day) ?? calendarOf(layout.table.home).startOf(day, unit);
      startOfDay.set(day, start);
      return start;
    };
    const isInside = new Set(order);
    const outside = Array.from({ length: lead.count }, (_, row) => row).filter((row) => !isInside.has(row));
    const cut = new Set(outside.map(periodOf));
    const isWindow = join.parts.some(({ member }) => member.window);
    const wanted = 1 + (isWindow ? forward : back);
    for (let first = 0, end = 0; first < order.length; first = end) {
      const period = periodOf(order[first]);
      while (end < order.length && periodOf(order[end]) === period) end++;
      const name = stampText(period, 0);
      const anchor = isWindow ? first : end - 1;
      if (cut.has(period)) join.leftOut.push(`"period" holds only a part of the ${unit} of ${name}.`);
      else if (end - first === wanted && anchor < back) {
        join.leftOut.push(`The ${unit} of ${name} has no row before it for its first step.`);
      } else if (end - first === wanted) this.anchors.push(anchor);
      else {
        const gap = `The ${unit} of ${name} has ${counted(end - first, "row")} in ${lead.origin}, but a run has ${wanted}.`;
        const other = isWindow
          ? ""
          : ` For a step from each ${unit}'s end to the next, give "every" and "aggregate: last".`;
        join.refuseOrSkip(lead, gap, `Drop such ${unit}s with "missing: skip".${other}`);
        this.misfits.push(name);
      }
    }
  }

  /** Reads the rows that some run holds. Before the first anchor and after the last, only what reaches there counts. */
  private readRows(): void {
    const { join, anchors, back, forward } = this;
    const { order, parts, width, weights } = join;
    const firstAnchor = anchors[0];
    const lastAnchor = anchors[anchors.length - 1];
    const isWhole = new Uint8Array(order.length);
    for (let k = 0, run = 0; k < order.length; k++) {
      while (anchors[run] + forward < k) run++;
      const row = order[k];
      const isHeld = anchors[run] - back <= k;
      const isNeeded = ({ member }: Part) =>
        k >= firstAnchor - reachBack(member) && k <= lastAnchor + reachForward(member);
      const hasWeight = k < firstAnchor || !Number.isNaN(weights?.[row]);
      isWhole[k] = Number(
        isHeld && parts.every((part) => !isNeeded(part) || join.copy(part, row, this.rows, k * width)) && hasWeight,
      );
      if (isHeld && !isWhole[k]) this.gaps.push(join.nameOf(row));
      const follows = parts.every(({ rows, before }) => !before || k === 0 || before[rows[row]] === rows[order[k - 1]]);
      this.missingBefore[k + 1] = this.missingBefore[k] + 1 - isWhole[k];
      this.breaksBefore[k + 1] = this.breaksBefore[k] + Number(!follows);
    }
    for (const { member, offset, rows } of parts) {
      const valueAt = (k: number, entry: number) => (isWhole[k] ? this.rows[k * width + offset + entry] : NaN);
      requireNoJump(member, order.length, valueAt, (k, entry) => member.layout?.where(rows[order[k]], entry) ?? "");
    }
  }
}
