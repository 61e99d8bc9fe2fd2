import { type Axes, type Axis, atEntry, axisNames } from "../expression/axis.js";

import { constant, eachLabel } from "../expression/leaves.js";
import { type Index, lookUp } from "../expression/lookup.js";
import { isTime, requireOrder, requireReach, requireTimeOrder } from "../expression/order.js";
import type { Source, Spot } from "../expression/source.js";
import type { Word } from "../expression/syntax.js";
import { createValue, isData, type Value } from "../expression/value.js";
import type { LabelSet } from "../labels.js";
import { counted, quote, suggest } from "../wording.js";
import type { Named, Scope } from "./scope.js";

/** What reading an index needs from the expression around it. */
export interface Surroundings {
  readonly scope: Scope;
  readonly source: Source;
  /** In what a rule follows, no set wraps around and nothing stands before its first label. */
  readonly hasHardEdges: boolean;
  /** The value of a part of the word's text. */
  part(word: Word, from: number, to: number): Value;
}

/** An index that is no plain label: a set, a map, `first` or `last`, and perhaps so many labels on. */
interface Formula {
  readonly start: Value | "first" | "last";
  readonly offset?: Value;
}

/** No more signs than this are tried as the end of a set's name. */
const MOST_SIGNS = 8;

const linesUp = (axis: Axis, set: LabelSet | undefined) => axis.set.original === set?.original;

function mapNamed(name: string, { names }: Scope): Value | undefined {
  const named = names.get(name);
  return named?.isMap?.() ? named.value() : undefined;
}

function readFormula(word: Word, { scope, source, part }: Surroundings): Formula | undefined {
  const { text } = word;
  const signs = [...text.matchAll(/[-+−–]/g)].slice(0, MOST_SIGNS).map(({ index }) => index);
  for (const end of [text.length, ...signs]) {
    const head = text.slice(0, end).trim();
    const set = scope.findSet(head);
    const indexedMap = /^([^[]+)\[[^\]]*\]$/.exec(head)?.[1].trim();
    let start: Formula["start"] | undefined = set ? eachLabel(set) : mapNamed(head, scope);
    if (indexedMap && mapNamed(indexedMap, scope)) start ??= part(word, 0, end);
    if (head === "first" || head === "last") start ??= head;
    if (!start) continue;
    if (end === text.length) return { start };
    const offset = part(word, end, text.length);
    if (!isData(offset)) throw source.at(word.at + end).fault("A lag or a lead takes only numbers and data.");
    return { start, offset };
  }
  return undefined;
}

/** Undefined for a label or `*`. The model's own labels go first, however they are spelt. */
function formulaOf(word: Word, axis: Axis, over: Axes, around: Surroundings): Formula | undefined {
  const { text, quoted, at } = word;
  const { set } = axis;
  if (quoted) return undefined;
  if (text === set.name && set.findExactly(text) < 0) return { start: eachLabel(set) };
  if (set.find(text) < 0) return readFormula(word, around);
  const into = mapNamed(text, around.scope)?.labelOf;
  if (!over.some((other) => linesUp(other, into))) return undefined;
  const advice = "Put the label in quotes, or give the map another name.";
  throw around.source.at(at).fault(`${quote(text)} is both a map and a label of ${quote(set.name)}. ${advice}`);
}

/**
 * The axis that each index stands for. One that names its set may stand anywhere, but where several sets have the same
 * labels and all are given, the order counts: `flow[to, from]` is the transpose.
 */
function assignAxes(
  sets: readonly (LabelSet | undefined)[],
  over: Axes,
  misfit: (k: number, set: LabelSet) => Error,
): Axis[] {
  const assigned: Axis[] = [];
  const open = () => over.filter((axis) => !assigned.includes(axis));
  sets.forEach((set, k) => {
    if (!set) return;
    const inOrder = sets.filter((other) => other?.original === set.original).length > 1;
    const merit = (axis: Axis) => {
      const d = over.indexOf(axis);
      const free = d >= sets.length || sets[d] !== undefined;
      return 4 * Number(free) + 2 * Number(!inOrder && axis.set === set) + Number(d === k);
    };
    const [best] = open()
      .filter((axis) => linesUp(axis, set))
      .sort((a, b) => merit(b) - merit(a));
    if (!best) throw misfit(k, set);
    assigned[k] = best;
  });
  sets.forEach((set, k) => {
    if (!set && !assigned.includes(over[k])) assigned[k] = over[k];
  });
  return sets.map((_, k) => (assigned[k] ??= open()[0]));
}

function unknownLabel(label: string, set: LabelSet, over: Axes): string {
  const home = over.find((other) => other.set.find(label) >= 0);
  const hint = home
    ? ` Labels go in the order ${axisNames(over)}, and * keeps a whole set.`
    : suggest(label, set.labels);
  return `${quote(label)} is no label of ${quote(set.name)}.${hint}`;
}

function unclearEnd(name: string, end: string, axis: Axis, unnamed: Axes, over: Axes): string {
  const written = (meant: Axis) =>
    `${name}[${over.map((one) => (one === meant ? end : "*")).join(", ")}] for ${quote(meant.set.name)}`;
  const other = unnamed.find(({ set }) => isTime(set)) ?? unnamed[unnamed.length - 1];
  const cause = `In this place, ${quote(end)} is a label of ${quote(axis.set.name)}, but ${quote(name)} runs over ${axisNames(over)}.`;
  return `${cause} Write * for each set that stays: ${written(other)}, or ${written(axis)}.`;
}

function shifted(
  start: Value,
  offset: Value,
  axis: Axis,
  future: string | undefined,
  spot: Spot,
  wraps: boolean,
): Value {
  const value = createValue([start, offset], {
    number() {
      const steps = offset.number();
      if (!Number.isSafeInteger(steps)) {
        throw spot.entryFault(`A lag or a lead must be a whole number, but is ${steps}${atEntry(offset.over)}.`);
      }
      if (future && steps > 0) {
        const rule = "A definition may refer only to its earlier entries. Use a variable and a constraint instead.";
        throw spot.fault(`${quote(future)} refers to its own future${atEntry(value.over)}. ${rule}`);
      }
      const position = start.number() + steps;
      return wraps ? ((position % axis.size) + axis.size) % axis.size : position;
    },
  });
  return value;
}

/** The value of `name[words]`. */
export function indexed(name: Word, named: Named, words: readonly Word[], around: Surroundings): Value {
  const { source } = around;
  const target = named.value();
  const { over } = target;
  if (words.length > over.length) {
    const given = counted(words.length, "label");
    throw source
      .at(name.at)
      .fault(`${quote(name.text)} runs over ${counted(over.length, "set")}, but has ${given} here.`);
  }
  const formulas = words.map((word, k) => formulaOf(word, over[k], over, around));
  const sets = formulas.map((formula) => (typeof formula?.start === "object" ? formula.start.labelOf : undefined));
  const axes = assignAxes(sets, over, (k, set) => {
    const twice = over.some((axis) => linesUp(axis, set));
    const cause = `This gives ${twice ? "once more " : ""}a label of ${quote(set.name)}, but ${quote(name.text)} runs over ${axisNames(over)}.`;
    const advice = twice ? "" : ` Declare one set "like" the other, or look it up through a data item with "in".`;
    return source.at(words[k].at).fault(`${cause}${advice}`);
  });

  const indexes = words.flatMap(({ text, quoted, at }, k): Index | [] => {
    const [axis, formula, spot] = [axes[k], formulas[k], source.at(at)];
    const { set } = axis;
    if (!quoted && text === "*" && set.findExactly(text) < 0) return [];
    if (!formula || (!sets[k] && set.find(text) >= 0)) {
      if (set.find(text) < 0) throw spot.fault(unknownLabel(text, set, over));
      return { axis, label: constant(set.find(text)), shifted: false, spot };
    }
    const { start, offset } = formula;
    if (typeof start === "string") {
      const unnamed = over.filter((other) => !axes.includes(other));
      if (unnamed.length > 0 && !isTime(set)) throw spot.fault(unclearEnd(name.text, text, axis, unnamed, over));
      if (unnamed.some((other) => isTime(other.set)))
        source.place.warn(unclearEnd(name.text, text, axis, unnamed, over));
      requireTimeOrder(set, spot);
    }
    const label = typeof start === "object" ? start : constant(start === "first" ? 0 : set.size - 1, set);
    if (!offset) return text === set.name ? [] : { axis, label, shifted: false, spot };
    requireOrder(label.labelOf ?? set, spot);
    const future = sets[k] && named.isBeingDefined?.() ? name.text : undefined;
    const overruns = around.hasHardEdges || !label.labelOf?.cyclic;
    if (overruns) requireReach(offset, set, source, at);
    const looksBack = overruns && !(offset.over.length === 0 && offset.number() >= 0);
    const initial = looksBack && !around.hasHardEdges ? named.initial?.(axis) : undefined;
    const takesNoInitial = named.isDrawn ?? target.labelOf !== undefined;
    return {
      axis,
      label: shifted(label, offset, axis, future, spot, !overruns),
      shifted: overruns,
      initial,
      takesNoInitial,
      spot,
    };
  });
  return indexes.length > 0 ? lookUp(name.text, target, indexes) : target;
}
