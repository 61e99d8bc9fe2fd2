import { InputError } from "@chancebound/core";
import { defineDistribution, type KnownLaw } from "./define.js";
import { withRecipe } from "./parameters.js";
import { builtInLaws, type LawDefinition, type LawParameters, lawDefinition } from "./registry.js";

/** What a plugin module exports by default, alone or in a list. */
export interface PluginLaw extends Omit<LawDefinition, "create"> {
  /** The parameters that a model may leave out. */
  readonly optional?: readonly string[];
  create(parameters: LawParameters): Omit<KnownLaw, "name">;
}

/** Built-in laws that are younger than plugins. A plugin may have taken the name first, and then keeps it. */
const REPLACEABLE = ["negative-binomial"];

function isPluginLaw(entry: unknown): entry is PluginLaw {
  const { name, parameters, lists = [], optional = [], create } = Object(entry);
  const areNames = (list: unknown) => Array.isArray(list) && list.every((item) => typeof item === "string");
  return typeof name === "string" && typeof create === "function" && [parameters, lists, optional].every(areNames);
}

function createFromPlugin(entry: PluginLaw, given: LawParameters, place: string, url?: string) {
  const { name, parameters, optional = [] } = entry;
  const missing = parameters.find((parameter) => !Object.hasOwn(given, parameter) && !optional.includes(parameter));
  if (missing !== undefined) throw new InputError(`The ${name} law needs "${missing}".`);
  try {
    const known = entry.create(given);
    const law = defineDistribution({ ...known, name });
    return url ? withRecipe(law, import.meta.url, "rebuildPluginLaw", { url, name, given }) : law;
  } catch (cause) {
    const message = cause instanceof Error ? cause.message : String(cause);
    throw new InputError(`The ${name} law of ${place} could not be made: ${message}`, { cause });
  }
}

/** The laws that an imported plugin module adds. `place` names the module in messages, and `url` lets a worker load it. */
export function lawsFromPlugin(module: unknown, place: string, url?: string): LawDefinition[] {
  const exported: unknown[] = [Object(module).default].flat();
  const entries = exported.filter((entry) => !("run" in Object(entry)));
  if (exported.length === 0 || !entries.every(isPluginLaw)) {
    throw new InputError(
      `${place} must export by default a law { name, parameters, create }, a method, or a list of them.`,
    );
  }
  const taken = new Set(builtInLaws.map(({ name }) => name).filter((name) => !REPLACEABLE.includes(name)));
  return entries.map((entry) => {
    const { name, parameters, lists } = entry;
    if (taken.has(name)) throw new InputError(`${place} defines the law "${name}", which exists already.`);
    taken.add(name);
    return {
      ...lawDefinition(name, parameters, (given: LawParameters) => createFromPlugin(entry, given, place, url)),
      lists,
    };
  });
}

/** Makes a plugin's law again, on a worker. */
export async function rebuildPluginLaw({ url, name, given }: { url: string; name: string; given: LawParameters }) {
  const laws = lawsFromPlugin(await import(/* @vite-ignore */ url), url, url);
  return laws.find((law) => law.name === name)?.create(given);
}
