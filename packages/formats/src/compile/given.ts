import type { VariableBlock } from "@chancebound/core";
import { bindData, bindExpression } from "../binding/bind.js";
import type { Named } from "../binding/scope.js";
import { isMap } from "../document/validate.js";
import { type Axes, type Axis, axisNames, combinations, without } from "../expression/axis.js";
import { constant, denseData, sparseData } from "../expression/leaves.js";
import { Source } from "../expression/source.js";
import { createValue, isData, type Value } from "../expression/value.js";
import { entryCount, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import { eachLabelled, fill, plainNumber } from "../values/numbers.js";
import { requireEntries } from "../values/sets.js";
import { quote } from "../wording.js";
import type { Names } from "./names.js";

// Values from what a model's keys are given: numbers, lists, maps, formulas and conditions.

/** The value over these axes, which must include its own. */
export function widen(value: Value, over: Axes, place: Place): Value {
  const [foreign] = without(value.over, over);
  if (foreign) throw place.fault(`This runs over ${quote(foreign.set.name)}, but what it is given to does not.`);
  return createValue([value], { ...value, over });
}

export interface GivenOptions {
  /** The value of labels that a map leaves out. Without it, a map must name them all. */
  readonly fallback?: number;
  /** Whether a map should take room only for the labels that it names. */
  readonly sparse?: boolean;
}

function listedByMap(given: unknown, over: Axes, place: Place, names: Names, fallback: number): Value {
  const listed: [key: number, value: number][] = [];
  const visit = (part: unknown, sets: readonly LabelSet[], key: number, spot: Place) => {
    if (isMap(part) && sets.length > 0) {
      eachLabelled(part, sets[0], spot, (k, inner, at) => visit(inner, sets.slice(1), key * sets[0].size + k, at));
      return;
    }
    const size = entryCount(sets);
    if (listed.length + size > LIMITS.entries) spot.guard(() => requireEntries(over.map(({ set }) => set)));
    const values = new Float64Array(size);
    fill(values, part, sets, spot, { formulas: names.formulas, fallback: sets.length === 0 ? fallback : undefined });
    for (let k = 0; k < size; k++) listed.push([key * size + k, values[k]]);
  };
  visit(
    given,
    over.map(({ set }) => set),
    0,
    place,
  );
  listed.sort(([a], [b]) => a - b);
  const [keys, values] = [0, 1].map((side) => Float64Array.from(listed, (pair) => pair[side]));
  return sparseData(over, { over, keys }, values, fallback);
}

/** A number, a list, a map or a formula in the data, over some axes. */
export function givenNumbers(
  given: unknown,
  over: Axes,
  place: Place,
  names: Names,
  options: GivenOptions = {},
): Value {
  const { fallback, sparse } = options;
  const number = plainNumber(given ?? fallback);
  if (number !== undefined) return widen(constant(number), over, place);
  if (typeof given === "string") return widen(bindData(names.sourceOf(given, place), names), over, place);
  if (sparse && fallback !== undefined && isMap(given)) return listedByMap(given, over, place, names, fallback);
  const sets = over.map(({ set }) => set);
  place.guard(() => requireEntries(sets));
  const values = new Float64Array(combinations(over));
  fill(values, given, sets, place, { formulas: names.formulas, fallback });
  return denseData(over, values);
}

/** The condition under `where`, and its text for faults. */
export function conditionOf(text: string, place: Place, names: Names): { condition: Value; source: Source } {
  const source = new Source(text, place.at("where"));
  const condition = bindExpression(source, names, { random: true });
  if (isData(condition)) return { condition, source };
  throw source.at(0).fault("A condition takes only numbers and data, not variables or random quantities.");
}

export function requireLinedUp({ over: own }: Value, over: Axes, place: Place): void {
  const [foreign] = without(own, over);
  if (!foreign) return;
  const ours = over.length > 0 ? `runs over ${axisNames(over)}` : "runs over no set";
  const advice = `Sum it over ${quote(foreign.set.name)}, or pick one label.`;
  throw place
    .at("where")
    .fault(`This condition runs over ${quote(foreign.set.name)}, but what it selects from ${ours}. ${advice}`);
}

/** What `initial` says of a quantity: it runs over the sets other than the one that is lagged. */
export function initialOf(given: unknown, over: () => Axes, owner: Place, names: Names): Pick<Named, "initial"> {
  if (given === undefined || given === null) return {};
  const place = owner.at("initial");
  names.unusedInitials.add(place);
  let reading = false;
  const read = (others: Axes) => {
    if (typeof given !== "string" || plainNumber(given) !== undefined) return givenNumbers(given, others, place, names);
    return widen(bindExpression(names.sourceOf(given, place), names, { random: true }), others, place);
  };
  return {
    initial(axis: Axis) {
      if (reading) throw place.fault("This is defined in terms of itself.");
      names.unusedInitials.delete(place);
      reading = true;
      const value = read(without(over(), [axis]));
      reading = false;
      return value;
    },
  };
}

/** The block of a problem that runs over these axes. `keys` are the entries that exist, if not all do. */
export function blockOf(name: string, over: Axes, keys?: Float64Array): VariableBlock {
  const sets = over.map(({ set }) => ({ name: set.name, labels: set.labels }));
  return keys && keys.length < combinations(over) ? { name, over: sets, entries: keys } : { name, over: sets };
}
