import { InputError } from "@chancebound/core/internal";
import type { LabelSet } from "../labels.js";
import { LIMITS } from "../limits.js";
import { counted, quote } from "../wording.js";
import { combinations, moveTo, moving } from "./axis.js";
import { chronologyOf } from "./chronology.js";
import type { Source, Spot } from "./source.js";
import type { Value } from "./value.js";

// Refuses the uses of a set's order that would mean something else than they say.

export const isTime = (set: LabelSet): boolean => [set, set.original].some((one) => chronologyOf(one).isTime);

/** For lags and running totals. The order in which the model itself lists labels is always the one that is meant. */
export function requireOrder(set: LabelSet, spot: Spot): void {
  const { misplaced } = set.origin === undefined ? {} : chronologyOf(set);
  if (misplaced === undefined) return;
  const { labels, origin, original } = set;
  const cause = `This follows the order of ${quote(set.name)}, but ${origin} lists ${quote(labels[misplaced - 1])} before ${quote(labels[misplaced])}.`;
  throw spot.fault(`${cause} Sort it, or list the labels of ${quote(original.name)} under "sets" in the order meant.`);
}

/** For `first`, `last` and `ord`, which on other sets than times only tell the labels apart. */
export function requireTimeOrder(set: LabelSet, spot: Spot): void {
  if (set.origin !== undefined && isTime(set)) requireOrder(set, spot);
}

/** The shortest of the distances, or the first that is below `enough`. Undefined if one cannot be told yet. */
function shortestDistance(offset: Value, enough: number): number | undefined {
  const count = combinations(offset.over);
  let shortest = Infinity;
  try {
    moving(offset.over, () => {
      for (let key = 0; key < Math.min(count, LIMITS.entries) && shortest >= enough; key++) {
        moveTo(offset.over, key);
        shortest = Math.min(shortest, Math.abs(offset.number()));
      }
    });
  } catch (fault) {
    // It comes again if the model needs the entry.
    if (fault instanceof InputError) return undefined;
    throw fault;
  }
  return Number.isSafeInteger(shortest) && count <= LIMITS.entries ? shortest : undefined;
}

/** A lag that passes all the labels was probably given in their unit, as 20 years over 2020, 2030 and 2040. */
export function requireReach(offset: Value, set: LabelSet, source: Source, at: number): void {
  const enough = Math.max(2, set.size);
  const distance = shortestDistance(offset, enough) ?? 0;
  if (distance < 2) return;
  const { numbers } = chronologyOf(set);
  const step = numbers && numbers.length > 1 ? numbers[1] - numbers[0] : 1;
  const isEven = numbers?.every((number, k) => k === 0 || number - numbers[k - 1] === step);
  const rule = `A lag or a lead counts labels, and ${quote(set.name)} has ${counted(set.size, "label")}`;
  if (distance < enough) {
    if (!isEven || step <= 1 || distance % step !== 0) return;
    source.place.warn(`${rule} that lie ${step} apart, so a distance of ${distance} spans ${distance * step}.`);
    return;
  }
  const cause = `${rule}, so one of ${distance} reaches no entry.`;
  // Where the labels count by one, both readings agree, and the horizon is merely short.
  if (isEven && step === 1) source.place.warn(cause);
  else {
    const remedy = isEven && step > 0 ? `Divide it by ${step}, the step between labels` : "Give it in labels";
    throw source.at(at).fault(`${cause} ${remedy}, or leave the term out.`);
  }
}
