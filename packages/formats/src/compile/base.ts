import { InputError, packRows, unpackRows } from "@chancebound/core/internal";
import { type FileAccess, readText } from "@chancebound/tables/internal";
import { LIMITS } from "../limits.js";
import type { Place } from "../place.js";
import type { NamedProgram } from "../programs/program.js";
import { quote, suggest } from "../wording.js";

export type Base = NamedProgram & { readonly place: Place };

/** Reads the MPS or LP file that a model builds on. `sides` has new right sides for some of its rows. */
export async function readBase(
  path: string,
  open: FileAccess,
  place: Place,
  sides: ReadonlyMap<string, number> = new Map(),
): Promise<Base> {
  const { parseProgram } = await import("../programs/read.js");
  const base = await place.guard(async () => {
    const file = await open(path);
    return parseProgram(await readText(file, LIMITS.baseBytes), file.name, place.warn);
  });
  const { lower, upper } = base.program.rows;
  for (const [name, side] of sides) {
    const row = base.rowNames.indexOf(name);
    const refusal = (cause: string) => new InputError(`${quote(`${name}.rhs`)} cannot be set: ${cause}`);
    if (row < 0) throw refusal(`the base has no such row.${suggest(name, base.rowNames)}`);
    if (isRange(lower[row], upper[row])) throw refusal("that row is a range, with two sides.");
    if (lower[row] > -Infinity) lower[row] = side;
    if (upper[row] < Infinity) upper[row] = side;
  }
  return { ...base, place };
}

export const isRange = (lower: number, upper: number): boolean => lower < upper && Number.isFinite(upper - lower);

export function withoutRows(base: Base, names: ReadonlySet<string>): Base {
  if (names.size === 0) return base;
  const isKept = (_: unknown, row: number) => !names.has(base.rowNames[row]);
  const rows = packRows(unpackRows(base.program.rows).filter(isKept));
  return { ...base, program: { ...base.program, rows }, rowNames: base.rowNames.filter(isKept) };
}
