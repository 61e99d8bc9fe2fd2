import { componentLocator, type RandomSource } from "@chancebound/core/internal";
import { type Item, itemsOf } from "../compile/context.js";
import type { Names } from "../compile/names.js";
import { moving, sweep } from "../expression/axis.js";
import { Terms } from "../expression/terms.js";
import type { Model, Variable } from "../model.js";
import type { Place } from "../place.js";
import { quote, suggest } from "../wording.js";

/** A variable with `after`. */
export interface LaterVariable extends Item<Variable> {
  /** The random quantities that it waits for. */
  readonly after: readonly string[];
}

/** The model's later variables, once their keys are known to be sound. */
export function laterVariables(model: Model, root: Place): LaterVariable[] {
  const random = Object.keys(model.random ?? {}).map((name) => name.normalize());
  return itemsOf(model.variables, root.at("variables")).flatMap(({ name, entry, place }) => {
    if (entry?.after === undefined) return [];
    const after = [entry.after].flat().map((one) => one.normalize());
    const unknown = after.find((one) => !random.includes(one));
    if (unknown !== undefined || after.length === 0) {
      const found = unknown === undefined ? "" : `, and there is no ${quote(unknown)}.${suggest(unknown, random)}`;
      throw place.at("after").fault(`"after" names an entry of "random"${found || "."}`);
    }
    if ((entry.type ?? "continuous") !== "continuous") {
      const reason = "A later variable must be continuous, as each scenario's later problem is solved as an LP.";
      const advice = `Leave out "type", which gives a bound on the optimum, or "after", to choose it beforehand.`;
      throw place.at("type").fault(`${reason} ${advice}`);
    }
    return { name, entry, place, after };
  });
}

/** The random components behind a random quantity. */
export function componentsOf(quantity: string, names: Names): Set<number> {
  const terms = new Terms();
  const value = names.names.get(quantity)?.value();
  if (value) moving(value.over, () => sweep(value.over, () => value.write(terms)));
  return new Set(
    names.derived.inputsOf(terms.components.subarray(0, terms.length).filter((component) => component >= 0)),
  );
}

export function sourcesOf(quantity: string, names: Names): Set<RandomSource> {
  const locate = componentLocator(names);
  return new Set(Array.from(componentsOf(quantity, names), (component) => locate(component).source));
}
