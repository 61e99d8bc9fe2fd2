import type { Model } from "../model.js";
import type { Place } from "../place.js";
import type { ScenarioFile } from "../table-keys.js";
import { quote, suggest } from "../wording.js";
import { requireHistory } from "./history.js";
import { findMismatch, modelSchema, type Schema, schemas } from "./schema.js";

const BRITISH = new Map([
  ["minimise", "minimize"],
  ["maximise", "maximize"],
]);

/** Words from other modelling tools, and the keys that stand for them here. */
const SYNONYMS = new Map(
  Object.entries({
    min: "lower lb low minimum",
    max: "upper ub high maximum",
    sd: "std stdev stddev sigma",
    mean: "mu average",
    minimize: "objective",
    constraints: "subject_to st",
    data: "parameters params",
    probability: "level confidence prob",
    risk: "epsilon alpha",
    weights: "probabilities probs",
    define: "definitions defined expressions let",
    where: "if when condition filter",
    initial: "init start",
    cyclic: "circular periodic wrap",
    like: "alias",
    each: "per foreach",
    delimiter: "separator sep",
    every: "resample frequency freq",
    aggregate: "agg",
    zone: "timezone tz",
    unit: "units",
  }).flatMap(([key, words]) => words.split(" ").map((word) => [word, key])),
);

export function isMap(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !(Symbol.iterator in value);
}

/** A switch, in any of the spellings that the schema admits. */
export function isOn(given: boolean | string): boolean {
  return !/^(false|no)$/i.test(String(given));
}

function keyAdvice(key: string, known: readonly string[]): string {
  const synonym = SYNONYMS.get(key.toLowerCase());
  if (synonym && known.includes(synonym)) return ` Did you mean "${synonym}"?`;
  if (/^\d|[)\]]/.test(key)) {
    return " Inside { }, a comma ends a value: put expressions in quotes, and write 0.5 for a half.";
  }
  if (key.includes(":")) return " Put a space after the colon.";
  return suggest(
    key,
    known.filter((name) => name !== "$schema"),
  );
}

export function requireShape(schema: Schema, value: unknown, place: Place): void {
  const mismatch = findMismatch(schema, value);
  if (!mismatch) return;
  const { path, expected, keys } = mismatch;
  const last = String(path.at(-1));
  if (!expected) throw place.at(...path).fault(`Unknown key ${quote(last)}.${keyAdvice(last, keys)}`);
  const found = path.reduce((inner: unknown, step) => Object(inner)[step], value);
  if (found === undefined && path.length === 1) throw place.fault(`The key ${quote(last)} is missing.`);
  throw place.at(...path).fault(`Expected ${expected}, but found ${quote(found)}.`);
}

/** Which one of several keys an entry has. */
function kindOf<Key extends string>(entry: unknown, kinds: readonly Key[], place: Place): Key {
  const present = kinds.filter((key) => isMap(entry) && entry[key] !== undefined);
  if (present.length === 1) return present[0];
  const names = (keys: readonly string[], joiner: string) => keys.map(quote).join(joiner);
  if (present.length > 1) throw place.at(present[1]).fault(`Give only one of ${names(present, " and ")}.`);
  const hints = Object.keys(isMap(entry) ? entry : {}).map((key) => suggest(key, kinds));
  const usual = kinds.filter((key) => key !== "records");
  throw place.fault(`This needs the key ${names(usual, " or ")}.${hints.find((hint) => hint.endsWith("?")) ?? ""}`);
}

const DATA_SCHEMAS = { values: schemas.dataValues, file: schemas.dataFile, records: schemas.dataRecords };

const ENTRY_CHECKS: Record<string, (entry: unknown, place: Place) => void> = {
  sets(entry, place) {
    const labels = isMap(entry) ? entry.labels : entry;
    if (labels === 0 || (Array.isArray(labels) && labels.length === 0)) {
      const remedy = `Leave it out with all that runs over it, or keep one label and give its variables "where: 0 = 1".`;
      throw place.fault(`This set is empty, and a set needs one or more labels. ${remedy}`);
    }
    requireShape(isMap(entry) ? schemas.setOptions : schemas.set, entry, place);
  },
  variables: (entry, place) => requireShape(schemas.variable, entry ?? {}, place),
  data(entry, place) {
    if (!isMap(entry)) requireShape(schemas.dataFormula, entry, place);
    else requireShape(DATA_SCHEMAS[kindOf(entry, ["values", "file", "records"], place)], entry, place);
  },
  random(entry, place) {
    // A law's parameters are checked once the law is known.
    const kind = kindOf(entry, ["distribution", "file", "records", "scenarios"], place);
    if (kind === "file" || kind === "records") {
      requireShape(schemas.period, Object(entry).period ?? {}, place.at("period"));
      requireShape(kind === "file" ? schemas.scenarioFile : schemas.scenarioRecords, entry, place);
      requireHistory(entry as ScenarioFile, place);
    }
    if (kind === "scenarios") requireShape(schemas.inlineScenarios, entry, place);
  },
  define: (entry, place) => requireShape(isMap(entry) ? schemas.definition : schemas.formula, entry, place),
  constraints: (entry, place) => requireShape(isMap(entry) ? schemas.selectedRows : schemas.constraint, entry, place),
  chance(entry, place) {
    requireShape(schemas.chance, entry, place);
    const { require, replace } = Object(entry);
    if (require === undefined && Object.keys(replace ?? {}).length === 0)
      throw place.fault(`The key "require" is missing.`);
    kindOf(entry, ["probability", "risk"], place);
  },
};

/** Checks a model's keys and shapes, and returns it with one spelling for each key. */
export function validateModel(given: unknown, place: Place): Model {
  if (!isMap(given)) throw place.fault(`A model is a map with keys such as "variables", but this is ${quote(given)}.`);
  for (const [british, american] of BRITISH) {
    if (british in given && american in given) throw place.at(british).fault("The objective is given twice.");
  }
  const model = Object.fromEntries(Object.entries(given).map(([key, value]) => [BRITISH.get(key) ?? key, value]));
  // A later format may have keys that this release does not know, so its version is the fault to report.
  requireShape(modelSchema(), { format: model.format }, place);
  requireShape(modelSchema(), model, place);
  if (model.base === undefined || (model.minimize ?? model.maximize) !== undefined) {
    kindOf(model, ["minimize", "maximize"], place);
  }
  for (const [section, check] of Object.entries(ENTRY_CHECKS)) {
    for (const [name, entry] of Object.entries(model[section] ?? {})) check(entry, place.at(section, name));
  }
  return model as Model;
}
