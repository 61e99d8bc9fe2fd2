import { holdsWholeDays, LabelList, type Timeline } from "@chancebound/tables/internal";
import { quote } from "../wording.js";
import type { Member } from "./member.js";

// Which rows of two tables belong to one scenario. Dates match however they are written.

/** One way to pair two tables: a text for each row of either, which is the same for partners. */
interface Match {
  readonly keys: readonly [ours: readonly string[], theirs: readonly string[]];
  /** For each of our rows, their row or -1. */
  readonly rows: Int32Array;
  readonly count: number;
  /** Only one of the tables says how far its clock is from UTC. */
  readonly lacksZone?: boolean;
}

function matchOf(ours: readonly string[], theirs: readonly string[], isExact: boolean): Match {
  const list = new LabelList(theirs);
  const rows = Int32Array.from(ours, (key) => (isExact ? list.findExactly(key) : list.find(key)));
  return { keys: [ours, theirs], rows, count: rows.reduce((count, row) => count + Number(row >= 0), 0) };
}

/** The ways to pair the rows, with the one that pairs the most first. */
function matches(lead: Member, other: Member): Match[] {
  const byTime = (ours: Timeline, theirs: Timeline): Match => {
    // Each exchange stamps a day with its own midnight.
    const areDays = holdsWholeDays(ours) && holdsWholeDays(theirs);
    const inUtc = !areDays && ours.offsets !== undefined && theirs.offsets !== undefined;
    const lacksZone = !areDays && !inUtc && (ours.offsets ?? theirs.offsets) !== undefined;
    return { ...matchOf(lead.nameTimes.keys(ours, inUtc), other.nameTimes.keys(theirs, inUtc), true), lacksZone };
  };
  const dated = lead.nameTimes.readings.flatMap((ours) =>
    other.nameTimes.readings.map((theirs) => byTime(ours, theirs)),
  );
  if (dated.some(({ count }) => count > 0)) return dated.sort((a, b) => b.count - a.count);
  return [matchOf(lead.rowNames ?? [], other.rowNames ?? [], false)];
}

/** How many of the rows of `lead` have a name that `other` has too. */
export function sharedCount(lead: Member, other: Member): number {
  const [{ keys, count }] = matches(lead, other);
  const theirs = new Set(keys[1]);
  return Math.max(count, keys[0].filter((key) => theirs.has(key)).length);
}

function requireNames({ rowNames, origin, place, layout }: Member, keys: readonly string[] | undefined): void {
  const rule = "Tables that move together are paired by name";
  const remedy = layout ? `List the columns that name them under "scenario".` : "Give them as a map by name.";
  if (!rowNames || !keys) throw place.fault(`${rule}, but there are no names in ${origin}. ${remedy}`);
  const repeated = new LabelList(keys).repeated();
  if (repeated === undefined) return;
  const other = layout ? ` Or combine such rows with "aggregate".` : "";
  throw place.fault(`${rule}, but ${origin} has ${quote(rowNames[keys.indexOf(repeated)])} twice. ${remedy}${other}`);
}

/** For each row of `lead`, its row in `other` or -1. */
export function pairRows(lead: Member, other: Member): Int32Array {
  const [{ keys, rows, count, lacksZone }, ...rivals] = matches(lead, other);
  requireNames(lead, keys[0]);
  requireNames(other, keys[1]);
  const [ours, theirs] = [other, lead].map(({ origin, rowNames }) => `${origin}, such as ${quote(rowNames?.[0])}`);
  if (lacksZone) {
    const [bare, stamped] = other.nameTimes.readings[0].offsets ? [lead, other] : [other, lead];
    const cause = `The times in ${stamped.origin} have an offset from UTC, but those in ${bare.origin} have none.`;
    throw bare.place.fault(`${cause} Say which clock they follow, as with "zone: UTC" or "zone: Europe/Berlin".`);
  }
  if (rivals.some((rival) => rival.count === count && rival.rows.some((row, k) => row !== rows[k]))) {
    const isSame = (name: string, k: number) => rows[k] < 0 || other.rowNames?.[rows[k]] === name;
    const remedy = `Say which comes first, with "dates: dmy" or "dates: mdy".`;
    if (!lead.rowNames?.every(isSame)) {
      throw other.place.fault(`The dates in ${ours}, pair in several ways with those in ${theirs}. ${remedy}`);
    }
  }
  if (count > 0 && new Set(rows.filter((row) => row >= 0)).size === count) return rows;
  throw other.place.fault(`The names in ${ours}, do not pair one to one with those in ${theirs}.`);
}
