import { OPERATORS } from "@chancebound/core/internal";
import { quote } from "../wording.js";
import { Axis, jointAxes } from "./axis.js";
import { ALL_ENTRIES, type Entries, extend, intersection, join, mapEntries, project } from "./entries.js";
import { attempt, EntryFault, type Spot } from "./source.js";
import type { Comparator } from "./syntax.js";
import { createValue, jointSupport, type Value } from "./value.js";

/** 1 or 0. Numbers that differ only by rounding are equal. */
export function holds(left: number, operator: Comparator, right: number): number {
  return OPERATORS[operator](left, right);
}

export function compareNumbers(left: Value, operator: Comparator, right: Value): Value {
  return createValue([left, right], {
    number: () => holds(left.number(), operator, right.number()),
    support: () => jointSupport([left, right], ([a, b]) => holds(a, operator, b)),
  });
}

/** The pairs of an entry and the label that the map gives it, on the axis `target`. Labels past an edge are left out. */
export function graphOf(map: Value, target: Axis): Entries | undefined {
  const domain = extend(ALL_ENTRIES, map.over);
  if (!domain) return undefined;
  const keys = mapEntries(domain, (key) => {
    const position = map.number();
    return position >= 0 && position < target.size ? key * target.size + position : -1;
  });
  return { over: [...map.over, target], keys: keys.filter((key) => key >= 0) };
}

export function compareLabels(left: Value, operator: Comparator, right: Value, spot: Spot): Value {
  const [set, other] = [left.labelOf, right.labelOf];
  if (!set || !other) {
    throw spot.fault("This compares a label with a number. Put a label in quotes, or take its position with ord( ).");
  }
  if (set.original !== other.original) {
    const sets = `${quote(set.name)} with those of ${quote(other.name)}`;
    throw spot.fault(`This compares the labels of ${sets}, which do not line up. Declare one set "like" the other.`);
  }
  if (operator !== "=" && operator !== "!=") {
    throw spot.fault(`Labels are only equal or not. Compare their positions, as in ord(${set.name}) ${operator} ….`);
  }
  return createValue([left, right], {
    number: () => holds(left.number(), operator, right.number()),
    support() {
      const label = new Axis(set);
      const [ours, theirs] = [graphOf(left, label), graphOf(right, label)];
      const equal = ours && theirs && join(ours, theirs);
      return equal && { entries: project(equal, jointAxes([left.over, right.over])), rest: Number(operator === "!=") };
    },
  });
}

export function negate(condition: Value): Value {
  return createValue([condition], {
    number: () => Number(condition.number() === 0),
    support: () => jointSupport([condition], ([rest]) => Number(rest === 0)),
  });
}

/** Where one operand settles the matter, the others need not have a value. */
export function junction(kind: "and" | "or", operands: readonly Value[]): Value {
  const settling = kind === "or";
  const settles = (number: number) => (number !== 0) === settling;
  return createValue(operands, {
    number() {
      let fault: EntryFault | undefined;
      for (const operand of operands) {
        const number = attempt(operand.number);
        if (number instanceof EntryFault) fault ??= number;
        else if (settles(number)) return Number(settling);
      }
      if (fault) throw fault;
      return Number(!settling);
    },
    support() {
      const decisive = operands.flatMap((operand) => operand.support() ?? []).filter(({ rest }) => settles(rest));
      if (decisive.length === 0) return jointSupport(operands, () => Number(!settling));
      return { entries: intersection(decisive.map(({ entries }) => entries)), rest: Number(settling) };
    },
  });
}
