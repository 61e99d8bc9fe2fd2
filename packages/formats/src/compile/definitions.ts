import { bindExpression } from "../binding/bind.js";
import { type Axes, atEntry, axisOf, combinations, keyOf, moveTo, moving } from "../expression/axis.js";
import { ALL_ENTRIES, type Entries, EntryTable, findKey, intersection } from "../expression/entries.js";
import { Source } from "../expression/source.js";
import type { Owner } from "../expression/store.js";
import { Terms } from "../expression/terms.js";
import {
  createValue,
  entriesWhere,
  isData,
  nonzeroEntries,
  requireAffordable,
  type Support,
  type Traits,
  type Value,
} from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { Definition as Entry } from "../model.js";
import type { Place } from "../place.js";
import { quote } from "../wording.js";
import type { Context, Item } from "./context.js";
import { conditionOf, initialOf, requireLinedUp, widen } from "./given.js";

/** Entries that wait on others nest this deep on the call stack. Deeper ones are put off, and done from the top. */
const DEEPEST = 12;

/** Up to this many combinations of labels, results list even the entries that are 0 for lack of any term. */
const MOST_ZEROS = 10_000;

const TRAITS = ["hasVariables", "random", "waits"] as const;

/** An entry that must be worked out before the present one can be. */
class Postponed {
  constructor(
    readonly definition: Definition,
    readonly key: number,
  ) {}
}

/** What the definitions of one model share. */
interface Progress {
  /** Those whose formulas are being read, outermost first. */
  readonly reading: Definition[];
  /** Those that have been read, in that order. */
  readonly read: Definition[];
  /** How many entries are being worked out, one inside the other. */
  depth: number;
}

/** A formula that has been read. */
interface Meaning {
  readonly body: Value;
  readonly value: Value;
  readonly selected: Entries | undefined;
  readonly owner: Owner;
  /** Each entry's number if it is data, and else its row in the store. */
  readonly known: EntryTable;
}

/** A named expression. Each entry is worked out once, when it is first needed. */
export class Definition {
  readonly name: string;
  readonly place: Place;
  readonly source: Source;
  /** Whether it refers to its own entries, directly or through others. */
  recursive = false;
  /** Whether another expression refers to it. */
  used = false;
  private readonly entry: Exclude<Entry, string | number>;
  private readonly declaredOver: Axes | undefined;
  /** What its own formula takes it to be. */
  private assumed: Traits = { hasVariables: false, random: false };
  private meaning: Meaning | undefined;
  private readonly terms = new Terms();

  constructor(
    { name, entry, place }: Item<Entry>,
    private readonly context: Context,
    private readonly progress: Progress,
  ) {
    const { names, sets } = context;
    this.name = name;
    this.place = place;
    this.entry = typeof entry === "object" ? entry : { value: entry };
    const { over, value, initial } = this.entry;
    this.source = new Source(String(value), typeof entry === "object" ? place.at("value") : place);
    this.declaredOver = over === undefined ? undefined : sets.resolveSparse(over, place).map(axisOf);
    names.declare(name, place, {
      value: () => this.use(),
      isBeingDefined: () => progress.reading.at(-1) === this,
      ...initialOf(initial, () => this.use().over, place, names),
    });
  }

  get value(): Value {
    return this.read().value;
  }

  /** The entries to report: those that meet its condition, or else all, but for the zeros of a large, sparse one. */
  get entries(): Entries {
    const { selected, value } = this.read();
    if (selected) return selected;
    return value.over.length > 1 && combinations(value.over) > MOST_ZEROS ? nonzeroEntries(value) : ALL_ENTRIES;
  }

  /** The present entry's number if it is data, and else its row in the store. */
  result(): number {
    const { progress, meaning } = this;
    if (!meaning) throw this.place.fault(`${quote(this.name)} is defined in terms of itself.`);
    const key = keyOf(meaning.value.over);
    const known = meaning.known.get(key);
    if (known !== undefined) return known;
    if (progress.depth >= DEEPEST) throw new Postponed(this, key);
    return progress.depth > 0 ? this.workOut(key) : this.workOutFromTop(key);
  }

  private use(): Value {
    const { reading } = this.progress;
    if (!reading.includes(this)) {
      this.used = true;
      return this.value;
    }
    if (!this.declaredOver?.length) {
      const form = "{over: t, initial: 0, value: …}";
      throw this.place.fault(
        `${quote(this.name)} is defined in terms of itself. To use its earlier entries, write ${form}.`,
      );
    }
    this.recursive = true;
    return this.reader(this.declaredOver, this.assumed);
  }

  private reader(over: Axes, { hasVariables, random, waits }: Traits, support?: Support, body?: Value): Value {
    const { rows } = this.context.names.store;
    return createValue([], {
      over,
      hasVariables,
      random,
      waits,
      number: () => this.result(),
      write: (terms) => terms.pushRow(rows, this.result()),
      support: () => support,
      work: body?.work,
    });
  }

  private read(): Meaning {
    if (this.meaning) return this.meaning;
    const { source, place, progress } = this;
    const { reading, read } = progress;
    if (reading.push(this) > LIMITS.dataChain) {
      throw place.fault(`More than ${LIMITS.dataChain} definitions wait on later ones. List each before its use.`);
    }
    const earlier = read.length;
    let body = this.bind();
    // What it was taken for shaped its own formula and those that it uses, so they are read again until that holds.
    while (this.recursive && TRAITS.some((trait) => body[trait] && !this.assumed[trait])) {
      for (const trait of TRAITS) if (body[trait]) this.assumed = { ...this.assumed, [trait]: true };
      for (const other of read.splice(earlier)) other.meaning = undefined;
      body = this.bind();
    }
    const { over } = body;
    const selected = this.selection(over);
    const support = source.guard(() =>
      selected
        ? { entries: intersection([selected, nonzeroEntries(body)]), rest: 0 }
        : over.length > 0
          ? body.support()
          : undefined,
    );
    const listed = support?.rest === 0 && support.entries.over.length > 0 ? support.entries : ALL_ENTRIES;
    const count = (listed.keys.length * combinations(over)) / combinations(listed.over);
    // One that is too large to report is only worked out where it is used, and counted there.
    const counted = count <= LIMITS.entries;
    if (counted) source.guard(() => requireAffordable(body, count));
    const value = this.reader(over, body, support, counted ? undefined : body);
    this.meaning = {
      body,
      value,
      selected,
      owner: { name: this.name, over },
      known: new EntryTable(combinations(over)),
    };
    reading.pop();
    read.push(this);
    return this.meaning;
  }

  private bind(): Value {
    const { source, declaredOver, name } = this;
    const body = bindExpression(source, this.context.names, { random: true, name, mayBeReported: true });
    return declaredOver ? widen(body, declaredOver, source.place) : body;
  }

  private selection(over: Axes): Entries | undefined {
    const { entry, place, context } = this;
    if (entry.where === undefined) return undefined;
    const { condition, source } = conditionOf(entry.where, place, context.names);
    requireLinedUp(condition, over, place);
    return source.guard(() => entriesWhere(condition));
  }

  private workOut(key: number): number {
    const { body, selected, known, owner } = this.read();
    const { terms, progress } = this;
    const { store } = this.context.names;
    const exists = !selected || findKey(selected.keys, keyOf(selected.over)) >= 0;
    const from = terms.length;
    progress.depth++;
    try {
      if (isData(body)) return known.set(key, exists ? body.number() : 0);
      if (exists) body.write(terms);
      const row = this.recursive ? store.takeShortened(terms, from, owner) : store.rows.take(terms, from);
      return known.set(key, row);
    } finally {
      terms.length = from;
      progress.depth--;
    }
  }

  private workOutFromTop(key: number): number {
    const waiting: Postponed[] = [];
    let keys: Map<Definition, Set<number>> | undefined;
    for (let next = new Postponed(this, key); ; ) {
      const { definition, key: own } = next;
      const { over } = definition.value;
      try {
        const result = moving(over, () => {
          moveTo(over, own);
          return definition.workOut(own);
        });
        const resumed = waiting.pop();
        if (!resumed) return result;
        next = resumed;
      } catch (postponed) {
        if (!(postponed instanceof Postponed)) throw postponed;
        // An entry that is put off twice waits on itself.
        keys ??= new Map();
        const seen = keys.get(postponed.definition) ?? new Set();
        if (seen.has(postponed.key)) throw postponed.definition.circular(postponed.key);
        keys.set(postponed.definition, seen.add(postponed.key));
        waiting.push(next);
        next = postponed;
      }
    }
  }

  private circular(key: number): Error {
    const { over } = this.value;
    moveTo(over, key);
    const cause = over.some(({ set }) => set.cyclic)
      ? "A cyclic set has no first entry to start from, so use a variable and a constraint instead."
      : "A definition may refer only to its earlier entries, as in [t - 1].";
    return this.source.place.fault(`${quote(this.name)} needs its own value${atEntry(over)}. ${cause}`);
  }
}

/** Names the definitions, which may use one another in any order. */
export function declareDefinitions(items: readonly Item<Entry>[], context: Context): Definition[] {
  const progress: Progress = { reading: [], read: [], depth: 0 };
  return items.map((item) => new Definition(item, context, progress));
}
