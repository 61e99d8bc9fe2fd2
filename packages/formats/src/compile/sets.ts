import { InputError } from "@chancebound/core";
import { entryCount, LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Model, Over } from "../model.js";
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
  private labelCount = 0;

  constructor(declared: Model["sets"], place: Place) {
    for (const [name, given] of Object.entries(declared ?? {})) {
      place.at(name).guard(() => {
        this.requireRoom(typeof given === "number" ? given : given.length);
        const labels =
          typeof given === "number"
            ? Array.from({ length: given }, (_, k) => String(k + 1))
            : given.map((label) => String(label).normalize());
        this.define(name.normalize(), labels);
      });
    }
  }

  find(name: string): LabelSet | undefined {
    return this.byName.get(name);
  }

  define(name: string, labels: readonly string[], origin?: string): LabelSet {
    this.requireRoom(labels.length);
    this.labelCount += labels.length;
    const set = new LabelSet(name, labels, origin);
    const repeated = set.repeated();
    if (repeated !== undefined) {
      throw new InputError(`The label ${quote(repeated)} occurs twice in ${origin ?? "this set"}.`);
    }
    if (set.findExactly("") >= 0) throw new InputError(`A label in ${origin ?? "this set"} is empty.`);
    this.byName.set(name, set);
    return set;
  }

  resolve(over: Over | undefined, place: Place): LabelSet[] {
    const sets = setNames(over).map((name) => {
      const set = this.find(name);
      if (set) return set;
      const advice = `List it under "sets", or read a table that runs over it.${suggest(name, this.byName.keys())}`;
      throw place.at("over").fault(`There is no set ${quote(name)}. ${advice}`);
    });
    if (new Set(sets).size < sets.length) {
      throw place.at("over").fault("A quantity runs over each set once. Declare a second set with the same labels.");
    }
    place.at("over").guard(() => requireEntries(sets));
    return sets;
  }

  private requireRoom(count: number): void {
    if (this.labelCount + count > LIMITS.labels) {
      throw new InputError(`The sets are past the limit of ${figure(LIMITS.labels)} labels.`);
    }
  }
}
