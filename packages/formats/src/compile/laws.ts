import type { Distribution } from "@chancebound/core";
import {
  builtInLaws,
  type LawDefinition,
  type LawParameters,
  lawsFromPlugin,
  normal,
} from "@chancebound/distributions";
import { foldLabel } from "@chancebound/tables/internal";
import { lawSchema } from "../document/schema.js";
import { requireShape } from "../document/validate.js";
import { componentsFrom } from "../expression/quantity.js";
import { entryCount, entryLabels, indexedName, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { NamedLaw } from "../model.js";
import { numberList, spread } from "../values/numbers.js";
import { probabilities } from "../values/weights.js";
import { counted, figure, quote, suggest } from "../wording.js";
import type { Context, Item } from "./context.js";
import { correlatedNormals, tieKey } from "./correlated.js";

/** An imported module that adds laws, and its name for messages. */
export interface Plugin {
  readonly module: unknown;
  readonly name: string;
  /** Where a worker can load it from. */
  readonly url?: string;
}

/** No more finite laws than this can be expanded into one table. */
const EXPANDABLE_LAWS = 17;

const fold = (name: string) => foldLabel(name).replaceAll("-", "");

export function availableLaws(plugins: readonly Plugin[]): LawDefinition[] {
  const added = plugins.flatMap(({ module, name, url }) => lawsFromPlugin(module, name, url));
  // Plugins could name this law before it was built in, and their models keep their meaning.
  const replaced = added.some(({ name }) => fold(name) === fold("negative-binomial"));
  return [...builtInLaws.filter(({ name }) => !(replaced && name === "negative-binomial")), ...added];
}

/** Finds the entry's law, and checks the entry's keys against it. */
export function lawOf({ entry, place }: Item<NamedLaw>, laws: readonly LawDefinition[]): LawDefinition {
  const wanted = String(entry.distribution);
  const exact = laws.filter(({ name }) => name === wanted);
  const [law, rival] = exact.length > 0 ? exact : laws.filter(({ name }) => fold(name) === fold(wanted));
  if (!law) {
    throw place.at("distribution").fault(
      `There is no law ${quote(wanted)}.${suggest(
        wanted,
        laws.map(({ name }) => name),
      )}`,
    );
  }
  if (rival) throw place.at("distribution").fault(`Two plugins define the law ${quote(wanted)}.`);
  requireShape(lawSchema(law), { ...entry, distribution: law.name }, place);
  return law;
}

function listParameters(law: LawDefinition, { entry, place }: Item<NamedLaw>, { names }: Context): LawParameters {
  const given = (law.lists ?? []).filter((key) => entry[key] !== undefined);
  const lists = new Map(given.map((key) => [key, numberList(entry[key], place.at(key), names.formulas)]));
  const [values, weights] = [lists.get("values"), lists.get("weights")];
  if (law.name === "discrete" && values && weights) {
    if (weights.length !== values.length) {
      throw place
        .at("weights")
        .fault(`There are ${counted(weights.length, "weight")} for ${counted(values.length, "value")}.`);
    }
    lists.set("weights", probabilities(weights, place.at("weights")));
  }
  return Object.fromEntries([...lists].map(([key, list]) => [key, Array.from(list)]));
}

/** A law for each entry. Entries with the same parameters share one, which lets methods do their work once. */
function independentLaws(
  law: LawDefinition,
  item: Item<NamedLaw>,
  over: readonly LabelSet[],
  context: Context,
): Distribution[] {
  const { entry, place } = item;
  const lists = listParameters(law, item, context);
  const keys = law.parameters.filter((key) => entry[key] !== undefined && !law.lists?.includes(key));
  const fields = keys.map((key) => spread(entry[key], over, place.at(key), context.names));
  const varying = fields.filter((field) => field.some((value) => value !== field[0]));
  const made = new Map<string, Distribution>();
  return Array.from({ length: entryCount(over) }, (_, e) => {
    const signature = varying.map((field) => field[e]).join();
    const known = made.get(signature);
    if (known) return known;
    if (made.size === LIMITS.distinctLaws) {
      throw place.fault(`This is past the limit of ${figure(LIMITS.distinctLaws)} different laws.`);
    }
    const parameters = { ...lists, ...Object.fromEntries(keys.map((key, k) => [key, fields[k][e]])) };
    const spot = varying.length > 0 ? place.at(entryLabels(over, e).join(",")) : place;
    const created = spot.guard(() => law.create(parameters));
    made.set(signature, created);
    return created;
  });
}

export function addLaw(law: LawDefinition, item: Item<NamedLaw>, context: Context): void {
  const { name, entry, place } = item;
  const { sets, names } = context;
  const over = sets.resolve(entry.over, place);
  names.reserve(entryCount(over), place);
  const key = law.name === "normal" ? tieKey(entry) : undefined;
  if (key) {
    const { rank, quantity } = correlatedNormals(item, key, over, context);
    const laws = new Array<Distribution>(Math.max(1, rank)).fill(normal({ mean: 0, sd: 1 }));
    const first = names.addSource({ kind: "laws", name, laws });
    names.add(name, place, () => quantity(first));
    return;
  }
  const laws = independentLaws(law, item, over, context);
  // Expanded scenarios are named after their sources, so a source for each label puts the labels in those names.
  const [first] =
    laws.length <= EXPANDABLE_LAWS && laws[0].atoms
      ? laws.map((one, e) =>
          names.addSource({ kind: "laws", name: indexedName(name, entryLabels(over, e)), laws: [one] }),
        )
      : [names.addSource({ kind: "laws", name, laws })];
  names.add(name, place, () => componentsFrom(over, first));
}
