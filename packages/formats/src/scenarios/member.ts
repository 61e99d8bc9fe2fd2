import type { Context, Item } from "../compile/context.js";
import { isList, numberList, spread } from "../compile/numbers.js";
import { isMap } from "../document/validate.js";
import { entryCount, LabelSet } from "../labels.js";
import type { Place } from "../place.js";
import type { InlineScenarios, Pairing, ScenarioFile, Transform } from "../tables/keys.js";
import type { Sheet } from "../tables/sheet.js";
import { counted } from "../wording.js";

export interface GivenWeights {
  /** As written, with NaN for a cell that holds no number. */
  readonly weights: Float64Array;
  readonly place: Place;
  where?(scenario: number): string;
}

/** One of the columns that name the scenarios. */
export interface NamePart {
  readonly header: string;
  readonly cells: readonly string[];
}

/** A random quantity that is given by scenarios, in a file or in the model. */
export interface Member extends Item<Pairing & { readonly transform?: Transform }> {
  readonly over: readonly LabelSet[];
  readonly count: number;
  readonly scenarioNames: readonly string[] | undefined;
  /** Names the table in messages. */
  readonly origin: string;
  readonly file?: { readonly identity: string; readonly sheet: Sheet; noteUnweighted(): void };
  nameParts(): NamePart[];
  /** Copies a scenario's entries to `into`, from `at` on. Returns what is wrong, if one of them is no number. */
  copy(scenario: number, into: Float64Array, at: number): string | undefined;
  where(scenario: number, entry: number): string;
  weights(skip: boolean): GivenWeights | undefined;
}

export function fileMember(item: Item<ScenarioFile>, { tables, names }: Context): Member {
  const { layout, identity } = tables.scenarios(item);
  const { sheet, count, scenarioNames } = layout;
  return {
    ...item,
    over: layout.arrangement.over,
    count,
    scenarioNames,
    origin: sheet.name,
    file: { identity, sheet, noteUnweighted: () => tables.noteUnweighted(item, layout) },
    nameParts: () => layout.nameParts(),
    copy: (scenario, into, at) => layout.copy(scenario, into, at),
    where: (scenario, entry) => layout.where(scenario, entry),
    weights(skip) {
      if (item.entry.weights === undefined) return undefined;
      const place = item.place.at("weights");
      const column = place.guard(() => layout.weights(skip));
      if (column) return { ...column, place };
      const weights = numberList(item.entry.weights, place, names.formulas);
      if (weights.length === count) return { weights, place };
      const rows = counted(count, item.entry.transform ? "row" : "scenario");
      throw place.fault(`There are ${counted(weights.length, "weight")} for ${rows}.`);
    },
  };
}

export function inlineMember(item: Item<InlineScenarios>, { sets, names }: Context): Member {
  const { entry, place } = item;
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
  return {
    ...item,
    over,
    count,
    scenarioNames,
    origin: `the scenarios of "${item.name}"`,
    nameParts: () => (scenarioNames ? [{ header: "scenario", cells: scenarioNames }] : []),
    copy: (s, into, start) => void into.set(values.subarray(s * width, (s + 1) * width), start),
    where: (s) => `Scenario ${s + 1}`,
    weights() {
      if (entry.weights === undefined) return undefined;
      // JavaScript lists whole-number keys first, so their order in the file is lost.
      if (isList(entry.weights) && scenarioNames?.some((key) => /^\d+$/.test(key))) {
        throw place.at("weights").fault("Scenarios that are named by numbers need their weights as a map by name.");
      }
      return { weights: spread(entry.weights, [scenarios], place.at("weights"), names), place: place.at("weights") };
    },
  };
}
