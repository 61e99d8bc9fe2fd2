import { total } from "../values/weights.js";
import { counted, quote } from "../wording.js";
import type { Group } from "./groups.js";
import { type Member, sharedKey } from "./member.js";
import { pairRows } from "./pairing.js";
import { rowsIn } from "./period.js";
import { sharedWeights } from "./weights.js";

// Puts the rows of quantities that move together side by side.

/** A quantity's place in a joined row. */
export interface Part {
  readonly member: Member;
  readonly offset: number;
  /** Its row for each of the lead's rows, or -1. */
  readonly rows: Int32Array;
  /** For each of its rows, the one before it in time. Only if it makes runs of another table than the lead's. */
  readonly before?: Int32Array;
}

export const makesRuns = ({ transform, window }: Member): boolean => transform !== undefined || window !== undefined;

const SKIP_ADVICE = `Add it, or drop such scenarios with "missing: skip".`;

function predecessors(order: Int32Array, count: number): Int32Array {
  const before = new Int32Array(count).fill(-1);
  for (let k = 1; k < order.length; k++) before[order[k]] = order[k - 1];
  return before;
}

export class Join {
  /** The quantity whose rows the others are paired with. */
  readonly lead: Member;
  readonly parts: Part[] = [];
  readonly width: number;
  /** The lead's rows within the period. They are in order of time if runs are made of them. */
  readonly order: Int32Array;
  /** For each of the lead's rows. NaN stands for a missing weight. */
  readonly weights: Float64Array | undefined;
  /** The names of the rows that only another table has. */
  readonly unpaired: string[] = [];
  readonly leftOut: string[];
  /** What the first row that was skipped lacks. */
  firstGap: string | undefined;
  private readonly skips: boolean;

  constructor(group: Group) {
    const members = group.flat();
    const hasPeriod = ({ entry }: Member) => entry.period !== undefined;
    const runners = members.filter(makesRuns);
    const lead = runners.find(hasPeriod) ?? runners[0] ?? members.find(hasPeriod) ?? members[0];
    const period = sharedKey(members, "period");
    sharedKey(members, "every");
    const { layout, place, count } = lead;
    const own = new Int32Array(count).map((_, row) => row);
    this.lead = lead;
    this.skips = members.some(({ entry }) => entry.missing === "skip");
    this.order = layout
      ? (period?.place ?? place).guard(() => rowsIn(layout, period?.value, makesRuns(lead), place.warn))
      : own;
    this.leftOut = members.flatMap((member) => member.layout?.leftOut ?? []);
    if (this.order.length < count) {
      this.leftOut.push(`"period" leaves out ${counted(count - this.order.length, "row")} of ${lead.origin}.`);
    }

    let offset = 0;
    for (const family of group) {
      const isLeading = family.includes(lead);
      const rows = isLeading ? own : pairRows(lead, family[0]);
      const paired = this.order.map((row) => rows[row]).filter((row) => row >= 0);
      const extra = isLeading ? [] : this.skipUnpaired(family[0], rows, period !== undefined);
      for (const member of family) {
        const { layout: theirs } = member;
        const inTime = () => theirs?.grouping.times.inOrder(Int32Array.from([...paired, ...extra]).sort()) ?? paired;
        const before =
          !isLeading && makesRuns(member) ? predecessors(member.place.guard(inTime), member.count) : undefined;
        member.place.guard(() => theirs?.requireCertain(paired));
        this.parts.push({ member, offset, rows, before });
        offset += member.width;
      }
    }
    this.width = offset;
    this.weights = sharedWeights(this.parts, this.skips);
  }

  nameOf(row: number): string {
    return this.lead.rowNames?.[row] ?? String(row + 1);
  }

  /** Copies one quantity's values for a row of the lead into a joined row. False if they are missing. */
  copy({ member, offset, rows }: Part, row: number, into: Float64Array, at: number): boolean {
    if (rows[row] < 0) return this.lacksPartner(member, this.nameOf(row), this.lead, member);
    const gap = member.copy(rows[row], into, at + offset);
    return gap === undefined || this.refuseOrSkip(member, gap, member.layout?.advice ?? SKIP_ADVICE);
  }

  /** A gap is refused unless the model skips what is missing. */
  refuseOrSkip(member: Member, gap: string, advice: string): false {
    if (!this.skips) throw member.place.fault(`${gap} ${advice}`);
    this.firstGap ??= gap;
    return false;
  }

  /** The probabilities of these rows of the lead, if they are not all the same. */
  weightsOf(rows: readonly number[]): Float64Array | undefined {
    const { weights, lead } = this;
    const left = weights && Float64Array.from(rows, (row) => weights[row]);
    const sum = left && rows.length < lead.count ? total(left) : 1;
    if (sum === 0) throw lead.place.at("weights").fault("Only scenarios of weight 0 are left.");
    return left?.map((weight) => weight / sum);
  }

  private lacksPartner(member: Member, name: string, has: Member, lacks: Member): false {
    const [here, there] = [has, lacks].map((one) =>
      has.origin === lacks.origin ? `the rows of ${quote(one.name)}` : one.origin,
    );
    return this.refuseOrSkip(member, `The scenario ${quote(name)} is in ${here}, but not in ${there}.`, SKIP_ADVICE);
  }

  /** Returns the rows of another table that the lead lacks. With a period, only those among the paired ones count. */
  private skipUnpaired(other: Member, rows: Int32Array, hasPeriod: boolean): number[] {
    const paired = new Set(rows);
    const clock = other.nameTimes.readings[0]?.clock;
    const position = (row: number) => clock?.[row] ?? row;
    const inside = Array.from(this.order, (row) => rows[row])
      .filter((row) => row >= 0)
      .map(position);
    const first = inside.reduce((a, b) => Math.min(a, b), Infinity);
    const last = inside.reduce((a, b) => Math.max(a, b), -Infinity);
    const counts = (row: number) => !paired.has(row) && (!hasPeriod || (position(row) > first && position(row) < last));
    const names = other.rowNames ?? [];
    const extra = [...names.keys()].filter(counts);
    for (const row of extra) {
      if (!this.lacksPartner(other, names[row], other, this.lead)) this.unpaired.push(names[row]);
    }
    return extra;
  }
}
