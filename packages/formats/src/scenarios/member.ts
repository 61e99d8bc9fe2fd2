import { RowTimes } from "@chancebound/tables/internal";
import { isMap } from "../document/validate.js";
import { entryCount, LabelSet } from "../labels.js";
import type { Place } from "../place.js";
import type { InlineScenarios, ScenarioFile, Transform } from "../table-keys.js";
import type { Layout } from "../tables/layout.js";
import type { Tables } from "../tables/tables.js";
import { type Formulas, isList, numberList, spread } from "../values/numbers.js";
import { type Sets, setNames } from "../values/sets.js";
import { counted, quote } from "../wording.js";

export interface GivenWeights {
  /** As written, with NaN for a cell that holds no number. */
  readonly weights: Float64Array;
  readonly place: Place;
  where?(row: number): string;
}

interface Named<Entry> {
  readonly name: string;
  readonly entry: Entry;
  readonly place: Place;
}

/** What the rest of the model provides. */
export interface Surroundings {
  readonly sets: Sets;
  readonly tables: Tables;
  readonly names: { readonly formulas: Formulas; reserve(count: number, place: Place): void };
}

/** A random quantity that is given by a table, in a file or in the model. Its rows become scenarios, alone or in runs. */
export interface Member extends Named<Omit<ScenarioFile, "weights"> & { readonly weights?: unknown }> {
  readonly over: readonly LabelSet[];
  /** The set among `over` that counts the rows of a run. */
  readonly window?: LabelSet;
  readonly transform?: Transform;
  readonly count: number;
  /** The number of values in a row. */
  readonly width: number;
  readonly rowNames: readonly string[] | undefined;
  /** The times in the rows' names. */
  readonly nameTimes: RowTimes;
  /** Names the table in messages. */
  readonly origin: string;
  /** Only for a table in a file or in records. */
  readonly layout?: Layout;
  /** Copies a row's values to `into`, from `at` on. Returns what is wrong, if one of them is missing. */
  copy(row: number, into: Float64Array, at: number): string | undefined;
  weights(skip: boolean): GivenWeights | undefined;
}

export function fileMember(item: Named<ScenarioFile>, { sets, tables, names }: Surroundings): Member {
  const { entry } = item;
  const layout = tables.scenarios(item);
  const { count, names: rowNames, nameTimes } = layout.grouping;
  const inTable = layout.table.arrangement.over;
  const [windowName] = setNames(entry.window);
  const position = setNames(entry.over).indexOf(windowName);
  if (windowName !== undefined && position < 0) {
    throw item.place.at("window").fault(`${quote(windowName)} must be among the sets of "over".`);
  }
  const over = windowName === undefined ? inTable : sets.resolve(entry.over, item.place);
  return {
    ...item,
    over,
    window: over[position],
    transform: entry.transform === "none" ? undefined : entry.transform,
    count,
    width: entryCount(inTable),
    rowNames,
    nameTimes,
    origin: layout.table.sheet.name,
    layout,
    copy: (row, into, at) => layout.copy(row, into, at),
    weights(skip) {
      if (entry.weights === undefined || entry.weights === "equal") return undefined;
      const place = item.place.at("weights");
      const column = place.guard(() => layout.weights(skip));
      if (column) return { ...column, place };
      const weights = numberList(entry.weights, place, names.formulas);
      if (weights.length === count) return { weights, place };
      const rows = counted(count, (entry.transform ?? entry.window ?? entry.period) ? "row" : "scenario");
      throw place.fault(`There are ${counted(weights.length, "weight")} for ${rows}.`);
    },
  };
}

export function inlineMember(item: Named<InlineScenarios>, { sets, names }: Surroundings): Member {
  const { entry, place } = item;
  const over = sets.resolve(entry.over, place);
  const width = entryCount(over);
  const given: unknown = entry.scenarios;
  const at = place.at("scenarios");
  const rowNames = isMap(given) ? Object.keys(given) : undefined;
  const count = isList(given) ? given.length / (Array.isArray(given) ? 1 : width) : rowNames?.length;
  if (!count) throw at.fault("Expected a list of one or more scenarios.");
  if (!Number.isInteger(count)) throw at.fault(`These numbers do not make whole scenarios of ${width} each.`);
  names.reserve(count * width, at);

  const scenarios = new LabelSet("scenarios", rowNames ?? Array.from({ length: count }, (_, s) => String(s + 1)));
  const values = spread(given, [scenarios, ...over], at, names);
  const infinite = values.findIndex((value) => !Number.isFinite(value));
  if (infinite >= 0) throw at.at(Math.floor(infinite / width)).fault("A scenario's values must be finite.");
  const columns = rowNames ? [{ header: "scenario", count, cell: (s: number) => rowNames[s] }] : [];
  return {
    ...item,
    over,
    count,
    width,
    rowNames,
    nameTimes: new RowTimes(columns, {}, (s) => `Scenario ${s + 1}`),
    origin: `the scenarios of "${item.name}"`,
    copy: (s, into, start) => void into.set(values.subarray(s * width, (s + 1) * width), start),
    weights() {
      if (entry.weights === undefined || entry.weights === "equal") return undefined;
      // JavaScript lists whole-number keys first, so their order in the file is lost.
      if (isList(entry.weights) && rowNames?.some((key) => /^\d+$/.test(key))) {
        throw place.at("weights").fault("Scenarios that are named by numbers need their weights as a map by name.");
      }
      return { weights: spread(entry.weights, [scenarios], place.at("weights"), names), place: place.at("weights") };
    },
  };
}

/** The value of a key that quantities share if they move together, with the first that gives it. */
export function sharedKey<Key extends "period" | "stride" | "every">(members: readonly Member[], key: Key) {
  const [giver, ...others] = members.filter(({ entry }) => entry[key] !== undefined);
  const written = (member: Member) => JSON.stringify(member.entry[key], ["from", "to", "first", "last"]);
  const rival = others.find((other) => written(other) !== written(giver));
  if (rival) {
    throw rival.place.at(key).fault(`This moves together with ${quote(giver.name)}, which has another "${key}".`);
  }
  return giver && { value: giver.entry[key] as NonNullable<Member["entry"][Key]>, place: giver.place.at(key) };
}
