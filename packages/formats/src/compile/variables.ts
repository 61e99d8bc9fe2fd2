import type { VariableBlock, Variables } from "@chancebound/core";
import { type Axes, axisOf, combinations, labelsAt, moveTo } from "../expression/axis.js";
import { type Columns, decisions } from "../expression/leaves.js";
import { Source } from "../expression/source.js";
import { entriesWhere, listEntries, once, requireAffordable } from "../expression/value.js";
import { indexedName } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Variable } from "../model.js";
import { figure, quote } from "../wording.js";
import type { Base } from "./base.js";
import type { Context, Item } from "./context.js";
import { conditionOf, givenNumbers, initialOf, requireLinedUp } from "./given.js";
import type { Names } from "./names.js";

type Declared = Item<Variable> & { readonly over: Axes };

/** The block of a problem that runs over these axes. `keys` are the entries that exist, if not all do. */
export function blockOf(name: string, over: Axes, keys?: Float64Array): VariableBlock {
  const sets = over.map(({ set }) => ({ name: set.name, labels: set.labels }));
  return keys && keys.length < combinations(over) ? { name, over: sets, entries: keys } : { name, over: sets };
}

function selection({ name, entry, place, over }: Declared, names: Names): Omit<Columns, "first"> {
  if (entry.where === undefined) return {};
  const { condition, source } = conditionOf(entry.where, place, names);
  requireLinedUp(condition, over, place);
  const selected = source.guard(() => entriesWhere(condition));
  if (selected.keys.length === 0) source.place.warn(`No entry meets this, so all of ${quote(name)} is 0.`);
  return { selected, keys: source.guard(() => listEntries(selected, over)).keys };
}

function fillBounds(
  { name, entry, place, over }: Declared,
  { first, keys }: Columns,
  into: Variables,
  names: Names,
): void {
  const { lower, upper, integer } = into;
  const count = keys?.length ?? combinations(over);
  const { type = "continuous" } = entry;
  const [floor, ceiling] = type === "binary" ? [0, 1] : [-Infinity, Infinity];
  const sparse = combinations(over) > LIMITS.entries;
  for (const [key, bounds, fallback] of [
    ["min", lower, floor],
    ["max", upper, ceiling],
  ] as const) {
    const value = givenNumbers(entry[key], over, place.at(key), names, { fallback, sparse });
    new Source(typeof entry[key] === "string" ? entry[key] : key, place.at(key)).guard(() => {
      requireAffordable(value, count);
      for (let k = 0; k < count; k++) {
        moveTo(over, keys?.[k] ?? k);
        bounds[first + k] = value.number();
      }
    });
  }
  integer.fill(type === "continuous" ? 0 : 1, first, first + count);
  for (let j = first; j < first + count; j++) {
    lower[j] = Math.max(lower[j], floor);
    upper[j] = Math.min(upper[j], ceiling);
    if (lower[j] <= upper[j] && lower[j] < Infinity && upper[j] > -Infinity) continue;
    moveTo(over, keys?.[j - first] ?? j - first);
    const variable = quote(indexedName(name, labelsAt(over)));
    throw place.fault(`No value of ${variable} lies between its min ${lower[j]} and its max ${upper[j]}.`);
  }
}

/** Names the variables, the base's first. Data decides which exist and their bounds, so the returned step does that. */
export function declareVariables(
  items: readonly Item<Variable | null>[],
  base: Base | undefined,
  { sets, names }: Context,
): () => Variables {
  const blocks: VariableBlock[] = [];
  base?.columnNames.forEach((name, first) => {
    names.declare(name, base.place, { value: () => decisions([], () => ({ first })) });
    blocks.push({ name, over: [] });
  });
  const declared = items.map(({ name, entry: given, place }, v): Declared => {
    const entry = given ?? {};
    const over = (
      entry.where === undefined ? sets.resolve(entry.over, place) : sets.resolveSparse(entry.over, place)
    ).map(axisOf);
    const value = decisions(over, () => layOut()[v], entry.after !== undefined);
    names.declare(name, place, { value: () => value, ...initialOf(entry.initial, () => over, place, names) });
    return { name, entry, place, over };
  });
  let count = blocks.length;
  let selecting: Declared | undefined;
  const layOut = once((): Columns[] => {
    if (selecting) throw selecting.place.at("where").fault("A condition takes only numbers and data, not variables.");
    return declared.map((variable) => {
      selecting = variable;
      const columns = { first: count, ...selection(variable, names) };
      count += columns.keys?.length ?? combinations(variable.over);
      if (count <= LIMITS.variables) return columns;
      throw variable.place.fault(`The model is past the limit of ${figure(LIMITS.variables)} variables.`);
    });
  });

  return () => {
    const columns = layOut();
    const [lower, upper, integer] = [new Float64Array(count), new Float64Array(count), new Uint8Array(count)];
    lower.set(base?.program.lower ?? []);
    upper.set(base?.program.upper ?? []);
    integer.set(base?.program.integer ?? []);
    const variables = { lower, upper, integer, blocks };
    declared.forEach((variable, v) => {
      fillBounds(variable, columns[v], variables, names);
      blocks.push(blockOf(variable.name, variable.over, columns[v].keys));
    });
    return variables;
  };
}
