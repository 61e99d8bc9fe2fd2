import type { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import { type Axes, axisNames, jointAxes } from "./axis.js";
import { ALL_ENTRIES, type Entries, extend, filterEntries, intersection, NO_ENTRIES, union } from "./entries.js";
import { attempt, EntryFault, ExpressionFault } from "./source.js";
import type { Terms } from "./terms.js";

/** A single number is worked out ahead of the count if it takes no more than this. */
const MOST_EAGER_WORK = 2_000_000;

/** Outside these entries, a value is the number `rest`. */
export interface Support {
  readonly entries: Entries;
  readonly rest: number;
}

/** What a value may depend on. With neither, it is data. */
export interface Traits {
  readonly hasVariables: boolean;
  readonly random: boolean;
  /** Whether some of its variables are chosen once the scenario is known. */
  readonly waits?: boolean;
}

/** An expression that is ready to be worked out, at the entry where its axes stand. */
export interface Value extends Traits {
  readonly over: Axes;
  /** Present if the value is a label of this set. Its number is then the label's position, from 0. */
  readonly labelOf?: LabelSet;
  /** Only data has one. */
  number(): number;
  /** Pushes its terms, merged. */
  write(terms: Terms): void;
  /** Undefined if any entry may differ from any other. */
  support(): Support | undefined;
  /** How many entries of names and numbers it takes to work out so many of its own. */
  work(entries: number): number;
}

export function isData({ hasVariables, random }: Traits): boolean {
  return !hasVariables && !random;
}

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

/** What is left out follows from the operands. Data needs only `number`, and anything else only `write`. */
export function createValue(operands: readonly Value[], own: Partial<Value>): Value {
  const {
    over = jointAxes(operands.map((operand) => operand.over)),
    hasVariables = operands.some((operand) => operand.hasVariables),
    random = operands.some((operand) => operand.random),
    waits = operands.some((operand) => operand.waits),
    labelOf,
    number = () => NaN,
    work = (entries: number) => operands.reduce((sum, operand) => sum + operand.work(entries), 0) || entries,
  } = own;
  const data = isData({ hasVariables, random });
  const write = (data && own.number ? undefined : own.write) ?? ((terms: Terms) => terms.push(number()));
  const support = once(() => {
    const found = attempt(() =>
      data && over.length === 0 && work(1) <= MOST_EAGER_WORK
        ? { entries: NO_ENTRIES, rest: number() }
        : own.support?.(),
    );
    return found instanceof EntryFault || Number.isNaN(found?.rest) ? undefined : found;
  });
  return { over, hasVariables, random, waits, labelOf, number, write, support, work };
}

/** The support of a function that goes entry by entry. */
export function jointSupport(operands: readonly Value[], restOf: (rests: number[]) => number): Support | undefined {
  const supports: Support[] = [];
  for (const operand of operands) {
    const support = operand.support();
    if (!support) return undefined;
    supports.push(support);
  }
  const entries = union(supports.map((support) => support.entries));
  return entries && { entries, rest: restOf(supports.map(({ rest }) => rest)) };
}

/** The entries outside which the value is 0. */
export function nonzeroEntries(value: Value): Entries {
  const support = value.support();
  return support?.rest === 0 ? support.entries : ALL_ENTRIES;
}

export function listEntries(entries: Entries, over: Axes): Entries {
  const listed = extend(entries, over);
  if (listed) return listed;
  const advice = `Keep to the entries that exist, with "where" on data that has a "default".`;
  throw new ExpressionFault(
    `This runs over ${axisNames(over)} at once, past the limit of ${figure(LIMITS.entries)} entries. ${advice}`,
  );
}

/** Those of the candidates that meet a condition, over its axes and theirs. */
export function entriesWhere(condition: Value, candidates = ALL_ENTRIES): Entries {
  const possible = intersection([candidates, nonzeroEntries(condition)]);
  const listed = listEntries(possible, jointAxes([possible.over, condition.over]));
  requireAffordable(condition, listed.keys.length);
  return filterEntries(listed, () => condition.number() !== 0);
}

/** Counts before anything is built, and returns the count. */
export function requireAffordable(value: Value, entries: number): number {
  const work = value.work(entries);
  if (work <= LIMITS.partialTerms) return work;
  const [count, limit] = [Math.round(work), LIMITS.partialTerms].map(figure);
  throw new ExpressionFault(`The parts of this have ${count} terms, past the limit of ${limit}.`);
}
