import { quote } from "./wording.js";

const DECIMAL = /^[+-]?\d{1,15}(\.\d+)?$/;

/** What remains of a label when case, spacing and Unicode spelling are set aside. */
export function foldLabel(label: string): string {
  return label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b\ufeff]+/g, "");
}

/** A spreadsheet turns 007 into 7, and a data frame turns 7 into 7.0. */
function foldNumber(label: string): string {
  return DECIMAL.test(label) ? String(Number(label)) : foldLabel(label);
}

const SPELLINGS = [(label: string) => label, foldLabel, foldNumber];
const AMBIGUOUS = -1;

/** An ordered list of labels, which finds one despite case and spacing as long as only one fits. */
export class LabelSet {
  private readonly indexes: Map<string, number>[] = [];
  /** The set that this one is like, or else itself. Sets with one original line up. */
  readonly original: LabelSet;
  /** Whether the first label follows the last. */
  readonly cyclic: boolean;

  constructor(
    readonly name: string,
    readonly labels: readonly string[],
    /** The table that gave the labels, if the model does not list them. */
    readonly origin?: string,
    { like, cyclic = like?.cyclic ?? false }: { like?: LabelSet; cyclic?: boolean } = {},
  ) {
    this.original = like?.original ?? this;
    this.cyclic = cyclic;
  }

  get size(): number {
    return this.labels.length;
  }

  /** The label's position, or -1. */
  find(label: string): number {
    for (const [level, spell] of SPELLINGS.entries()) {
      const position = this.index(level).get(spell(label));
      if (position !== undefined) return position;
    }
    return -1;
  }

  /** The position of a label with exactly this spelling, or -1. */
  findExactly(label: string): number {
    return this.index(0).get(label) ?? -1;
  }

  /** A label that is listed more than once. */
  repeated(): string | undefined {
    return this.labels.find((label) => this.index(0).get(label) === AMBIGUOUS);
  }

  private index(level: number): Map<string, number> {
    if (!this.indexes[level]) {
      const index = new Map<string, number>();
      this.labels.forEach((label, position) => {
        const key = SPELLINGS[level](label);
        index.set(key, index.has(key) ? AMBIGUOUS : position);
      });
      this.indexes[level] = index;
    }
    return this.indexes[level];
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

export function indexedName(name: string, labels: readonly string[]): string {
  return labels.length > 0 ? `${name}[${labels.join(",")}]` : name;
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
