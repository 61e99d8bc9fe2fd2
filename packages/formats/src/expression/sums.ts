import { firstAtLeast, settle } from "@chancebound/core/internal";
import type { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import { checked } from "./arithmetic.js";
import { type Axes, Axis, axisOf, combinations, jointAxes, keyOf, moveTo, moving, sweep, without } from "./axis.js";
import { graphOf } from "./conditions.js";
import { ALL_ENTRIES, type Entries, EntryTable, intersection, join, project, rename } from "./entries.js";
import type { Spot } from "./source.js";
import type { Store } from "./store.js";
import { Terms } from "./terms.js";
import { createValue, isData, nonzeroEntries, once, type Value } from "./value.js";

/** Past this many terms, a sum merges as it goes. */
const MERGE_AT = 500_000;

/** In `sum(e, by map)`: the map, and the set of its labels. */
export interface Grouping {
  readonly map: Value;
  readonly into: LabelSet;
}

/** The entries that a sum must visit, sorted so that those of one total lie together. */
class Summands {
  /** The totals that have any. */
  readonly totals: Entries;
  private readonly keys: Float64Array;
  private readonly listed: Axes;
  private readonly unlisted: Axes;
  private readonly span: number;

  /** All other entries are `rest`. */
  constructor(
    entries: Entries,
    private readonly summed: Axes,
    readonly rest: number,
  ) {
    const fixed = without(entries.over, summed);
    this.listed = without(entries.over, fixed);
    this.unlisted = without(summed, this.listed);
    this.span = combinations(this.listed);
    this.keys = project(entries, [...fixed, ...this.listed]).keys;
    this.totals = project(entries, fixed);
  }

  /** Visits those of the present total, and returns the sum of the others. */
  forEach(visit: () => void): number {
    const { keys, span, listed, unlisted } = this;
    const base = keyOf(this.totals.over) * span;
    const first = firstAtLeast(keys, base);
    const end = firstAtLeast(keys, base + span);
    moving(this.summed, () => {
      for (let k = first; k < end; k++) {
        moveTo(listed, keys[k] - base);
        sweep(unlisted, visit);
      }
    });
    return end - first === span ? 0 : this.rest * (span - end + first) * combinations(unlisted);
  }

  /** The visits that so many totals take, among those over these axes. */
  visits(totals: number, over: Axes): number {
    const all = (this.totals.keys.length * combinations(over)) / combinations(this.totals.over);
    const each = (this.keys.length / Math.max(1, this.totals.keys.length)) * combinations(this.unlisted);
    return Math.min(totals, all) * each;
  }
}

export function sum(body: Value, sets: Axes, groupings: readonly Grouping[], spot: Spot): Value {
  const summed = jointAxes([sets, ...groupings.map(({ map }) => map.over)]);
  const targets = groupings.map(({ into }) => axisOf(into));
  const over = jointAxes([
    ...body.over.map((axis) =>
      summed.includes(axis) ? targets.filter((_, g) => groupings[g].map.over.includes(axis)) : [axis],
    ),
    targets,
  ]);
  // A map may send a set into itself, as each dam to the next one downstream. The total's label then needs its own axis.
  const twins = new Map(targets.filter((axis) => summed.includes(axis)).map((axis) => [axis, new Axis(axis.set)]));
  const summands = once(() => {
    const support = body.support();
    if (groupings.length === 0) return new Summands(support?.entries ?? ALL_ENTRIES, summed, support?.rest ?? 0);
    const grouped = groupings.reduce((entries, { map }, g) => {
      const graph = graphOf(map, twins.get(targets[g]) ?? targets[g]);
      const joined = graph && join(entries, graph);
      if (joined) return joined;
      throw spot.fault(`The maps of this sum are past the limit of ${figure(LIMITS.entries)} entries.`);
    }, ALL_ENTRIES);
    return new Summands(intersection([grouped, nonzeroEntries(body)]), summed, 0);
  });
  const forEach = (visit: () => void) => {
    for (const [axis, twin] of twins) twin.position = axis.position;
    return summands().forEach(visit);
  };
  const value = createValue([body], {
    over,
    number() {
      let [total, size, finite] = [0, 0, true];
      const include = (number: number) => {
        total += number;
        size += Math.abs(number);
        finite &&= Number.isFinite(number);
      };
      include(forEach(() => include(body.number())));
      return checked(settle(total, size), finite, value, spot);
    },
    write(terms) {
      const from = terms.length;
      let room = MERGE_AT;
      const others = forEach(() => {
        body.write(terms);
        if (terms.length - from < room) return;
        terms.merge(from);
        room = Math.max(room, 4 * (terms.length - from));
      });
      terms.push(others);
      terms.merge(from);
    },
    support() {
      const { totals, rest } = summands();
      if (totals.over.length === 0 && totals.keys.length > 0) return undefined;
      const entries = rename(totals, new Map([...twins].map(([axis, twin]) => [twin, axis])));
      return { entries, rest: rest * combinations(summed) };
    },
    work: (entries) => body.work(summands().visits(entries, over)) || entries,
  });
  return value;
}

/** Each entry refers to the one before, so that a running total costs no more than its length. */
export function runningTotal(body: Value, axis: Axis, store: Store, name: string, spot: Spot): Value {
  const { over } = body;
  const owner = { name, over };
  const totals = new EntryTable(combinations(over));
  const terms = new Terms();
  const largestSteps = new EntryTable(combinations(over));
  const nextNumber = (before: number, key: number, keyBefore: number) => {
    const step = body.number();
    const size = largestSteps.set(key, Math.max(largestSteps.get(keyBefore) ?? 0, Math.abs(before) + Math.abs(step)));
    return checked(settle(before + step, size), Number.isFinite(before) && Number.isFinite(step), body, spot);
  };
  const nextRow = (before: number | undefined) => {
    const from = terms.length;
    try {
      if (before !== undefined) terms.pushRow(store.rows, before);
      body.write(terms);
      terms.merge(from);
      return store.takeShortened(terms, from, owner);
    } finally {
      terms.length = from;
    }
  };
  const stride = combinations(over.slice(over.indexOf(axis) + 1));
  const catchUp = () => {
    const last = axis.position;
    while (axis.position > 0 && totals.get(keyOf(over) - stride) === undefined) axis.position--;
    let total = axis.position > 0 ? totals.get(keyOf(over) - stride) : undefined;
    for (; axis.position <= last; axis.position++) {
      const key = keyOf(over);
      const keyBefore = axis.position > 0 ? key - stride : -1;
      total = totals.set(key, isData(body) ? nextNumber(total ?? 0, key, keyBefore) : nextRow(total));
    }
    return total ?? NaN;
  };
  const entry = () => totals.get(keyOf(over)) ?? moving([axis], catchUp);
  return createValue([body], {
    number: entry,
    write: (into) => into.pushRow(store.rows, entry()),
    support() {
      const entries = project(nonzeroEntries(body), without(over, [axis]));
      return entries.over.length > 0 ? { entries, rest: 0 } : undefined;
    },
    work: (entries) => body.work(Math.min(entries * axis.size, combinations(over), Math.max(entries, LIMITS.entries))),
  });
}
