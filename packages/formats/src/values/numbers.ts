import { isMap } from "../document/validate.js";
import { alignEntries, describeSet, entryCount, type LabelSet } from "../labels.js";
import type { Place } from "../place.js";
import { counted, quote, quoteSome, suggest } from "../wording.js";

/** Numbers over some sets, the last set changing fastest. */
export interface Field {
  readonly over: readonly LabelSet[];
  readonly values: Float64Array;
}

/** Evaluates an expression in the model's data. */
export type Formulas = (text: string, place: Place) => Field;

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^([+-]?)(\.?inf|infinity|∞)$/i;

/** The number that a value spells out, if it needs no evaluation. */
export function plainNumber(given: unknown): number | undefined {
  if (typeof given === "number") return Number.isNaN(given) ? undefined : given;
  if (typeof given !== "string" || given.length > 400) return undefined;
  if (PLAIN.test(given)) return Number(given);
  const infinite = INFINITE.exec(given);
  return infinite ? Number(`${infinite[1]}Infinity`) : undefined;
}

export function isList(given: unknown): given is ArrayLike<unknown> {
  return Array.isArray(given) || (ArrayBuffer.isView(given) && "length" in given);
}

export interface SpreadOptions {
  readonly formulas: Formulas;
  /** The value of labels that a map leaves out. Without it, a map must name them all. */
  readonly fallback?: number;
}

/** Spreads a number, list, map or formula over the entries of some sets. */
export function spread(given: unknown, over: readonly LabelSet[], place: Place, options: SpreadOptions): Float64Array {
  const values = new Float64Array(entryCount(over));
  fill(values, given, over, place, options);
  return values;
}

export function fill(
  into: Float64Array,
  given: unknown,
  over: readonly LabelSet[],
  place: Place,
  options: SpreadOptions,
): void {
  const number = plainNumber(given ?? options.fallback);
  if (number !== undefined) into.fill(number);
  else if (typeof given === "string") fillFromField(into, options.formulas(given, place), over, place);
  else if (!isList(given) && !isMap(given)) throw place.fault(`Expected a number, but found ${quote(given)}.`);
  else if (over.length === 0) {
    throw place.fault(`Expected one number, but found ${quote(given)}. Say with "over" which set it runs over.`);
  } else if (isList(given)) fillFromList(into, given, over, place, options);
  else fillFromMap(into, given, over, place, options);
}

function fillFromField(into: Float64Array, field: Field, over: readonly LabelSet[], place: Place): void {
  const foreign = field.over.find((set) => !over.includes(set));
  if (foreign) throw place.fault(`This runs over ${quote(foreign.name)}, but what it is given to does not.`);
  alignEntries(field.over, over).forEach((from, entry) => {
    into[entry] = field.values[from];
  });
}

export function requireLength({ length }: ArrayLike<unknown>, set: LabelSet, place: Place): void {
  if (length === set.size) return;
  throw place.fault(
    `This list has ${counted(length, "entry", "entries")}, but ${quote(set.name)} has ${counted(set.size, "label")}.`,
  );
}

/** Visits a map by the position of each label. Returns a way to list the labels that it leaves out. */
export function eachLabelled(
  map: Readonly<Record<string, unknown>>,
  set: LabelSet,
  place: Place,
  visit: (position: number, inner: unknown, place: Place) => void,
): () => string[] {
  const seen = new Set<number>();
  for (const [label, inner] of Object.entries(map)) {
    const [k, spot] = [set.find(label.normalize()), place.at(label)];
    if (k < 0) throw spot.fault(`${quote(label)} is no label of ${describeSet(set)}.${suggest(label, set.labels)}`);
    if (seen.has(k)) throw spot.fault(`The label ${quote(set.labels[k])} is given twice.`);
    seen.add(k);
    visit(k, inner, spot);
  }
  return () => set.labels.filter((_, k) => !seen.has(k));
}

function fillFromList(
  into: Float64Array,
  list: ArrayLike<unknown>,
  over: readonly LabelSet[],
  place: Place,
  options: SpreadOptions,
): void {
  const [set, ...rest] = over;
  const flat = !Array.isArray(list) && list.length === into.length;
  if (!flat) requireLength(list, set, place);
  const size = into.length / list.length;
  for (let k = 0; k < list.length; k++) {
    const number = plainNumber(list[k]);
    // Numbers where lists belong could be meant for either set.
    if (number !== undefined && size > 1) {
      throw place.at(k).fault(`Expected a list over ${quote(rest[0].name)}, but found ${number}.`);
    }
    if (number !== undefined) into[k] = number;
    else fill(into.subarray(k * size, (k + 1) * size), list[k], flat ? [] : rest, place.at(k), options);
  }
}

function fillFromMap(
  into: Float64Array,
  map: Readonly<Record<string, unknown>>,
  over: readonly LabelSet[],
  place: Place,
  options: SpreadOptions,
): void {
  const [set, ...rest] = over;
  const size = entryCount(rest);
  if (options.fallback !== undefined) into.fill(options.fallback);
  const missing = eachLabelled(map, set, place, (k, inner, spot) =>
    fill(into.subarray(k * size, (k + 1) * size), inner, rest, spot, options),
  )();
  if (missing.length === 0) return;
  if (options.fallback === undefined) throw place.fault(`There is no value for ${quoteSome(missing)}.`);
  if (options.fallback === -Infinity) {
    place.warn(`No lower bound is given for ${quoteSome(missing)}, which may go below 0.`);
  }
}

/** A list of any length, such as a law's support or a table's weights. */
export function numberList(given: unknown, place: Place, formulas: Formulas): Float64Array {
  if (typeof given === "string") return formulas(given, place).values;
  if (!isList(given)) throw place.fault(`Expected a list of numbers, but found ${quote(given)}.`);
  return Float64Array.from(given, (item, k) => plainNumber(item) ?? spread(item, [], place.at(k), { formulas })[0]);
}
