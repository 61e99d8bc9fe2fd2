import type { History, TableSource } from "@chancebound/core/internal";
import type { RowTimes } from "@chancebound/tables/internal";
import { entryCount, type LabelSet } from "../labels.js";
import type { Place } from "../place.js";
import { quote } from "../wording.js";
import type { Join } from "./join.js";
import { shapeOf } from "./runs.js";

/** The positions of these rows from the earliest to the latest. Events that share a date stay as they stand. */
function inOrderOfTime(times: RowTimes, rows: readonly number[]): Int32Array {
  const positions = Int32Array.from(rows.keys());
  if (times.runsForward()) return positions;
  if (times.readings.length === 1) {
    const compare = times.comparison(times.readings[0]);
    return positions.sort((s, t) => compare(rows[s], rows[t]) || s - t);
  }
  const position = new Map(rows.map((row, s) => [row, s]));
  return times.inOrder(Int32Array.from(rows)).map((row) => position.get(row) ?? 0);
}

/** Columns in which a label without any row reads as 0, so that later rows alone may have told of it. */
interface Filled {
  readonly first: number;
  readonly over: readonly LabelSet[];
  readonly origin: string;
  readonly place: Place;
}

function requireLabelsIn(
  { values, width }: TableSource,
  filled: readonly Filled[],
  scenarios: readonly number[],
): void {
  const used = new Map<LabelSet, { labels: Set<number>; place: Place }>();
  for (const { first, over, origin, place } of filled) {
    over.forEach((set, d) => {
      if (set.origin !== origin) return;
      const labels = used.get(set)?.labels ?? new Set<number>();
      used.set(set, { labels, place });
      const stride = entryCount(over.slice(d + 1));
      for (let e = 0, count = entryCount(over); e < count; e++) {
        if (scenarios.some((s) => values[s * width + first + e] !== 0)) labels.add(Math.floor(e / stride) % set.size);
      }
    });
  }
  for (const [set, { labels, place }] of used) {
    const late = set.labels.find((_, k) => !labels.has(k));
    if (late === undefined) continue;
    const cause = `${quote(set.name)} has the label ${quote(late)} from ${set.origin}, but the rows for fitting hold nothing for it`;
    throw place.fault(`${cause}, so a plan would learn of it from the test rows. List the labels under "sets".`);
  }
}

/** Undefined for a table that the model lists itself. `rows` has the row of the lead that names each scenario. */
export function historyOf(
  join: Join,
  rows: readonly number[],
  table: TableSource,
  hasRuns: boolean,
): (() => History) | undefined {
  const { lead, order, parts } = join;
  if (!lead.layout) return undefined;
  const { times } = lead.layout.grouping;

  const members = parts.map(({ member }) => member);
  const { length } = shapeOf(members);
  const filled = members.flatMap(({ entry, over, origin, place }, m): Filled | [] => {
    const first = members.slice(0, m).reduce((sum, other) => sum + entryCount(other.over), 0);
    return entry.missing === "zero" ? { first, over, origin, place } : [];
  });
  return () => {
    const position = new Map(Array.from(hasRuns ? order : [], (row, k) => [row, k]));
    const anchorOf = (s: number) => position.get(rows[s]) ?? NaN;
    return {
      order: hasRuns ? Int32Array.from(rows.keys()) : lead.place.guard(() => inOrderOfTime(times, rows)),
      overlap: (earlier, later) => anchorOf(later) - anchorOf(earlier) < length,
      requireLabelsIn: (scenarios) => requireLabelsIn(table, filled, scenarios),
    };
  };
}
