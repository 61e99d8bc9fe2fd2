import type { VariableBlock, Variables } from "@chancebound/core";
import { variablesFrom } from "../expression/quantity.js";
import { entryCount, entryLabels, indexedName } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { Variable } from "../model.js";
import { figure, quote } from "../wording.js";
import type { Base } from "./base.js";
import type { Context, Item } from "./context.js";
import { fill } from "./numbers.js";

/** Names the variables, the base's first. Their bounds may use any data, so the returned step fills them in later. */
export function declareVariables(
  items: readonly Item<Variable | null>[],
  base: Base | undefined,
  { sets, names }: Context,
): () => Variables {
  const blocks: VariableBlock[] = [];
  base?.columnNames.forEach((name, j) => {
    names.add(name, base.place, () => variablesFrom([], j));
    blocks.push({ name, over: [] });
  });
  let count = blocks.length;
  const declared = items.map(({ name, entry, place }) => {
    const over = sets.resolve(entry?.over, place);
    const first = count;
    count += entryCount(over);
    if (count > LIMITS.variables) {
      throw place.fault(`The model is past the limit of ${figure(LIMITS.variables)} variables.`);
    }
    names.add(name, place, () => variablesFrom(over, first));
    blocks.push({ name, over: over.map((set) => ({ name: set.name, labels: set.labels })) });
    return { name, ...entry, place, over, first, end: count };
  });

  return () => {
    const [lower, upper, integer] = [new Float64Array(count), new Float64Array(count), new Uint8Array(count)];
    lower.set(base?.program.lower ?? []);
    upper.set(base?.program.upper ?? []);
    integer.set(base?.program.integer ?? []);
    const { formulas } = names;
    for (const { name, min, max, type = "continuous", place, over, first, end } of declared) {
      const [floor, ceiling] = type === "binary" ? [0, 1] : [-Infinity, Infinity];
      fill(lower.subarray(first, end), min, over, place.at("min"), { formulas, fallback: floor });
      fill(upper.subarray(first, end), max, over, place.at("max"), { formulas, fallback: ceiling });
      integer.fill(type === "continuous" ? 0 : 1, first, end);
      for (let j = first; j < end; j++) {
        lower[j] = Math.max(lower[j], floor);
        upper[j] = Math.min(upper[j], ceiling);
        if (lower[j] <= upper[j] && lower[j] < Infinity && upper[j] > -Infinity) continue;
        const variable = quote(indexedName(name, entryLabels(over, j - first)));
        throw place.fault(`No value of ${variable} lies between its min ${lower[j]} and its max ${upper[j]}.`);
      }
    }
    return { lower, upper, integer, blocks };
  };
}
