import { type Box, type Clock, type LinearRow, ROW_TOLERANCE } from "@chancebound/core/internal";
import type { Block } from "./blocks.js";
import type { FeasibilityOracle } from "./oracle.js";

/** The places, among a block's variables, of those that are 1. */
export type Pattern = readonly number[];

const MAX_PATTERNS = 100_000;

/** Whether the row holds for some values of the variables that are still open. */
export function canHold(
  { indices, values, lower, upper }: LinearRow,
  x: Float64Array,
  isOpen: (j: number) => boolean,
): boolean {
  let least = 0;
  let most = 0;
  let size = 0;
  for (let e = 0; e < indices.length; e++) {
    const open = isOpen(indices[e]);
    least += open ? Math.min(0, values[e]) : values[e] * x[indices[e]];
    most += open ? Math.max(0, values[e]) : values[e] * x[indices[e]];
    size += Math.abs(values[e]);
  }
  return most >= lower - 2 * ROW_TOLERANCE * size && least <= upper + 2 * ROW_TOLERANCE * size;
}

/**
 * Every choice of a block's variables that is not certain to fail. From the most favourable one, each flip can only
 * hurt, so a flip that fails is never tried again below that set. Undefined if they are too many for the clock.
 */
export async function listPatterns(
  { variables, rows }: Block,
  { oracles, box, clock }: { readonly oracles: readonly FeasibilityOracle[]; readonly box: Box; readonly clock: Clock },
): Promise<Pattern[] | undefined> {
  const best = box.lower.slice();
  for (const j of variables) if (oracles.some(({ effects }) => effects.get(j)?.loweringHurts)) best[j] = box.upper[j];
  const x = best.slice();
  const isFree = (j: number) => box.lower[j] < box.upper[j];
  const patterns: Pattern[] = [];
  const survives = (j: number) => {
    x[j] = 1 - best[j];
    clock.spend(100 * rows.length + 1000);
    const passes =
      rows.every((row) => canHold(row, x, (k) => isFree(k) && x[k] === best[k])) &&
      !oracles.some((oracle) => oracle.effects.has(j) && oracle.fails(x));
    x[j] = best[j];
    return passes;
  };
  const extend = async (candidates: readonly number[]): Promise<boolean> => {
    if (clock.expired() || patterns.length > MAX_PATTERNS) return false;
    await clock.breathe();
    if (rows.every((row) => canHold(row, x, () => false)))
      patterns.push(variables.flatMap((j, place) => (x[j] ? place : [])));
    const flips = candidates.filter(survives);
    for (const [k, j] of flips.entries()) {
      x[j] = 1 - best[j];
      if (!(await extend(flips.slice(k + 1)))) return false;
      x[j] = best[j];
    }
    return true;
  };
  if (oracles.some((oracle) => oracle.fails(x))) return [];
  return (await extend(variables.filter(isFree))) ? patterns : undefined;
}
