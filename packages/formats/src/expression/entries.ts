import { firstAtLeast } from "@chancebound/core/internal";
import { LIMITS } from "../limits.js";
import { type Axes, type Axis, combinations, jointAxes, moveTo, moving, without } from "./axis.js";

// The relational algebra by which cost follows the entries that exist. An operation gives undefined if its result
// would be too large to list.

/** Some combinations of labels, by their ascending keys. They stand for every label of any other set. */
export interface Entries {
  readonly over: Axes;
  readonly keys: Float64Array;
}

export const NO_ENTRIES: Entries = { over: [], keys: new Float64Array(0) };
export const ALL_ENTRIES: Entries = { over: [], keys: Float64Array.of(0) };

/** The key's position, or -1. */
export function findKey(keys: Float64Array, key: number): number {
  const k = firstAtLeast(keys, key);
  return keys[k] === key ? k : -1;
}

/** Each entry's key over some of its axes, in any order. */
function keysOver({ over, keys }: Entries, target: Axes): Float64Array {
  const result = new Float64Array(keys.length);
  for (const axis of target) {
    const stride = combinations(over.slice(over.indexOf(axis) + 1));
    for (let k = 0; k < keys.length; k++) {
      const upper = Math.floor(keys[k] / stride);
      result[k] = (result[k] - Math.floor(upper / axis.size)) * axis.size + upper;
    }
  }
  return result;
}

function sortedOnce(keys: Float64Array): Float64Array {
  keys.sort();
  let count = 0;
  for (let k = 0; k < keys.length; k++) if (k === 0 || keys[k] !== keys[count - 1]) keys[count++] = keys[k];
  return keys.subarray(0, count);
}

/** The combinations that occur on those of the axes that the entries have, in the order given. */
export function project(entries: Entries, axes: Axes): Entries {
  const over = axes.filter((axis) => entries.over.includes(axis));
  const same = over.length === entries.over.length && over.every((axis, d) => axis === entries.over[d]);
  return same ? entries : { over, keys: sortedOnce(keysOver(entries, over)) };
}

export function rename({ over, keys }: Entries, names: ReadonlyMap<Axis, Axis>): Entries {
  return { over: over.map((axis) => names.get(axis) ?? axis), keys };
}

/** The entries that belong to both. */
export function join(left: Entries, right: Entries): Entries | undefined {
  const added = without(right.over, left.over);
  const shared = without(right.over, added);
  const over = [...left.over, ...added];
  if (combinations(over) > Number.MAX_SAFE_INTEGER) return undefined;
  const size = combinations(added);
  const partners = project(right, [...shared, ...added]).keys;
  const bases = keysOver(left, shared).map((key) => key * size);
  const [firsts, ends] = [0, size].map((step) => bases.map((base) => firstAtLeast(partners, base + step)));
  const count = ends.reduce((sum, end, k) => sum + end - firsts[k], 0);
  if (count > LIMITS.entries) return undefined;
  const keys = new Float64Array(count);
  let next = 0;
  left.keys.forEach((key, k) => {
    for (let p = firsts[k]; p < ends[k]; p++) keys[next++] = key * size + (partners[p] - bases[k]);
  });
  return { over, keys };
}

/** The entries that belong to all, or some more where that is too costly. */
export function intersection(all: readonly Entries[]): Entries {
  return all.reduce((left, right) => join(left, right) ?? left, ALL_ENTRIES);
}

/** The same entries, listed over axes that include their own. */
export function extend(entries: Entries, over: Axes): Entries | undefined {
  if (entries.keys.length === 0) return { over, keys: entries.keys };
  const added = without(over, entries.over);
  const size = combinations(added);
  if (entries.keys.length * size > LIMITS.entries || combinations(over) > Number.MAX_SAFE_INTEGER) return undefined;
  const keys = new Float64Array(entries.keys.length * size);
  entries.keys.forEach((key, k) => {
    for (let step = 0; step < size; step++) keys[k * size + step] = key * size + step;
  });
  return project({ over: [...entries.over, ...added], keys }, over);
}

export function union(all: readonly Entries[]): Entries | undefined {
  const parts = [...new Set(all)].filter(({ keys }) => keys.length > 0);
  if (parts.length === 0) return { over: jointAxes(all.map(({ over }) => over)), keys: NO_ENTRIES.keys };
  const over = jointAxes(parts.map((part) => part.over));
  const count = parts.reduce((sum, part) => sum + part.keys.length * combinations(without(over, part.over)), 0);
  if (count > LIMITS.entries) return undefined;
  const keys = new Float64Array(count);
  let next = 0;
  for (const part of parts) {
    const extended = extend(part, over);
    if (!extended) return undefined;
    keys.set(extended.keys, next);
    next += extended.keys.length;
  }
  return { over, keys: sortedOnce(keys) };
}

/** Computes a number with the axes at each of the entries. */
export function mapEntries({ over, keys }: Entries, compute: (key: number, k: number) => number): Float64Array {
  return moving(over, () =>
    keys.map((key, k) => {
      moveTo(over, key);
      return compute(key, k);
    }),
  );
}

export function filterEntries(entries: Entries, holds: () => boolean): Entries {
  return { over: entries.over, keys: mapEntries(entries, (key) => (holds() ? key : -1)).filter((key) => key >= 0) };
}

/** Numbers by key, in an array where that is affordable. */
export class EntryTable {
  private readonly listed = new Map<number, number>();
  private values: Float64Array | undefined;
  private known: Uint8Array | undefined;

  constructor(private readonly size: number) {}

  get(key: number): number | undefined {
    return this.known?.[key] ? this.values?.[key] : this.listed.get(key);
  }

  set(key: number, value: number): number {
    if (this.size > LIMITS.entries) {
      if (this.listed.size < LIMITS.entries) this.listed.set(key, value);
    } else {
      this.values ??= new Float64Array(this.size);
      this.known ??= new Uint8Array(this.size);
      this.values[key] = value;
      this.known[key] = 1;
    }
    return value;
  }
}
