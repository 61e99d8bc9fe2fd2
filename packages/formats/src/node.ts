import { access } from "node:fs/promises";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { InputError, type Problem, printable } from "@chancebound/core/internal";
import type { Plugin } from "./compile/laws.js";
import { compileFile, compileOptions, type ModelOptions } from "./define.js";
import { filesBeside, openOnDisk, pathBeside } from "./disk.js";
import { type GivenSolution, solutionFromFile } from "./solution.js";

export * from "./index.js";

/** What a model on disk needs beyond its own keys. */
export interface ReadOptions extends Pick<ModelOptions, "laws" | "set" | "onTable"> {
  /** Paths of ES modules that add laws. They run as code. */
  readonly plugins?: readonly string[];
  /** The folder that relative paths start from. The working directory if left out. */
  readonly directory?: string;
  /** Is told the full path of each table and base that the model names, even of one that `set` replaces. */
  onFile?(path: string): void;
}

async function importPlugin(path: string, directory: string): Promise<Plugin> {
  const { name, identity } = await openOnDisk(resolve(directory, path), path);
  try {
    const url = pathToFileURL(identity).href;
    return { name, url, module: await import(url) };
  } catch (cause) {
    throw new InputError(`The plugin ${name} failed to load: ${printable(String(cause))}`, { cause });
  }
}

/** Reads a model file, in YAML or JSON, with the tables that it names. */
export async function readModel(
  path: string | URL,
  { plugins = [], laws, set, onTable, directory = ".", onFile }: ReadOptions = {},
): Promise<Problem> {
  const shown = path instanceof URL ? fileURLToPath(path) : path;
  const file = await openOnDisk(resolve(directory, shown), shown);
  const options = compileOptions({ files: filesBeside(shown, directory), laws, set, onTable });
  const imported = await Promise.all(plugins.map((plugin) => importPlugin(plugin, directory)));
  // A file that is set is sought where it was typed, and then beside the model.
  const findFile = async (typed: string) => {
    const [folder, full] = [dirname(resolve(directory, shown)), resolve(directory, typed)];
    const exists = (candidate: string) =>
      access(candidate).then(
        () => true,
        () => false,
      );
    const isBeside = !(await exists(full)) && (await exists(resolve(folder, typed)));
    return isBeside || isAbsolute(typed) ? typed : relative(folder, full);
  };
  return compileFile(file, {
    ...options,
    findFile,
    onFile: (written) => onFile?.(resolve(directory, pathBeside(shown, written))),
    plugins: [...options.plugins, ...imported],
  });
}

/** Reads a file with a result's JSON, a JSON map of values, or a name,value table. */
export async function readSolution(
  path: string,
  problem: Problem,
  { directory = "." }: Pick<ReadOptions, "directory"> = {},
): Promise<GivenSolution> {
  return solutionFromFile(await openOnDisk(resolve(directory, path), path), problem);
}
