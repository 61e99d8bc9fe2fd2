import type { ProgramFile } from "@chancebound/solver";
import type { FileAccess } from "../files/access.js";
import { readText } from "../files/decode.js";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import { printable } from "../wording.js";

export type Base = ProgramFile & { readonly place: Place };

/** Reads the MPS or LP file that a model builds on. */
export async function readBase(path: string, open: FileAccess, place: Place): Promise<Base> {
  const file = await place.guard(() => open(path));
  const text = await place.guard(() => readText(file, LIMITS.baseBytes));
  const { parseProgram } = await import("@chancebound/solver");
  const base = await place.guard(() => parseProgram(text, file.name));
  for (const warning of base.warnings) place.warn(printable(warning));
  return { ...base, place };
}
