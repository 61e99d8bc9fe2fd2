import type { Method } from "@chancebound/core/internal";

/** The methods for one kind of problem. Each list runs in order, and skips the methods that do not apply. */
export interface Plan {
  /** Runs first, in the caller's thread, so that easy problems start no worker. */
  readonly opening: readonly Method[];
  /** If the gap is still open, these run side by side and share what they find. The first leads. */
  readonly parallel: readonly (readonly Method[])[];
}

/** What a single thread runs. */
export function leadMethods({ opening, parallel }: Plan): Method[] {
  return [...opening, ...(parallel[0] ?? [])];
}
