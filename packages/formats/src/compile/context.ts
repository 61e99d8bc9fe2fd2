import type { Place } from "../place.js";
import type { Tables } from "../tables/tables.js";
import type { Sets } from "../values/sets.js";
import type { Names } from "./names.js";

/** What the steps of compiling one model share. */
export interface Context {
  readonly sets: Sets;
  readonly names: Names;
  readonly tables: Tables;
}

/** A named entry of one of the model's sections. */
export interface Item<Entry> {
  readonly name: string;
  readonly entry: Entry;
  readonly place: Place;
}

export function itemsOf<Entry>(
  section: Readonly<Record<string, Entry>> | null | undefined,
  place: Place,
): Item<Entry>[] {
  return Object.entries(section ?? {}).map(([name, entry]) => ({ name, entry, place: place.at(name) }));
}
