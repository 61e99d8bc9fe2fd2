import { InputError } from "@chancebound/core";
import { bindData } from "../binding/bind.js";
import { axisNames, keyOf } from "../expression/axis.js";
import { union } from "../expression/entries.js";
import { createValue, type Value } from "../expression/value.js";
import type { LabelSet } from "../labels.js";
import type { Place } from "../place.js";
import { plainNumber } from "../values/numbers.js";
import { quote, suggest } from "../wording.js";
import type { Names } from "./names.js";

/** What is set for one run, but can be placed only once the model's files are read. */
export interface Patches {
  /** For each data item, new values by the text between the brackets. */
  readonly entries: ReadonlyMap<string, ReadonlyMap<string, unknown>>;
  /** New right sides of the base's rows. */
  readonly sides: ReadonlyMap<string, number>;
}

const LABEL = /\s*(?:"([^"]*)"|'([^']*)'|([^,]+))\s*(?:,|$)/g;

function positionIn(set: LabelSet, label: string, refusal: (cause: string) => Error): number {
  const position = set.find(label.normalize());
  if (position >= 0) return position;
  throw refusal(`${quote(label)} is no label of ${quote(set.name)}.${suggest(label, set.labels)}`);
}

/** A data item with some of its entries replaced. */
export function patched(
  name: string,
  value: Value,
  given: ReadonlyMap<string, unknown>,
  place: Place,
  names: Names,
): Value {
  const { over, labelOf } = value;
  const numbers = new Map<number, number>();
  for (const [text, figure] of given) {
    const refusal = (cause: string) => new InputError(`${quote(`${name}[${text}]`)} cannot be set: ${cause}`);
    const isOneLabel = over.length === 1 && over[0].set.find(text) >= 0;
    const labels = isOneLabel ? [text] : Array.from(text.matchAll(LABEL), ([, a, b, bare]) => a ?? b ?? bare.trim());
    if (labels.length !== over.length) {
      throw refusal(
        `${quote(name)} runs over ${over.length > 0 ? `${axisNames(over)}, and needs a label of each` : "no set"}.`,
      );
    }
    const key = over.reduce((outer, { set, size }, d) => outer * size + positionIn(set, labels[d], refusal), 0);
    const formula = () => {
      const one = typeof figure === "string" ? bindData(names.sourceOf(figure, place), names) : undefined;
      if (one?.over.length !== 0) throw refusal(`it takes one number, not ${quote(figure)}.`);
      return one.number();
    };
    numbers.set(key, labelOf ? positionIn(labelOf, String(figure), refusal) : (plainNumber(figure) ?? formula()));
  }
  return createValue([value], {
    labelOf,
    number: () => numbers.get(keyOf(over)) ?? value.number(),
    support() {
      const support = value.support();
      const entries = support && union([support.entries, { over, keys: Float64Array.from(numbers.keys()).sort() }]);
      return entries && { entries, rest: support.rest };
    },
  });
}
