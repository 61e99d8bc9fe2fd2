import type { TableSource } from "@chancebound/core";
import { printable } from "@chancebound/core/internal";
import { isMap } from "../document/validate.js";
import { componentsFrom } from "../expression/quantity.js";
import { entryCount, LabelSet } from "../labels.js";
import type { InlineScenarios, ScenarioFile } from "../model.js";
import type { Place } from "../place.js";
import { type Layout, SKIP_ADVICE } from "../tables/layout.js";
import { counted, quote, quoteSome } from "../wording.js";
import type { Context, Item } from "./context.js";
import { isList, numberList, spread } from "./numbers.js";
import { probabilities, total } from "./weights.js";

export function addInlineScenarios({ name, entry, place }: Item<InlineScenarios>, { sets, names }: Context): void {
  const over = sets.resolve(entry.over, place);
  const width = entryCount(over);
  const given: unknown = entry.scenarios;
  const at = place.at("scenarios");
  const scenarioNames = isMap(given) ? Object.keys(given) : undefined;
  const count = isList(given) ? given.length / (Array.isArray(given) ? 1 : width) : scenarioNames?.length;
  if (!count) throw at.fault("Expected a list of one or more scenarios.");
  if (!Number.isInteger(count)) throw at.fault(`These numbers do not make whole scenarios of ${width} each.`);
  names.reserve(count * width, at);

  const scenarios = new LabelSet("scenarios", scenarioNames ?? Array.from({ length: count }, (_, s) => String(s + 1)));
  const values = spread(given, [scenarios, ...over], at, names);
  const infinite = values.findIndex((value) => !Number.isFinite(value));
  if (infinite >= 0) throw at.at(Math.floor(infinite / width)).fault("A scenario's values must be finite.");
  let weights: Float64Array | undefined;
  if (entry.weights !== undefined) {
    // JavaScript lists whole-number keys first, so their order in the file is lost.
    if (isList(entry.weights) && scenarioNames?.some((key) => /^\d+$/.test(key))) {
      throw place.at("weights").fault("Scenarios that are named by numbers need their weights as a map by name.");
    }
    weights = probabilities(spread(entry.weights, [scenarios], place.at("weights"), names), place.at("weights"));
  }
  const first = names.addSource({ kind: "table", name, width, values, weights, scenarioNames });
  names.add(name, place, () => componentsFrom(over, first), { random: true });
}

type Member = Item<ScenarioFile> & { readonly layout: Layout };

interface GivenWeights {
  /** As written, with NaN for a cell that holds no number. */
  readonly weights: Float64Array;
  readonly place: Place;
  where?(scenario: number): string;
}

function givenWeights(members: readonly Member[], skip: boolean, { names }: Context): GivenWeights | undefined {
  const [first, ...others] = members
    .filter(({ entry }) => entry.weights !== undefined)
    .map(({ entry, layout, place: owner }) => {
      const place = owner.at("weights");
      const column = place.guard(() => layout.weights(skip));
      if (column) return { ...column, place };
      const weights = numberList(entry.weights, place, names.formulas);
      if (weights.length === layout.count) return { weights, place };
      throw place.fault(`There are ${counted(weights.length, "weight")} for ${counted(layout.count, "scenario")}.`);
    });
  const rival = others.find(({ weights }) => weights.some((weight, s) => !Object.is(weight, first.weights[s])));
  if (rival) throw rival.place.fault("Quantities from one file share their scenarios, so their weights must agree.");
  return first;
}

function requireSameScenarios([lead, ...others]: readonly Member[]): void {
  for (const { layout, place } of others) {
    const rule = `Quantities from one file move together, but ${quote(lead.name)} has`;
    if (layout.count !== lead.layout.count) {
      throw place.fault(`${rule} ${counted(lead.layout.count, "scenario")} and this has ${layout.count}.`);
    }
    if (layout.sheet === lead.layout.sheet) continue;
    const [ours, theirs] = [layout.scenarioNames, lead.layout.scenarioNames];
    const differs = ours && theirs ? ours.findIndex((name, s) => name !== theirs[s]) : -1;
    if (differs >= 0) {
      throw place.fault(`${rule} the scenario ${quote(theirs?.[differs])} where this has ${quote(ours?.[differs])}.`);
    }
    place.warn(`This moves together with ${quote(lead.name)}, row by row, as both sheets are in one file.`);
  }
}

function readTable(members: readonly Member[], context: Context): TableSource {
  requireSameScenarios(members);
  const [{ layout: lead, place }] = members;
  const skip = members.some(({ entry }) => entry.missing === "skip");
  const width = members.reduce((sum, { layout }) => sum + entryCount(layout.over), 0);
  context.names.reserve(lead.count * width, place);
  const given = givenWeights(members, skip, context);
  const values = new Float64Array(lead.count * width);
  const kept: number[] = [];
  const dropped: number[] = [];
  for (let s = 0; s < lead.count; s++) {
    let at = kept.length * width;
    const complete = members.every(({ layout, place: owner }) => {
      const fault = layout.copy(s, values, at);
      at += entryCount(layout.over);
      if (fault && !skip) throw owner.fault(`${fault} ${SKIP_ADVICE}`);
      return !fault;
    });
    (complete && !Number.isNaN(given?.weights[s]) ? kept : dropped).push(s);
  }

  const nameOf = (s: number) => lead.scenarioNames?.[s] ?? String(s + 1);
  if (kept.length === 0) throw place.fault(`Every scenario of ${lead.sheet.name} has a cell that holds no number.`);
  if (dropped.length > 0) {
    const share = `${dropped.length} of ${counted(lead.count, "scenario")}`;
    place.warn(`Skipped ${share} in ${lead.sheet.name} for missing values: ${quoteSome(dropped.map(nameOf), 5)}.`);
  }
  return {
    kind: "table",
    name: printable(members.map(({ name }) => name).join(", ")),
    width,
    values: values.subarray(0, kept.length * width),
    weights: given && keptWeights(given, kept),
    scenarioNames: lead.scenarioNames || dropped.length > 0 ? kept.map(nameOf) : undefined,
  };
}

function keptWeights({ weights, place, where }: GivenWeights, kept: readonly number[]): Float64Array {
  const known = weights.map((weight) => (Number.isNaN(weight) ? 0 : weight));
  // With a weight missing, the others cannot be expected to sum to 1.
  const scale = weights.some(Number.isNaN) && total(known) > 0 ? total(known) : 1;
  const all = probabilities(
    known.map((weight) => weight / scale),
    place,
    where,
  );
  if (kept.length === all.length) return all;
  const left = Float64Array.from(kept, (s) => all[s]);
  const sum = total(left);
  if (sum === 0) throw place.fault("Only scenarios of weight 0 are left.");
  return left.map((weight) => weight / sum);
}

/** Adds one source for each file, so that its quantities move together. */
export function addScenarioFiles(items: readonly Item<ScenarioFile>[], context: Context): void {
  const files = new Map<string, Member[]>();
  for (const item of items) {
    const { layout, identity } = context.tables.find(item);
    files.set(identity, [...(files.get(identity) ?? []), { ...item, layout }]);
  }
  for (const members of files.values()) {
    let next = context.names.addSource(readTable(members, context));
    for (const { name, place, layout } of members) {
      const [{ over }, first] = [layout, next];
      context.names.add(name, place, () => componentsFrom(over, first), { random: true });
      next += entryCount(over);
    }
  }
}
