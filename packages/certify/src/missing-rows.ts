import { type Clock, InputError } from "@chancebound/core/internal";

/**
 * For an export whose scenario rows have no finite big-M. Only the LP may do without such rows, as it would gain
 * nothing from them, and only if the search for their limits ran to its end.
 */
export function missingRowsWarning(row: string, method: "lp" | "mip", clock: Clock): string {
  if (clock.expired()) {
    const cause = `The time ran out before a big-M was found for "${row}", so nothing was exported.`;
    throw new InputError(`${cause} Allow more time, or give its variables a min and a max.`);
  }
  const cause = `No limit was found on how far "${row}" can fall short`;
  if (method === "lp") return `${cause}, so some scenario rows are left out.`;
  throw new InputError(`${cause}, so nothing was exported. Give its variables a min and a max.`);
}
