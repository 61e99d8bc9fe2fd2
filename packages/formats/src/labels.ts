import { LabelList } from "@chancebound/tables/internal";
import { quote } from "./wording.js";

/** A named list of labels. */
export class LabelSet extends LabelList {
  /** The set that this one is like, or else itself. Sets with one original line up. */
  readonly original: LabelSet;
  /** Whether the first label follows the last. */
  readonly cyclic: boolean;

  constructor(
    readonly name: string,
    labels: readonly string[],
    /** The table that gave the labels, if the model does not list them. */
    readonly origin?: string,
    { like, cyclic = like?.cyclic ?? false }: { like?: LabelSet; cyclic?: boolean } = {},
  ) {
    super(labels);
    this.original = like?.original ?? this;
    this.cyclic = cyclic;
  }
}

export function describeSet({ name, origin }: LabelSet): string {
  return origin ? `${quote(name)}, which has its labels from ${origin}` : quote(name);
}

export function entryCount(over: readonly { readonly labels: readonly string[] }[]): number {
  return over.reduce((count, { labels }) => count * labels.length, 1);
}

/** The labels of one entry, where the last set's label changes fastest. */
export function entryLabels(over: readonly LabelSet[], entry: number): string[] {
  const labels: string[] = [];
  for (let d = over.length - 1, rest = entry; d >= 0; rest = Math.floor(rest / over[d--].size)) {
    labels.unshift(over[d].labels[rest % over[d].size]);
  }
  return labels;
}

/** How far apart the entries of a quantity over these sets lie, for neighbouring labels of one of them. */
function strideOf(over: readonly LabelSet[], set: LabelSet): number {
  return over.includes(set) ? entryCount(over.slice(over.indexOf(set) + 1)) : 0;
}

/** For each entry over `target`, the entry over `source` that has the same labels. */
export function alignEntries(source: readonly LabelSet[], target: readonly LabelSet[], first = 0): Int32Array {
  const entries = new Int32Array(entryCount(target));
  entries[0] = first;
  let filled = 1;
  for (const set of target.toReversed()) {
    const stride = strideOf(source, set);
    for (let e = filled; e < filled * set.size; e++) entries[e] = entries[e - filled] + stride;
    filled *= set.size;
  }
  return entries;
}
