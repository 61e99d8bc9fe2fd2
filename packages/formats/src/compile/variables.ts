import { blockSize, indexedName, type VariableBlock, type Variables } from "@chancebound/core/internal";
import { type Axes, axisOf, combinations, labelsAt, moveTo } from "../expression/axis.js";
import { type Columns, decisions } from "../expression/leaves.js";
import { Source } from "../expression/source.js";
import { entriesWhere, listEntries, once, requireAffordable } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { Variable } from "../model.js";
import { figure, quote } from "../wording.js";
import type { Base } from "./base.js";
import type { Context, Item } from "./context.js";
import { blockOf, conditionOf, givenNumbers, initialOf, requireLinedUp } from "./given.js";
import type { Names } from "./names.js";
import { DecisionRule } from "./rules.js";

type Declared = Item<Variable> & { readonly over: Axes };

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
  integer.fill(Number(type === "integer" || type === "binary"), first, first + count);
  for (let j = first; j < first + count; j++) {
    lower[j] = Math.max(lower[j], floor);
    upper[j] = Math.min(upper[j], ceiling);
    if (lower[j] <= upper[j] && lower[j] < Infinity && upper[j] > -Infinity) continue;
    moveTo(over, keys?.[j - first] ?? j - first);
    const variable = quote(indexedName(name, labelsAt(over)));
    throw place.fault(`No value of ${variable} lies between its min ${lower[j]} and its max ${upper[j]}.`);
  }
}

/** A variable that is 0, or within a range that does not hold 0. */
export interface Semicontinuous {
  readonly column: number;
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

/** Widens the bounds to hold 0, and returns what they were. */
function openGap(
  { name, place, over }: Declared,
  { first, keys }: Columns,
  { lower, upper }: Variables,
): Semicontinuous[] {
  return Array.from({ length: keys?.length ?? combinations(over) }).flatMap((_, k) => {
    const [column, min, max] = [first + k, lower[first + k], upper[first + k]];
    moveTo(over, keys?.[k] ?? k);
    const own = indexedName(name, labelsAt(over));
    if (!Number.isFinite(min + max))
      throw place.fault(`${quote(own)} is semicontinuous, so it needs a finite "min" and "max".`);
    [lower[column], upper[column]] = [Math.min(0, min), Math.max(0, max)];
    return min > 0 || max < 0 ? { column, name: own, min, max } : [];
  });
}

export interface Layout {
  readonly variables: Variables;
  readonly rules: readonly (Item<Variable> & { readonly rule: DecisionRule })[];
  readonly semicontinuous: readonly Semicontinuous[];
}

/** Names the variables, the base's first. Data decides which exist and their bounds, so the returned step does that. */
export function declareVariables(
  items: readonly Item<Variable | null>[],
  base: Base | undefined,
  { sets, names }: Context,
): () => Layout {
  const blocks: VariableBlock[] = [];
  base?.columnNames.forEach((name, first) => {
    names.declare(name, base.place, { value: () => decisions([], () => ({ first })) });
    blocks.push({ name, over: [] });
  });
  const declared = items.map(({ name, entry: given, place }, v) => {
    const entry = given ?? {};
    const over = (
      entry.where === undefined ? sets.resolve(entry.over, place) : sets.resolveSparse(entry.over, place)
    ).map(axisOf);
    const variable: Declared = { name, entry, place, over };
    const selected = once(() => selection(variable, names));
    const rule =
      entry.follows === undefined ? undefined : new DecisionRule(variable, names, selected, () => layOut()[v].first);
    const value = rule?.value ?? decisions(over, () => layOut()[v], entry.after !== undefined);
    names.declare(name, place, { value: () => value, ...initialOf(entry.initial, () => over, place, names) });
    return { ...variable, selected, rule };
  });
  let count = blocks.length;
  let selecting: Declared | undefined;
  const layOut = once((): Columns[] => {
    if (selecting) throw selecting.place.at("where").fault("A condition takes only numbers and data, not variables.");
    return declared.map((variable) => {
      selecting = variable;
      const columns = { first: count, ...variable.selected() };
      const own = variable.rule?.blocks() ?? [blockOf(variable.name, variable.over, columns.keys)];
      blocks.push(...own);
      count += own.reduce((sum, block) => sum + blockSize(block), 0);
      if (count <= LIMITS.variables) return columns;
      throw variable.place.fault(`The model is past the limit of ${figure(LIMITS.variables)} variables.`);
    });
  });

  return () => {
    const columns = layOut();
    const [lower, upper] = [-Infinity, Infinity].map((side) => new Float64Array(count).fill(side));
    const integer = new Uint8Array(count);
    lower.set(base?.program.lower ?? []);
    upper.set(base?.program.upper ?? []);
    integer.set(base?.program.integer ?? []);
    const variables = { lower, upper, integer, blocks };
    const semicontinuous = declared.flatMap((variable, v) => {
      if (!variable.rule) fillBounds(variable, columns[v], variables, names);
      return variable.entry.type === "semicontinuous" ? openGap(variable, columns[v], variables) : [];
    });
    return {
      variables,
      semicontinuous,
      rules: declared.flatMap(({ rule, ...item }) => (rule ? { ...item, rule } : [])),
    };
  };
}
