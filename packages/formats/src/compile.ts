import { type Problem, validateProblem } from "@chancebound/core";
import type { RowChoice } from "@chancebound/core/internal";
import type { FileAccess, Sheet } from "@chancebound/tables/internal";
import { Auxiliaries } from "./compile/auxiliary.js";
import { type Base, readBase, withoutRows } from "./compile/base.js";
import { compileChance } from "./compile/chance.js";
import { compileConstraints, joinConstraints, requirementsOf } from "./compile/constraints.js";
import { type Context, type Item, itemsOf } from "./compile/context.js";
import { matrixFile, prepareMatrices } from "./compile/correlated.js";
import { adoptLabels, declareData } from "./compile/data.js";
import { declareDefinitions } from "./compile/definitions.js";
import type { Plugin } from "./compile/laws.js";
import { Names } from "./compile/names.js";
import { compileObjective } from "./compile/objective.js";
import { Outliner } from "./compile/outline.js";
import { packDefinitions } from "./compile/packing.js";
import type { Patches } from "./compile/patches.js";
import { RandomTotals } from "./compile/random-totals.js";
import { replacedNames, requireNoStaleRows } from "./compile/replace.js";
import { type Reportable, Reported } from "./compile/reported.js";
import type { LaterPass } from "./compile/row-context.js";
import { addScenarios } from "./compile/scenarios.js";
import { withSwitches } from "./compile/semicontinuous.js";
import { compileTarget } from "./compile/target.js";
import { declareVariables, type Layout } from "./compile/variables.js";
import { withConvexTerms } from "./convex/rows.js";
import { Derived } from "./derived/derived.js";
import { withFormulas } from "./derived/place.js";
import { isMap, validateModel } from "./document/validate.js";
import { Expander } from "./expression/expand.js";
import { once } from "./expression/value.js";
import type { DataItem, Model, NamedLaw, RandomItem } from "./model.js";
import { type Locate, Place } from "./place.js";
import type { ScenarioData } from "./scenarios/data.js";
import type { InlineScenarios, ScenarioFile, TableSelection } from "./table-keys.js";
import { Tables, type TableUse } from "./tables/tables.js";
import { Sets } from "./values/sets.js";

export interface CompileOptions {
  readonly open: FileAccess;
  readonly plugins: readonly Plugin[];
  readonly locate?: Locate;
  /** The rows to read of each table. All, if left out. */
  readonly rows?: RowChoice;
  /** Keeps the sheets that are read, to spare another compilation of the same model that work. */
  readonly sheets?: Sheet[];
  readonly onTable?: (table: ScenarioData) => void;

  readonly patches?: Patches;
}

const has = (entry: unknown, key: string) => isMap(entry) && entry[key] !== undefined;
const isLaw = (item: Item<unknown>): item is Item<NamedLaw> => has(item.entry, "distribution");
const isInline = (item: Item<unknown>): item is Item<InlineScenarios> => has(item.entry, "scenarios");
const isFile = (item: Item<unknown>): item is Item<ScenarioFile> =>
  has(item.entry, "file") || has(item.entry, "records");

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

/** Checks the laws' names and keys, and returns the steps that add them. Loads no law unless the model needs one. */
async function lawSteps(
  items: readonly Item<NamedLaw>[],
  plugins: readonly Plugin[],
): Promise<((context: Context) => void)[]> {
  if (items.length === 0 && plugins.length === 0) return [];
  const { addLaw, availableLaws, lawOf } = await import("./compile/laws.js");
  const laws = availableLaws(plugins);
  await prepareMatrices(items);
  return items.map((item) => addLaw.bind(undefined, lawOf(item, laws), item));
}

interface Declarations {
  readonly model: Model;
  readonly base: Base | undefined;
  /** The base without the rows that chance entries replace. */
  readonly inForce: Base | undefined;
  readonly layout: Layout;
  readonly definitions: readonly Reportable[];
  readonly later?: LaterPass;
}

/** Works out the objective, the rows and the definitions, once everything has its name. */
function compileRows(
  { model, base, inForce, layout: { variables, rules, semicontinuous }, definitions, later }: Declarations,
  context: Context,
  root: Place,
): Problem {
  const { store, atoms } = context.names;
  const count = variables.lower.length;
  const expander = new Expander(store);
  const auxiliaries = new Auxiliaries(store, expander, count);
  const randomTotals = new RandomTotals(context.names);
  const reported = new Reported(definitions, store, atoms, context.names.sources);
  const outliner = new Outliner(store);
  const shared = { ...context, expander, auxiliaries, randomTotals, outliner, later };
  const target = compileTarget(model, base, shared, root);
  const {
    sense,
    objective,
    convexCosts = [],
  } = compileObjective(target ? { ...model, maximize: 0 } : model, target ? undefined : base, count, shared, root);
  const bounds = rules.map(({ name, place, rule }) => ({
    name: `the bounds of ${name}`,
    stated: rule.bounds(),
    place,
    requirePlace: place,
  }));
  const own = itemsOf(model.constraints, root.at("constraints")).map(requirementsOf);
  const parts = compileConstraints([...own, ...bounds], inForce, shared);
  const chance = compileChance(itemsOf(model.chance, root.at("chance")), base, shared);
  chance.push(...(later?.alwaysRows?.(shared) ?? []));
  const blocks = reported.blocks();
  parts.push(...compileConstraints(later?.ownConstraints?.() ?? [], undefined, shared));
  const constraints = joinConstraints(parts, auxiliaries);
  const auxiliary = new Int32Array(auxiliaries.totals);
  const coefficients = new Float64Array(count + auxiliary.length);
  coefficients.set(objective.coefficients);
  const packed = blocks.length + auxiliary.length > 0 ? packDefinitions(context.names, blocks, auxiliary) : undefined;
  const { sideBlocks, compared } = outliner;
  const sides = compared.length > 0 ? { ...packDefinitions(context.names, sideBlocks), compared } : undefined;
  const linear = {
    sense,
    objective: { ...objective, coefficients },
    variables: auxiliaries.appendTo(variables),
    constraints,
    sources: context.names.sources,
    chance,
    ...(target && { target }),
    ...(packed && { definitions: packed }),
    outline: outliner.outline(model, sides),
  };
  return withConvexTerms(withSwitches(linear, semicontinuous), atoms, convexCosts);
}

/** Turns a model, as plain data, into a problem. */
export async function compileModel(
  given: unknown,
  { open, plugins, locate = () => undefined, rows, sheets, onTable, patches }: CompileOptions,
): Promise<Problem> {
  const warnings: string[] = [];
  const root = new Place(locate, warnings);
  const model = validateModel(given, root);
  const data = itemsOf(model.data, root.at("data"));
  const random = itemsOf(model.random, root.at("random"));
  const laws = await lawSteps(random.filter(isLaw), plugins);

  const sets = new Sets(model.sets, root.at("sets"));
  const tables = await Tables.load(tableUses(model, data, random), sets, open, sheets);
  adoptLabels(data, sets);
  sets.requireLabels();
  const base = model.base === undefined ? undefined : await readBase(model.base, open, root.at("base"), patches?.sides);
  const chance = itemsOf(model.chance, root.at("chance"));
  const inForce = base && withoutRows(base, replacedNames(chance, patches));
  let unusedInitials: Iterable<Place> = [];
  let describeTables = (): ScenarioData[] => [];
  const derived = new Derived();
  let latest: Names;
  const placed = (problem: Problem) => withFormulas(problem, derived, latest.atoms.means);
  const pass = (own: Model, later?: LaterPass): Problem => {
    const names = new Names(sets, derived);
    latest = names;
    const context: Context = { sets, names, tables };

    const layOutVariables = once(declareVariables(itemsOf(own.variables, root.at("variables")), base, context));
    const workOutData = declareData(data, context, patches);
    const definitions = declareDefinitions(itemsOf(model.define, root.at("define")), context);
    describeTables = addScenarios(random.filter(isFile), random.filter(isInline), context, rows);
    for (const addLaw of laws) addLaw(context);
    const substituted = later?.declare(context, () => layOutVariables().variables) ?? [];
    workOutData();

    const layout = layOutVariables();
    const rules = layout.rules.map(({ rule }) => rule.reportable());
    if (layout.variables.lower.length === 0) throw root.fault(`The model has no "variables".`);
    unusedInitials = names.unusedInitials;
    return compileRows(
      {
        model: { ...own, variables: model.variables },
        base,
        inForce,
        layout,
        definitions: [...rules, ...substituted, ...definitions],
        later,
      },
      context,
      root,
    );
  };
  const waits = Object.values(model.variables ?? {}).some(
    (variable) => has(variable, "after") || has(variable, "follows"),
  );
  const problem = waits
    ? (await import("./later/compile.js")).compileLater(model, { pass, placed }, root)
    : placed(pass(model));
  if (inForce) await requireNoStaleRows(problem, inForce, chance);
  if (onTable) for (const table of describeTables()) onTable(table);

  for (const place of unusedInitials) {
    place.warn("This has no effect: only a lag such as [t - 1] reads it, on a set that is not cyclic.");
  }
  return root.guard(() => validateProblem({ ...problem, warnings: [...new Set(warnings)] }));
}
