import type { Interval } from "@chancebound/core";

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
