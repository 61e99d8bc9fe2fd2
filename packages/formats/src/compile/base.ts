import { type FileAccess, readText } from "@chancebound/tables/internal";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import type { NamedProgram } from "../programs/program.js";

export type Base = NamedProgram & { readonly place: Place };

/** Reads the MPS or LP file that a model builds on. */
export async function readBase(path: string, open: FileAccess, place: Place): Promise<Base> {
  const { parseProgram } = await import("../programs/read.js");
  const base = await place.guard(async () => {
    const file = await open(path);
    return parseProgram(await readText(file, LIMITS.baseBytes), file.name, place.warn);
  });
  return { ...base, place };
}
