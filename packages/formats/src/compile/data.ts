import { bindAny, bindData } from "../binding/bind.js";
import { isMap } from "../document/validate.js";
import { type Axes, axisOf, combinations } from "../expression/axis.js";
import { mapEntries } from "../expression/entries.js";
import { denseData, sparseData } from "../expression/leaves.js";
import { Source } from "../expression/source.js";
import { once, requireAffordable, type Value } from "../expression/value.js";
import { describeSet, entryCount, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { DataItem, DataValues } from "../model.js";
import type { Place } from "../place.js";
import { eachLabelled, isList, plainNumber, requireLength, spread } from "../values/numbers.js";
import { type Sets, setNames } from "../values/sets.js";
import { quote, quoteSome, suggest } from "../wording.js";
import type { Context, Item } from "./context.js";
import { givenNumbers, initialOf } from "./given.js";
import { allNumbers, type Names } from "./names.js";
import { type Patches, patched } from "./patches.js";

const hasValues = (item: Item<DataItem>): item is Item<DataValues> => isMap(item.entry) && "values" in item.entry;

function leavesOf(given: unknown): unknown[] {
  if (isList(given)) return Array.from(given).flatMap(leavesOf);
  return isMap(given) ? Object.values(given).flatMap(leavesOf) : [given ?? []].flat();
}

/** A map by label is a small table, so it too gives its labels to a set that has none. So do the labels that maps hold. */
export function adoptLabels(data: readonly Item<DataItem>[], sets: Sets): void {
  const inline = data.filter(hasValues);
  for (const { entry, place } of inline) {
    let level: unknown = entry.default === undefined ? entry.values : undefined;
    for (const name of setNames(entry.over)) {
      if (!isMap(level)) break;
      const labels = Object.keys(level).map((label) => label.normalize());
      // JavaScript sorts whole-number keys, which would reorder the set under the lists that follow it.
      const keepsOrder = labels.length > 0 && !labels.some((label) => /^(0|[1-9]\d*)$/.test(label));
      if (!sets.find(name) && keepsOrder) place.guard(() => sets.define(name, labels, "this map"));
      level = Object.values(level)[0];
    }
  }
  for (const { entry, place } of inline) {
    const [name] = setNames(entry.in);
    if (name === undefined || sets.find(name)) continue;
    const maps = inline.filter((other) => setNames(other.entry.in)[0] === name);
    const held = maps.flatMap((map) => leavesOf([map.entry.values, map.entry.default]));
    const labels = [...new Set(held.map((label) => String(label).normalize()))];
    if (labels.length > 0) place.guard(() => sets.define(name, labels, "this map"));
  }
}

function inlineMap({ entry, place }: Item<DataValues>, { sets }: Context): Value {
  const over = sets.resolve(entry.over, place);
  const into = sets.require(setNames(entry.in)[0], place.at("in"));
  const positionOf = (given: unknown, spot: Place) => {
    if (typeof given === "object" && given !== null) throw spot.fault(`Expected a label, but found ${quote(given)}.`);
    const label = String(given).normalize();
    if (into.find(label) >= 0) return into.find(label);
    throw spot.fault(`${quote(given)} is no label of ${describeSet(into)}.${suggest(label, into.labels)}`);
  };
  const fallback = entry.default === undefined ? -1 : positionOf(entry.default, place.at("default"));
  const positions = new Int32Array(entryCount(over)).fill(fallback);
  const visit = (given: unknown, [set, ...rest]: readonly LabelSet[], first: number, spot: Place) => {
    const size = entryCount(rest);
    if (set && isList(given)) {
      requireLength(given, set, spot);
      for (let k = 0; k < given.length; k++) visit(given[k], rest, first + k * size, spot.at(k));
    } else if (set && isMap(given)) {
      const missing = eachLabelled(given, set, spot, (k, inner, at) => visit(inner, rest, first + k * size, at))();
      if (missing.length > 0 && fallback < 0) {
        throw spot.fault(`There is no label for ${quoteSome(missing)}. Give each one, or a "default".`);
      }
    } else if (given !== null || fallback < 0) {
      positions.fill(positionOf(given, spot), first, first + size * (set?.size ?? 1));
    }
  };
  visit(entry.values, over, 0, place.at("values"));
  return denseData(over.map(axisOf), positions, into);
}

/** Works a formula out, so that its faults show now and its uses are cheap. One too large to list stays a formula. */
function settled(value: Value, source: Source, names: Names): Value {
  return source.guard(() => {
    const { over, labelOf } = value;
    const support = labelOf || over.length === 0 ? undefined : value.support();
    if (support && support.entries.over.length > 0) {
      const { entries, rest } = support;
      const listed = entries.over.length === over.length;
      if (listed) {
        names.reserve(entries.keys.length, source.place);
        requireAffordable(value, entries.keys.length);
        return sparseData(over, entries, mapEntries(entries, value.number), rest);
      }
      return value;
    }
    if (combinations(over) > LIMITS.entries) return value;
    names.reserve(combinations(over), source.place);
    return denseData(over, allNumbers(value), labelOf);
  });
}

function fromFile(item: Item<DataItem>, holdsLabels: boolean, { tables, names }: Context): Value {
  if (holdsLabels) {
    const { over, set, positions } = tables.labelMap(item);
    return denseData(over.map(axisOf), positions, set);
  }
  const { over: sets, values, entries, fallback = 0 } = tables.field(item);
  const over: Axes = sets.map(axisOf);
  names.reserve(values.length, item.place);
  return entries ? sparseData(over, { over, keys: entries }, values, fallback) : denseData(over, values);
}

function dataValue(item: Item<DataItem>, context: Context): Value {
  const { entry, place } = item;
  const { sets, names } = context;
  if (typeof entry !== "object") {
    if (plainNumber(entry) !== undefined) return givenNumbers(entry, [], place, names);
    const source = names.sourceOf(String(entry), place);
    return settled(bindData(source, names, bindAny), source, names);
  }
  if (!hasValues(item)) return fromFile(item, entry.in !== undefined, context);
  if (entry.in !== undefined) return inlineMap(item, context);
  const { values } = item.entry;
  const over = sets.resolveSparse(entry.over, place).map(axisOf);
  const fallback = entry.default === undefined ? undefined : spread(entry.default, [], place.at("default"), names)[0];
  const value = givenNumbers(values, over, place.at("values"), names, { fallback, sparse: true });
  if (typeof values === "string") return settled(value, new Source(values, place.at("values")), names);
  names.reserve(value.support()?.entries.keys.length ?? combinations(over), place);
  return value;
}

/** Whether the item holds labels, told without working it out: a formula does if it only looks up a map. */
function holdsLabels(entry: DataItem, names: Names): () => boolean {
  if (typeof entry === "object") return () => entry.in !== undefined;
  const head = /^\s*([\p{L}\p{N}_.]+)\s*(\[[^[\]]*\]\s*)?$/u.exec(String(entry))?.[1].normalize();
  let asking = false;
  return once(() => {
    if (head === undefined || asking || plainNumber(entry) !== undefined) return false;
    asking = true;
    const named = names.names.get(head);
    return named ? (named.isMap?.() ?? false) : names.findSet(head) !== undefined;
  });
}

/** Names the data. Items may use one another in any order, so each is worked out on first use, or by the step returned. */
export function declareData(items: readonly Item<DataItem>[], context: Context, patches?: Patches): () => void {
  const { names } = context;
  const pending = new Set<string>();
  const values = items.map((item) => {
    const { name, entry, place } = item;
    const value = once(() => {
      if (pending.has(name)) {
        const advice = `To build on its own earlier entries, put it under "define", with "over" and "initial".`;
        throw place.fault(`${quote(name)} is defined in terms of itself. ${advice}`);
      }
      if (pending.add(name).size > LIMITS.dataChain) {
        throw place.fault(`More than ${LIMITS.dataChain} data items wait on later ones. List each before its use.`);
      }
      const [own, entries] = [dataValue(item, context), patches?.entries.get(name)];
      const made = entries ? patched(name, own, entries, place, names) : own;
      pending.delete(name);
      return made;
    });
    const initial = typeof entry === "object" ? entry.initial : undefined;
    if (typeof entry === "object" && entry.in !== undefined && initial !== undefined) {
      throw place.at("initial").fault(`A map holds labels, so it takes no "initial".`);
    }
    names.declare(name, place, {
      value,
      isMap: holdsLabels(entry, names),
      ...initialOf(initial, () => value().over, place, names),
    });
    return value;
  });
  return () => {
    for (const value of values) value();
  };
}
