import { scenarioCount, type TableSource } from "@chancebound/core/internal";
import { entryCount } from "../labels.js";
import { quote } from "../wording.js";
import type { Member } from "./member.js";

const RETURN_NAME = /(^|[_\s])(rets?|returns?|gains?|renditen?|rendements?)($|[_\s])/i;
const FEWEST_ROWS = 20;
/** The mean squared step from row to row is twice the variance for returns, and this share of it or less for prices. */
const PRICE_STEP = 0.5;

function isPrice(table: TableSource, column: number): boolean {
  const values = Float64Array.from({ length: scenarioCount(table) }, (_, s) => table.values[s * table.width + column]);
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const steps = values.subarray(1).reduce((sum, value, s) => sum + (value - values[s]) ** 2, 0);
  return values.every((value) => value > 0) && steps < PRICE_STEP * spread;
}

/** Notes a quantity that is named like a return, but whose columns are positive and move slowly, as prices do. */
export function notePrices(members: readonly Member[], table: TableSource): void {
  let next = 0;
  for (const { name, entry, over, file, place } of members) {
    const first = next;
    next += entryCount(over);
    if (!file || entry.transform || !RETURN_NAME.test(name) || scenarioCount(table) < FEWEST_ROWS) continue;
    const columns = Array.from({ length: next - first }, (_, k) => first + k);
    if (2 * columns.filter((column) => isPrice(table, column)).length <= columns.length) continue;
    place.warn(
      `These look like prices, but ${quote(name)} takes them as they are. For their returns, give "transform: returns".`,
    );
  }
}
