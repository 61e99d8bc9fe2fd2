import type { Distribution } from "@chancebound/core";
import type { LawDefinition, LawParameters } from "@chancebound/distributions";
import { isMap } from "../document/validate.js";
import { entryCount, entryLabels, type LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import type { NamedLaw } from "../model.js";
import type { Place } from "../place.js";
import { eachLabelled, isList, numberList, requireLength, spread } from "../values/numbers.js";
import { probabilities } from "../values/weights.js";
import { counted, figure, quoteSome } from "../wording.js";
import type { Context, Item } from "./context.js";

// The parameters of a law, entry by entry.

interface Listed {
  readonly numbers: Float64Array;
  readonly place: Place;
}

/** A list for each entry. One that stands for several labels is theirs in common. */
function listsOf(given: unknown, over: readonly LabelSet[], place: Place, context: Context): Listed[] {
  const [set, ...rest] = over;
  const isByLabel = set && (isMap(given) || (Array.isArray(given) && given.some((one) => isList(one) || isMap(one))));
  if (!isByLabel)
    return new Array<Listed>(entryCount(over)).fill({
      numbers: numberList(given, place, context.names.formulas),
      place,
    });
  if (Array.isArray(given)) {
    requireLength(given, set, place);
    return given.flatMap((inner, k) => listsOf(inner, rest, place.at(k), context));
  }
  const byLabel: Listed[][] = [];
  const missing = eachLabelled(given, set, place, (k, inner, spot) => {
    byLabel[k] = listsOf(inner, rest, spot, context);
  })();
  if (missing.length > 0) throw place.fault(`There is no list for ${quoteSome(missing)}.`);
  return byLabel.flat();
}

function listParameters(law: LawDefinition, lists: ReadonlyMap<string, Listed>): LawParameters {
  const own = new Map(Array.from(lists, ([key, { numbers }]) => [key, numbers]));
  const [values, weights] = [lists.get("values"), lists.get("weights")];
  if (law.name === "discrete" && values && weights) {
    const [count, wanted] = [weights.numbers.length, values.numbers.length];
    if (count !== wanted)
      throw weights.place.fault(`There are ${counted(count, "weight")} for ${counted(wanted, "value")}.`);
    own.set("weights", probabilities(weights.numbers, weights.place));
  }
  return Object.fromEntries([...own].map(([key, list]) => [key, Array.from(list)]));
}

/** Makes something of each entry's numbers, once for those that have the same. */
function byEntry<Made>(
  fields: readonly ArrayLike<number>[],
  over: readonly LabelSet[],
  place: Place,
  make: (entry: number, spot: Place) => Made,
): Made[] {
  const varying = fields.filter((field) => Array.prototype.some.call(field, (value) => value !== field[0]));
  const made = new Map<string, Made>();
  return Array.from({ length: entryCount(over) }, (_, e) => {
    const signature = varying.map((field) => field[e]).join();
    const known = made.get(signature);
    if (known) return known;
    if (made.size === LIMITS.distinctLaws)
      throw place.fault(`This is past the limit of ${figure(LIMITS.distinctLaws)} different laws.`);
    const created = make(e, varying.length > 0 ? place.at(entryLabels(over, e).join(",")) : place);
    made.set(signature, created);
    return created;
  });
}

function fieldsOf(law: LawDefinition, { entry, place }: Item<NamedLaw>, over: readonly LabelSet[], { names }: Context) {
  const keys = law.parameters.filter((key) => entry[key] !== undefined && !law.lists?.includes(key));
  const fields = keys.map((key) => spread(entry[key], over, place.at(key), names));
  return { fields, at: (e: number) => Object.fromEntries(keys.map((key, k) => [key, fields[k][e]])) };
}

/** A law for each entry. Entries with the same parameters share one, which lets methods do their work once. */
export function independentLaws(
  law: LawDefinition,
  item: Item<NamedLaw>,
  over: readonly LabelSet[],
  context: Context,
): Distribution[] {
  const { entry, place } = item;
  const keys = (law.lists ?? []).filter((key) => entry[key] !== undefined);
  const lists = keys.map((key) => listsOf(entry[key], over, place.at(key), context));
  const identities = new Map([...new Set(lists.flat())].map((list, k) => [list, k]));
  const { fields, at } = fieldsOf(law, item, over, context);
  return byEntry(
    [...fields, ...lists.map((all) => all.map((list) => identities.get(list) ?? 0))],
    over,
    place,
    (e, spot) => {
      const own = listParameters(law, new Map(keys.map((key, k) => [key, lists[k][e]])));
      return spot.guard(() => law.create({ ...own, ...at(e) }));
    },
  );
}

/** The entry with the law's own parameters in place of `quantiles`. */
export function withoutQuantiles(
  law: LawDefinition,
  item: Item<NamedLaw>,
  over: readonly LabelSet[],
  context: Context,
): Item<NamedLaw> {
  const { quantiles, ...entry } = item.entry;
  const { fromQuantiles } = law;
  if (quantiles === undefined || !fromQuantiles) return item;
  const place = item.place.at("quantiles");
  const points = Object.entries(isMap(quantiles) ? quantiles : {})
    .map(([key, given]) => ({
      level: Number(key.replace(/\s*%$/, "e-2")),
      values: spread(given, over, place.at(key), context.names),
    }))
    .sort((a, b) => a.level - b.level);
  const [low, high] = points;
  if (points.length !== 2 || !(low.level > 0 && low.level < high.level && high.level < 1)) {
    throw place.fault("Expected the values at two levels between 0 and 1, such as {10%: 14, 90%: 26}.");
  }
  const { fields, at } = fieldsOf(law, item, over, context);
  const found = byEntry([low.values, high.values, ...fields], over, place, (e, spot) =>
    spot.guard(() =>
      fromQuantiles({ levels: [low.level, high.level], values: [low.values[e], high.values[e]] }, at(e)),
    ),
  );
  const own = Object.keys(found[0]).map((key) => [
    key,
    over.length > 0 ? Float64Array.from(found, (one) => one[key]) : found[0][key],
  ]);
  return { ...item, entry: { ...entry, ...Object.fromEntries(own) } };
}
