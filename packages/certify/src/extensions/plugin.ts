import { InputError, type Method, printable } from "@chancebound/core/internal";

export function isMethod(entry: unknown): entry is Method {
  const { name, whyNot, run } = Object(entry);
  return typeof name === "string" && typeof whyNot === "function" && typeof run === "function";
}

/** The methods among what a plugin module exports by default. The rest are laws. */
export async function importMethods(url: string): Promise<Method[]> {
  if (!URL.canParse(url)) throw new InputError(`A plugin in "methods" must be a whole URL, not "${printable(url)}".`);
  const place = `The plugin ${printable(url.slice(url.lastIndexOf("/") + 1))}`;
  const module = await import(/* @vite-ignore */ url).catch((cause: unknown) => {
    throw new InputError(`${place} failed to load: ${printable(String(cause))}`, { cause });
  });
  const methods = [module.default].flat().filter((entry) => "run" in Object(entry));
  if (methods.every(isMethod)) return methods;
  throw new InputError(`${place} has a method that is not { name, kind, whyNot, run }.`);
}
