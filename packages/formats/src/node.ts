import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { InputError, type Problem, printable } from "@chancebound/core/internal";
import type { Plugin } from "./compile/laws.js";
import { compileFile, compileOptions, type ModelOptions } from "./define.js";
import { filesBeside, openOnDisk } from "./files/disk.js";
import { type GivenSolution, solutionFromFile } from "./solution.js";

export * from "./index.js";

export interface ReadOptions extends Pick<ModelOptions, "laws"> {
  /** Paths of ES modules that add laws. They run as code. */
  readonly plugins?: readonly string[];
  /** The folder that relative paths start from. The working directory if left out. */
  readonly directory?: string;
}

async function importPlugin(path: string, directory: string): Promise<Plugin> {
  const { name, identity } = await openOnDisk(resolve(directory, path), path);
  try {
    return { name, module: await import(pathToFileURL(identity).href) };
  } catch (cause) {
    throw new InputError(`The plugin ${name} failed to load: ${printable(String(cause))}`, { cause });
  }
}

/** Reads a model file, in YAML or JSON, with the tables that it names. */
export async function readModel(
  path: string | URL,
  { plugins = [], laws, directory = "." }: ReadOptions = {},
): Promise<Problem> {
  const shown = path instanceof URL ? fileURLToPath(path) : path;
  const file = await openOnDisk(resolve(directory, shown), shown);
  const options = compileOptions({ files: filesBeside(shown, directory), laws });
  const imported = await Promise.all(plugins.map((plugin) => importPlugin(plugin, directory)));
  return compileFile(file, { ...options, plugins: [...options.plugins, ...imported] });
}

/** Reads a file with a result's JSON, a JSON map of values, or a name,value table. */
export async function readSolution(
  path: string,
  problem: Problem,
  { directory = "." }: Pick<ReadOptions, "directory"> = {},
): Promise<GivenSolution> {
  return solutionFromFile(await openOnDisk(resolve(directory, path), path), problem);
}
