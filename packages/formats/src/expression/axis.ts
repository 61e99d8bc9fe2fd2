import { indexedName } from "@chancebound/core/internal";
import type { LabelSet } from "../labels.js";
import { quote, quoteSome } from "../wording.js";

/**
 * A set as the index of a loop. An expression is worked out for one entry at a time: the one at which its axes stand.
 * Whatever moves an axis puts it back.
 */
export class Axis {
  position = 0;
  readonly size: number;

  constructor(readonly set: LabelSet) {
    this.size = set.size;
  }
}

export type Axes = readonly Axis[];

const axes = new WeakMap<LabelSet, Axis>();

export function axisOf(set: LabelSet): Axis {
  const axis = axes.get(set) ?? new Axis(set);
  axes.set(set, axis);
  return axis;
}

/** Each axis once, in the order of first appearance. */
export function jointAxes(lists: readonly Axes[]): Axis[] {
  return [...new Set(lists.flat())];
}

export function without(over: Axes, others: Axes): Axis[] {
  return over.filter((axis) => !others.includes(axis));
}

export function combinations(over: Axes): number {
  return over.reduce((count, { size }) => count * size, 1);
}

/** The number of the present entry, where the last axis changes fastest. */
export function keyOf(over: Axes): number {
  let key = 0;
  for (let d = 0; d < over.length; d++) key = key * over[d].size + over[d].position;
  return key;
}

export function moveTo(over: Axes, key: number): void {
  for (let d = over.length - 1, rest = key; d >= 0; d--) {
    const next = Math.floor(rest / over[d].size);
    over[d].position = (rest - next * over[d].size) | 0;
    rest = next;
  }
}

/** Runs work that moves the axes, and puts them back. */
export function moving<T>(over: Axes, work: () => T): T {
  const positions = over.map(({ position }) => position);
  try {
    return work();
  } finally {
    for (let d = 0; d < over.length; d++) over[d].position = positions[d];
  }
}

/** Visits every entry in order, and leaves the axes moved. */
export function sweep(over: Axes, visit: () => void, depth = 0): void {
  if (depth === over.length) visit();
  else {
    const axis = over[depth];
    for (axis.position = 0; axis.position < axis.size; axis.position++) sweep(over, visit, depth + 1);
  }
}

export function labelsAt(over: Axes): string[] {
  return over.map(({ set, position }) => set.labels[position]);
}

/**
 * Gives names such as `ramp[unit,hour,lower]` for the present entry. Neighbours share the text before the last label,
 * and each last label's text is made once, which matters at a million rows.
 */
export function entryNamer(
  name: string,
  over: Axes,
  before: readonly string[] = [],
  after: readonly string[] = [],
): () => string {
  const last = over.at(-1);
  if (!last) return () => indexedName(name, [...before, ...after]);
  const outer = over.slice(0, -1);
  const tails: string[] = [];
  let [headKey, head] = [-1, ""];
  return () => {
    if (keyOf(outer) !== headKey) {
      headKey = keyOf(outer);
      head = [`${name}[`, ...[...before, ...labelsAt(outer)].map((label) => `${label},`)].join("");
    }
    tails[last.position] ??= `${[last.set.labels[last.position], ...after].join(",")}]`;
    return head + tails[last.position];
  };
}

/** Words for the present entry, such as ` at "May", "Lyon"`. */
export function atEntry(over: Axes): string {
  return over.length > 0 ? ` at ${quoteSome(labelsAt(over))}` : "";
}

export function axisNames(over: Axes): string {
  return over.map(({ set }) => quote(set.name)).join(", ");
}
