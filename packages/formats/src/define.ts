import { origins, type Problem, type RowChoice } from "@chancebound/core/internal";
import type { PluginLaw } from "@chancebound/distributions";
import { type Files, fileAccess, memoryFile, type OpenFile, readText } from "@chancebound/tables/internal";
import { withEstimates } from "./compile/estimates.js";
import { type CompileOptions, compileModel } from "./compile.js";
import { LIMITS } from "./limits.js";
import type { Model } from "./model.js";
import type { Checked, DefinedOf, TypedProblem, ValuesOf } from "./model-types.js";
import { type FindFile, namedFiles, type Overrides, overridden } from "./overrides.js";
import type { Locate } from "./place.js";
import type { ScenarioData } from "./scenarios/data.js";

/** What a model needs beyond its own keys. */
export interface ModelOptions {
  /** The contents of the files that the model names. */
  readonly files?: Files;
  /** Laws beyond the built-in ones, in the form that a plugin exports. */
  readonly laws?: readonly PluginLaw[];
  /** Values and files that stand in for the model's own, as `--set` gives them: `{ budget: 500, demand: "may.csv" }`. */
  readonly set?: Overrides;
  /** Is given each table of scenarios as the model sees it, with what was left out. */
  readonly onTable?: (table: ScenarioData) => void;
}

export interface Reading extends CompileOptions {
  readonly set?: Overrides;
  readonly findFile?: FindFile;
  /** Is told of each path that the model names, whether or not `set` replaces it. */
  onFile?(path: string): void;
}

export function compileOptions({ files, laws = [], set, onTable }: ModelOptions): Reading {
  return {
    open: fileAccess(files),
    plugins: laws.length > 0 ? [{ module: { default: laws }, name: `The option "laws"` }] : [],
    set,
    onTable,
  };
}

async function compile(given: unknown, reading: Reading, locate?: Locate): Promise<Problem> {
  const { set, findFile, onFile, onTable, ...options } = reading;
  const { model, notes, patches } = await overridden(given, set, findFile);
  for (const path of [given, model].flatMap(namedFiles)) onFile?.(path);
  const allRows: RowChoice = (table) => table;
  const onRows = () => {
    const shared = { ...options, locate, patches, sheets: [] };
    const compileOn = (rows: RowChoice) =>
      compileModel(model, { ...shared, rows, onTable: rows === allRows ? onTable : undefined });
    return (choice: RowChoice) => withEstimates(compileOn, choice);
  };
  const read = await onRows()(allRows);
  const problem = { ...read, warnings: [...notes, ...(read.warnings ?? [])] };
  const withSet = (more: Overrides) =>
    compile(given, { ...reading, onTable: undefined, set: { ...set, ...more } }, locate);
  origins.set(problem, { onRows, withSet });
  return problem;
}

/** Builds a problem from the keys of a model file, given as plain objects, arrays and typed arrays. */
export function defineModel<const M extends Model, Options extends ModelOptions = Record<never, never>>(
  model: M & NoInfer<Checked<M, "laws" extends keyof Options ? true : false>>,
  options?: Options & ModelOptions,
): Promise<TypedProblem<ValuesOf<M>, DefinedOf<M>>> {
  return compile(model, compileOptions(options ?? {}));
}

export async function compileFile(file: OpenFile, options: Reading): Promise<Problem> {
  const [text, { parseYaml }] = await Promise.all([readText(file, LIMITS.modelBytes), import("./document/yaml.js")]);
  const { value, locate } = parseYaml(text, file.name);
  return compile(value, options, locate);
}

/** Builds a problem from the text of a model file, in YAML or JSON. `name` stands for it in messages. */
export function parseModel(
  text: string | Uint8Array,
  options: ModelOptions & { readonly name?: string } = {},
): Promise<Problem> {
  return compileFile(memoryFile(options.name ?? "model", text), compileOptions(options));
}
