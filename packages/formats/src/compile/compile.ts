import { type Problem, validateProblem } from "@chancebound/core";
import { isMap, validateModel } from "../document/validate.js";
import type { FileAccess } from "../files/access.js";
import type { DataItem, InlineScenarios, Model, NamedLaw, RandomItem, ScenarioFile, TableSelection } from "../model.js";
import { type Locate, Place } from "../place.js";
import { Tables, type TableUse } from "../tables/tables.js";
import { readBase } from "./base.js";
import { type Context, type Item, itemsOf } from "./context.js";
import { matrixFile, prepareMatrices } from "./correlated.js";
import type { Plugin } from "./laws.js";
import { Names } from "./names.js";
import { type Field, plainNumber, spread } from "./numbers.js";
import { compileChance, compileConstraints, compileObjective } from "./rows.js";
import { addScenarios } from "./scenarios.js";
import { Sets, setNames } from "./sets.js";
import { declareVariables } from "./variables.js";

export interface CompileOptions {
  readonly open: FileAccess;
  readonly plugins: readonly Plugin[];
  readonly locate?: Locate;
}

const has = (entry: unknown, key: string) => isMap(entry) && entry[key] !== undefined;
const isLaw = (item: Item<unknown>): item is Item<NamedLaw> => has(item.entry, "distribution");
const isInline = (item: Item<unknown>): item is Item<InlineScenarios> => has(item.entry, "scenarios");
const isFile = (item: Item<unknown>): item is Item<ScenarioFile> => has(item.entry, "file");

/** Every table that the model reads, in the order in which it names them. */
function tableUses(model: Model, data: readonly Item<DataItem>[], random: readonly Item<RandomItem>[]): TableUse[] {
  const use = (kind: TableUse["kind"], owner: Item<unknown>, selection: TableSelection): TableUse => ({
    kind,
    owner,
    selection,
  });
  const fromData = data.flatMap((item: Item<unknown>) => (isFile(item) ? use("data", item, item.entry) : []));
  const fromRandom = random.flatMap((item: Item<unknown>) => {
    if (isFile(item)) return use("scenarios", item, item.entry);
    if (!isLaw(item)) return [];
    const file = matrixFile(item);
    return file ? use("matrix", item, { ...file, over: item.entry.over }) : [];
  });
  const keys = Object.keys(model);
  return keys.indexOf("data") < keys.indexOf("random") ? [...fromData, ...fromRandom] : [...fromRandom, ...fromData];
}

/** A map by label is a small table, so it too gives its labels to a set that has none. */
function adoptMapLabels(data: readonly Item<DataItem>[], sets: Sets): void {
  for (const { entry, place } of data) {
    if (typeof entry !== "object" || !("values" in entry)) continue;
    let level: unknown = entry.values;
    for (const name of setNames(entry.over)) {
      if (!isMap(level)) break;
      const labels = Object.keys(level).map((label) => label.normalize());
      // JavaScript sorts whole-number keys, which would reorder the set under the lists that follow it.
      const keepsOrder = labels.length > 0 && !labels.some((label) => /^(0|[1-9]\d*)$/.test(label));
      if (!sets.find(name) && keepsOrder) place.guard(() => sets.define(name, labels, "this map"));
      level = Object.values(level)[0];
    }
  }
}

function dataField(item: Item<DataItem>, { sets, names, tables }: Context): Field {
  const { entry, place } = item;
  if (typeof entry !== "object") {
    const number = plainNumber(entry);
    return number === undefined ? names.formulas(String(entry), place) : { over: [], values: Float64Array.of(number) };
  }
  if (isFile(item)) return tables.field(item);
  const over = sets.resolve(entry.over, place);
  return { over, values: spread("values" in entry && entry.values, over, place.at("values"), names) };
}

/** Checks the laws' names and keys, and returns the steps that add them. Loads no law unless the model needs one. */
async function lawSteps(
  items: readonly Item<NamedLaw>[],
  plugins: readonly Plugin[],
): Promise<((context: Context) => void)[]> {
  if (items.length === 0 && plugins.length === 0) return [];
  const { addLaw, availableLaws, lawOf } = await import("./laws.js");
  const laws = availableLaws(plugins);
  await prepareMatrices(items);
  return items.map((item) => addLaw.bind(undefined, lawOf(item, laws), item));
}

/** Turns a model, as plain data, into a problem. */
export async function compileModel(
  given: unknown,
  { open, plugins, locate = () => undefined }: CompileOptions,
): Promise<Problem> {
  const warnings: string[] = [];
  const root = new Place(locate, warnings);
  const model = validateModel(given, root);
  const data = itemsOf(model.data, root.at("data"));
  const random = itemsOf(model.random, root.at("random"));
  const laws = await lawSteps(random.filter(isLaw), plugins);

  const sets = new Sets(model.sets, root.at("sets"));
  const tables = await Tables.load(tableUses(model, data, random), sets, open);
  adoptMapLabels(data, sets);
  const base = model.base === undefined ? undefined : await readBase(model.base, open, root.at("base"));
  const names = new Names();
  const context: Context = { sets, names, tables };

  const boundVariables = declareVariables(itemsOf(model.variables, root.at("variables")), base, context);
  const fields = data.map((item) => names.addData(item.name, item.place, () => dataField(item, context)));
  addScenarios(random.filter(isFile), random.filter(isInline), context);
  for (const addLaw of laws) addLaw(context);
  for (const workOut of fields) workOut();

  const variables = boundVariables();
  if (variables.lower.length === 0) throw root.fault(`The model has no "variables".`);
  const problem: Problem = {
    ...compileObjective(model, base, variables.lower.length, names, root),
    variables,
    constraints: compileConstraints(itemsOf(model.constraints, root.at("constraints")), base, names),
    sources: names.sources,
    chance: compileChance(itemsOf(model.chance, root.at("chance")), names),
    warnings: [...new Set(warnings)],
  };
  return root.guard(() => validateProblem(problem));
}
