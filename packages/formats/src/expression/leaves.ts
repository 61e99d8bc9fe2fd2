import { NONE } from "@chancebound/core/internal";
import type { LabelSet } from "../labels.js";
import { type Axes, axisOf, keyOf } from "./axis.js";
import { type Entries, findKey } from "./entries.js";
import type { Quantity } from "./quantity.js";
import { createValue, once, type Value } from "./value.js";

// The values that expressions are built from.

export function constant(number: number, labelOf?: LabelSet): Value {
  return createValue([], { labelOf, number: () => number });
}

/** Each of the set's labels. */
export function eachLabel(set: LabelSet): Value {
  const axis = axisOf(set);
  return createValue([], { over: [axis], labelOf: set, number: () => axis.position });
}

export function denseData(over: Axes, values: ArrayLike<number>, labelOf?: LabelSet): Value {
  return createValue([], { over, labelOf, number: () => values[keyOf(over)] });
}

/** A value for each of the entries, and `rest` for all others. */
export function sparseData(over: Axes, entries: Entries, values: Float64Array, rest: number): Value {
  return createValue([], {
    over,
    number() {
      const k = findKey(entries.keys, keyOf(entries.over));
      return k < 0 ? rest : values[k];
    },
    support: () => ({ entries, rest }),
  });
}

/** Where a block of variables lies. With a condition, only the entries at `keys` are variables. */
export interface Columns {
  readonly first: number;
  readonly keys?: Float64Array;
  /** The entries that meet the condition, over the condition's own axes. */
  readonly selected?: Entries;
}

/** The columns are asked for late, as conditions on data decide them. */
export function decisions(over: Axes, place: () => Columns, waits = false): Value {
  const columns = once(place);
  return createValue([], {
    over,
    hasVariables: true,
    waits,
    write(terms) {
      const { first, keys } = columns();
      const k = keys ? findKey(keys, keyOf(over)) : keyOf(over);
      if (k >= 0) terms.push(1, first + k, NONE);
    },
    support() {
      const { selected } = columns();
      return selected && { entries: selected, rest: 0 };
    },
  });
}

export function randomQuantity({ over: sets, rows }: Quantity): Value {
  const over = sets.map(axisOf);
  return createValue([], { over, random: true, write: (terms) => terms.pushRow(rows, keyOf(over)) });
}
