import { type Distribution, indexedName, sparse } from "@chancebound/core/internal";
import {
  builtInLaws,
  formulaLaw,
  formulaMean,
  type LawDefinition,
  lawsFromPlugin,
  normal,
} from "@chancebound/distributions";
import { foldLabel } from "@chancebound/tables/internal";
import { lawSchema } from "../document/schema.js";
import { requireShape } from "../document/validate.js";
import { componentsFrom, NONE, QuantityBuilder } from "../expression/quantity.js";
import { entryCount, entryLabels, type LabelSet } from "../labels.js";
import type { NamedLaw } from "../model.js";
import { quote, suggest } from "../wording.js";
import type { Context, Item } from "./context.js";
import { correlatedSums, correlationFactor, tieKey } from "./correlated.js";
import { independentLaws, withoutQuantiles } from "./law-parameters.js";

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
  // Plugins could name these laws before they were built in, and their models keep their meaning.
  const isReplaced = (own: string) =>
    ["negative-binomial", "pert", "moments"].includes(own) && added.some(({ name }) => fold(name) === fold(own));
  return [...builtInLaws.filter(({ name }) => !isReplaced(name)), ...added];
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

/** Adds laws as one source, or as one for each label. Returns the number of the first component. */
function addSources(
  name: string,
  laws: readonly Distribution[],
  over: readonly LabelSet[],
  { names }: Context,
): number {
  // Expanded scenarios are named after their sources, so a source for each label puts the labels in those names.
  if (laws.length > EXPANDABLE_LAWS || !laws[0].atoms) return names.addSource({ kind: "laws", name, laws });
  return laws.map((one, e) =>
    names.addSource({ kind: "laws", name: indexedName(name, entryLabels(over, e)), laws: [one] }),
  )[0];
}

/** Each entry is its own law's quantile, at the level of one of some correlated standard normals. */
function addCopula(
  laws: readonly Distribution[],
  item: Item<NamedLaw>,
  over: readonly LabelSet[],
  context: Context,
): void {
  const { name, place } = item;
  const { names } = context;
  const unfit = laws.find((law) => !(law.quantile && law.upperQuantile && (law.continuous || law.variance === 0)));
  if (unfit) {
    throw place
      .at("rank_correlation")
      .fault(`This needs a continuous law with quantiles, which the ${unfit.name} law is not.`);
  }
  const { rows, rank } = correlationFactor(item, "rank_correlation", over, context);
  const marginals = names.addSource({ kind: "laws", name, laws });
  const first = names.addSource({
    kind: "laws",
    name,
    laws: new Array<Distribution>(rank).fill(normal({ mean: 0, sd: 1 })),
  });
  names.add(name, place, () => {
    const builder = new QuantityBuilder(over, rows.length);
    rows.forEach((row, e) => {
      const { indices, values } = sparse(row);
      const score = {
        indices: Int32Array.from(indices, (k) => first + k),
        values: Float64Array.from(values),
        constant: 0,
      };
      const written = { name: quote(indexedName(name, entryLabels(over, e))), spot: place };
      builder.add(
        1,
        NONE,
        names.derived.add({ marginal: marginals + e, operands: [score], isFree: rank === rows.length, ...written }),
      );
      builder.endEntry();
    });
    return builder.build();
  });
}

export function addLaw(law: LawDefinition, given: Item<NamedLaw>, context: Context): void {
  const { name, place } = given;
  const { sets, names } = context;
  const over = sets.resolve(given.entry.over, place);
  names.reserve(entryCount(over), place);
  names.derived.tools = { formulaLaw, formulaMean };
  const item = withoutQuantiles(law, given, over, context);
  const key = law.parameters.includes(tieKey(item.entry) ?? "") ? undefined : tieKey(item.entry);
  const isCut = item.entry.min !== undefined || item.entry.max !== undefined;
  if (key && (key !== "rank_correlation" || (law.name === "normal" && !isCut))) {
    const { rank, quantity } = correlatedSums(item, key, over, context);
    const laws = new Array<Distribution>(Math.max(1, rank)).fill(law.create({ mean: 0, sd: 1 }));
    const first = names.addSource({ kind: "laws", name, laws });
    names.add(name, place, () => quantity(first));
    return;
  }
  const laws = independentLaws(law, item, over, context);
  if (key) addCopula(laws, item, over, context);
  else {
    const first = addSources(name, laws, over, context);
    names.add(name, place, () => componentsFrom(over, first));
  }
}
