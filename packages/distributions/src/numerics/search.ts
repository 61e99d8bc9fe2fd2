import type { Interval } from "@chancebound/core";

/** The least x in the interval that passes a test which, once passed, stays passed. Its upper end if none does. */
export function firstPassing(passes: (x: number) => boolean, { min, max }: Interval, { whole = false } = {}): number {
  if (min > -Infinity && passes(min)) return min;
  const start = Math.min(Math.max(0, min), max);
  let [low, high] = [min, max];
  for (let reach = 1; low === -Infinity || high === Infinity; reach *= 2) {
    const probe = low === -Infinity ? start - reach : Math.max(low, start) + reach;
    if (!Number.isFinite(probe)) return probe;
    if (passes(probe)) high = probe;
    else low = probe;
  }
  for (;;) {
    const middle = whole ? Math.floor(low / 2 + high / 2) : low / 2 + high / 2;
    if (middle <= low || middle >= high) return high;
    if (passes(middle)) high = middle;
    else low = middle;
  }
}

/** The first index whose entry is at least the target, in ascending entries. Their number if there is none. */
export function firstAtLeast(entries: Float64Array, target: number): number {
  let low = 0;
  for (let high = entries.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (entries[middle] < target) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function clamp(x: number, { min, max }: Interval): number {
  return Math.min(Math.max(x, min), max);
}

/** Puts off a computation until its result is first needed. */
export function lazy<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => {
    result ??= compute();
    return result;
  };
}
