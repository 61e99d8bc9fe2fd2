import { printable, type TableSource } from "@chancebound/core/internal";
import { probabilities, total } from "../compile/weights.js";
import { entryCount } from "../labels.js";
import type { Transform } from "../tables/keys.js";
import { SKIP_ADVICE } from "../tables/layout.js";
import { counted, quote, quoteSome } from "../wording.js";
import type { GivenWeights, Member } from "./member.js";
import { rowsInTime } from "./order.js";
import { type Family, pairRows } from "./pairing.js";

// Joins quantities that move together into one table of scenarios.

/** Shares of weight that differ by less than this are the same share, written with other digits. */
const SAME_SHARE = 1e-9;

const STEPS: Record<Transform, (before: number, now: number) => number> = {
  returns: (before, now) => (before > 0 && now >= 0 ? (now - before) / before : NaN),
  "log-returns": (before, now) => (before > 0 && now > 0 ? Math.log(now / before) : NaN),
  changes: (before, now) => now - before,
};

/** A quantity's place in the joined table. */
interface Part {
  readonly member: Member;
  readonly offset: number;
  /** Its row for each of the lead's scenarios, or -1. */
  readonly rows: Int32Array;
  /** For each of its rows, the one before it in time. Only with a transform. */
  readonly before?: Int32Array;
}

const transforms = ({ entry }: Member) => entry.transform !== undefined;

function predecessors(order: Int32Array): Int32Array {
  const before = new Int32Array(order.length).fill(-1);
  for (let k = 1; k < order.length; k++) before[order[k]] = order[k - 1];
  return before;
}

/** The weight of each of the lead's scenarios. Those that lack one get NaN. */
function sharedWeights(parts: readonly Part[], skip: boolean): Float64Array | undefined {
  const [first, ...others] = parts.flatMap(({ member, rows }) => {
    const given = member.weights(skip);
    if (!given) return [];
    const own = scaled(given);
    return { place: given.place, weights: Float64Array.from(rows, (row) => (row < 0 ? NaN : own[row])) };
  });
  const rival = others.find(({ weights }) => {
    const common = (one: Float64Array) => one.filter((_, s) => !Number.isNaN(weights[s] + first.weights[s]));
    const [ours, theirs] = [common(weights), common(first.weights)];
    const scale = total(theirs) / total(ours);
    return ours.some((weight, s) => Math.abs(weight * scale - theirs[s]) > SAME_SHARE);
  });
  if (rival)
    throw rival.place.fault("Quantities that move together share their scenarios, so their weights must agree.");
  return first?.weights;
}

function scaled({ weights, place, where }: GivenWeights): Float64Array {
  const known = weights.map((weight) => (Number.isNaN(weight) ? 0 : weight));
  // With a weight missing, the others cannot be expected to sum to 1.
  const scale = weights.some(Number.isNaN) && total(known) > 0 ? total(known) : 1;
  const shares = probabilities(
    known.map((weight) => weight / scale),
    place,
    where,
  );
  return shares.map((share, s) => (Number.isNaN(weights[s]) ? NaN : share));
}

class Join {
  readonly parts: Part[] = [];
  readonly width: number;
  /** The lead's scenarios, in order of time if there is a transform. */
  private readonly order: Int32Array;
  private readonly lead: Member;
  private readonly skip: boolean;
  private readonly hasSteps: boolean;
  private readonly skipped: string[] = [];
  private firstFault: string | undefined;

  constructor(families: readonly Family[]) {
    const members = families.flat();
    this.lead = members.find(transforms) ?? members[0];
    this.skip = members.some(({ entry }) => entry.missing === "skip");
    this.hasSteps = transforms(this.lead);
    const own = new Int32Array(this.lead.count).map((_, s) => s);
    this.order = this.hasSteps ? rowsInTime(this.lead) : own;
    let offset = 0;
    for (const family of families) {
      const isLeading = family.includes(this.lead);
      const rows = isLeading ? own : pairRows(this.lead, family[0]);
      const before = family.some(transforms) ? predecessors(isLeading ? this.order : rowsInTime(family[0])) : undefined;
      if (!isLeading) this.skipUnpaired(family[0], rows);
      for (const member of family) {
        this.parts.push({ member, offset, rows, before: transforms(member) ? before : undefined });
        offset += entryCount(member.over);
      }
    }
    this.width = offset;
  }

  source(): TableSource {
    const { lead, width, parts, order, hasSteps } = this;
    const weights = sharedWeights(parts, this.skip);
    if (!weights) parts.find(({ member }) => member.file)?.member.file?.noteUnweighted();
    const values = new Float64Array(lead.count * width);
    const kept: number[] = [];
    const earlier = new Float64Array(hasSteps ? width : 0);
    let previous = -1;
    for (const [k, s] of order.entries()) {
      const now = values.subarray(kept.length * width, (kept.length + 1) * width);
      // The first row is only where the first step starts.
      const isStart = hasSteps && k === 0;
      const isWhole = parts.every((part) => (isStart && !part.before) || this.copy(part, s, now));
      const isUsable = isWhole && (isStart || !Number.isNaN(weights?.[s]));
      if (!isUsable) this.skipped.push(this.nameOf(s));
      else if (!hasSteps || this.step(previous, s, earlier, now)) kept.push(s);
      previous = isUsable ? s : -1;
    }
    this.noteSkipped(kept.length);
    const left = weights && Float64Array.from(kept, (s) => weights[s]);
    const isAll = kept.length === lead.count && this.skipped.length === 0;
    const sum = left && !isAll ? total(left) : 1;
    if (sum === 0) throw lead.place.at("weights").fault("Only scenarios of weight 0 are left.");
    return {
      kind: "table",
      name: printable(parts.map(({ member }) => member.name).join(", ")),
      width,
      values: values.subarray(0, kept.length * width),
      weights: left?.map((weight) => weight / sum),
      scenarioNames: lead.scenarioNames || !isAll ? kept.map((s) => this.nameOf(s)) : undefined,
    };
  }

  private nameOf(s: number): string {
    return this.lead.scenarioNames?.[s] ?? String(s + 1);
  }

  private refuseOrSkip(member: Member, fault: string, advice: string): false {
    if (!this.skip) throw member.place.fault(`${fault} ${advice}`);
    this.firstFault ??= fault;
    return false;
  }

  private lacksPartner(member: Member, name: string, has: Member, lacks: Member): false {
    const fault = `The scenario ${quote(name)} is in ${has.origin}, but not in ${lacks.origin}.`;
    return this.refuseOrSkip(member, fault, `Add it, or drop such scenarios with "missing: skip".`);
  }

  private skipUnpaired(other: Member, rows: Int32Array): void {
    const paired = new Set(rows);
    for (const [row, name] of (other.scenarioNames ?? []).entries()) {
      if (!paired.has(row) && !this.lacksPartner(other, name, other, this.lead)) this.skipped.push(name);
    }
  }

  private copy({ member, offset, rows }: Part, s: number, into: Float64Array): boolean {
    if (rows[s] < 0) return this.lacksPartner(member, this.nameOf(s), this.lead, member);
    const fault = member.copy(rows[s], into, offset);
    return fault === undefined || this.refuseOrSkip(member, fault, SKIP_ADVICE);
  }

  /** Turns the row in `now` into the step from the one in `earlier`, and keeps it there. False if they are not adjacent. */
  private step(previous: number, s: number, earlier: Float64Array, now: Float64Array): boolean {
    const isStep =
      previous >= 0 && this.parts.every(({ rows, before }) => !before || before[rows[s]] === rows[previous]);
    for (const { member, offset, rows } of this.parts) {
      const { transform } = member.entry;
      for (let at = offset, end = offset + entryCount(member.over); transform && at < end; at++) {
        const [from, to] = [earlier[at], now[at]];
        [earlier[at], now[at]] = [to, isStep ? STEPS[transform](from, to) : 0];
        if (Number.isFinite(now[at])) continue;
        const [row, value] = from > 0 ? [rows[s], to] : [rows[previous], from];
        const remedy = `If it stands for a missing value, list it under "na". Otherwise use "transform: changes".`;
        throw member.place.fault(
          `${member.where(row, at - offset)}: ${transform} need values above 0, not ${value}. ${remedy}`,
        );
      }
    }
    return isStep;
  }

  private noteSkipped(keptCount: number): void {
    const { lead, skipped, hasSteps, firstFault = "" } = this;
    if (keptCount === 0) {
      const cause = hasSteps
        ? `${lead.origin} has no two adjacent rows with all their numbers, so it has no step.`
        : `Every scenario of ${lead.origin} has a cell that holds no number.`;
      throw lead.place.fault(`${cause} ${firstFault}`.trim());
    }
    if (skipped.length === 0) return;
    const share = hasSteps
      ? `${counted(skipped.length, "row")}, with the steps to and from ${skipped.length > 1 ? "them" : "it"},`
      : `${skipped.length} of ${counted(keptCount + skipped.length, "scenario")}`;
    lead.place.warn(
      `Skipped ${share} in ${lead.origin} for missing values: ${quoteSome(skipped, 5)}. ${firstFault}`.trim(),
    );
  }
}

/** One table for all the quantities of these families, side by side in their order. */
export function joinedSource(families: readonly Family[]): TableSource {
  return new Join(families).source();
}
