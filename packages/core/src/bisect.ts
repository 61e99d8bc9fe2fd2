import type { Interval } from "./distribution.js";

export interface BisectOptions {
  /** Tries whole numbers only. */
  readonly whole?: boolean;
  /** Stops after this many halvings, at a point that passes. By default it goes on to the last digit. */
  readonly halvings?: number;
}

/** The least x in the interval that passes a test which, once passed, stays passed. Its upper end if none does. */
export function firstPassing(
  passes: (x: number) => boolean,
  { min, max }: Interval,
  { whole = false, halvings = Infinity }: BisectOptions = {},
): number {
  if (min > -Infinity && passes(min)) return min;
  const start = Math.min(Math.max(0, min), max);
  let [low, high] = [min, max];
  for (let reach = 1; low === -Infinity || high === Infinity; reach *= 2) {
    const probe = low === -Infinity ? start - reach : Math.max(low, start) + reach;
    if (!Number.isFinite(probe)) return probe;
    if (passes(probe)) high = probe;
    else low = probe;
  }
  for (let count = 0; count < halvings; count++) {
    const middle = whole ? Math.floor(low / 2 + high / 2) : low / 2 + high / 2;
    if (!(middle > low && middle < high)) break;
    if (passes(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The first index whose entry is at least the target, in ascending entries. Their number if there is none. */
export function firstAtLeast(entries: ArrayLike<number>, target: number): number {
  let low = 0;
  for (let high = entries.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (entries[middle] < target) low = middle + 1;
    else high = middle;
  }
  return low;
}
