import { InputError } from "@chancebound/core";
import { isOn } from "../document/validate.js";
import { describeSet, entryCount, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Model, SetOptions } from "../model.js";
import type { Over } from "../model-values.js";
import type { Place } from "../place.js";
import { figure, quote, quoteSome, suggest } from "../wording.js";

export function setNames(over: Over | undefined): string[] {
  return [over ?? []].flat().map((name) => name.trim().normalize());
}

export function requireEntries(over: readonly LabelSet[]): void {
  if (entryCount(over) <= LIMITS.entries) return;
  const names = quoteSome(over.map(({ name }) => name));
  throw new InputError(
    `The sets ${names} have ${figure(entryCount(over))} combinations, past the limit of ${figure(LIMITS.entries)}.`,
  );
}

/** The model's sets: those that it lists, and those that its tables supply. */
export class Sets {
  private readonly byName = new Map<string, LabelSet>();
  /** What the model says of a set besides its labels. */
  private readonly options = new Map<string, { like?: string; cyclic?: boolean; place: Place }>();
  private labelCount = 0;

  constructor(declared: Model["sets"], root: Place) {
    const entries = Object.entries(declared ?? {}).map(([name, given]) => {
      const { labels, like, cyclic }: SetOptions =
        typeof given === "number" || Symbol.iterator in given ? { labels: given } : given;
      const place = root.at(name);
      if (labels !== undefined && like !== undefined)
        throw place.at("like").fault(`Give only one of "labels" and "like".`);
      this.options.set(name.normalize(), {
        like: setNames(like)[0],
        cyclic: cyclic === undefined ? undefined : isOn(cyclic),
        place,
      });
      return { name: name.normalize(), labels, place };
    });
    for (const { name, labels, place } of entries) {
      this.originalOf(name);
      if (labels === undefined) continue;
      place.guard(() => {
        this.requireRoom(typeof labels === "number" ? labels : labels.length);
        const listed =
          typeof labels === "number"
            ? Array.from({ length: labels }, (_, k) => String(k + 1))
            : labels.map((label) => String(label).normalize());
        this.define(name, listed);
      });
    }
  }

  find(name: string): LabelSet | undefined {
    const [known, options] = [this.byName.get(name), this.options.get(name)];
    const like = known || options?.like === undefined ? undefined : this.find(options.like);
    if (!like) return known;
    const set = new LabelSet(name, like.labels, like.origin, { like, cyclic: options?.cyclic });
    this.byName.set(name, set);
    return set;
  }

  /** Gives a set its labels, and so every set that it is like. */
  define(name: string, labels: readonly string[], origin?: string): LabelSet {
    const original = this.originalOf(name);
    this.requireRoom(labels.length);
    this.labelCount += labels.length;
    const set = new LabelSet(original, labels, origin, { cyclic: this.options.get(original)?.cyclic });
    const repeated = set.repeated();
    if (repeated !== undefined) {
      throw new InputError(`The label ${quote(repeated)} occurs twice in ${origin ?? "this set"}.`);
    }
    if (set.findExactly("") >= 0) throw new InputError(`A label in ${origin ?? "this set"} is empty.`);
    const earlier = this.byName.get(original);
    const stranger = earlier && labels.find((label) => earlier.find(label) < 0);
    if (stranger !== undefined) {
      const advice = `List the labels of ${quote(original)} under "sets".`;
      throw new InputError(`${quote(stranger)} is no label of ${describeSet(earlier ?? set)}. ${advice}`);
    }
    if (!earlier) this.byName.set(original, set);
    return this.find(name) ?? set;
  }

  /** Once the tables are read, every set that the model declares must have its labels. */
  requireLabels(): void {
    for (const [name, { like, place }] of this.options) {
      if (like !== undefined) this.require(this.originalOf(name), place.at("like"));
      else if (!this.find(name)) throw place.fault(`This set needs "labels", or a table that runs over it.`);
    }
  }

  require(name: string, place: Place): LabelSet {
    const set = this.find(name);
    if (set) return set;
    const advice = `List it under "sets", or read a table that runs over it.${suggest(name, this.byName.keys())}`;
    throw place.fault(`There is no set ${quote(name)}. ${advice}`);
  }

  /** The sets of a quantity that has all its entries. */
  resolve(over: Over | undefined, place: Place): LabelSet[] {
    const sets = this.resolveSparse(over, place, Infinity);
    place.at("over").guard(() => requireEntries(sets));
    return sets;
  }

  /** The sets of a quantity that may have only some entries. */
  resolveSparse(over: Over | undefined, place: Place, most = Number.MAX_SAFE_INTEGER): LabelSet[] {
    const sets = setNames(over).map((name) => this.require(name, place.at("over")));
    if (new Set(sets).size < sets.length) {
      throw place
        .at("over")
        .fault(`A quantity runs over each set once. Declare a second set with the same labels, by "like".`);
    }
    if (entryCount(sets) > most)
      throw place.at("over").fault(`These sets have more than ${figure(most)} combinations.`);
    return sets;
  }

  private originalOf(name: string): string {
    let original = name;
    for (let steps = 0; ; steps++) {
      const options = this.options.get(original);
      if (options?.like === undefined) return original;
      if (steps > LIMITS.nesting)
        throw options.place.at("like").fault("These sets are like each other, and none has labels.");
      original = options.like;
    }
  }

  private requireRoom(count: number): void {
    if (this.labelCount + count > LIMITS.labels) {
      throw new InputError(`The sets are past the limit of ${figure(LIMITS.labels)} labels.`);
    }
  }
}
