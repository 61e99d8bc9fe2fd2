import { scenarioCount, type TableSource } from "@chancebound/core/internal";
import { entryCount } from "../labels.js";
import { takesAllAsWritten } from "../tables/use.js";
import { quote } from "../wording.js";
import type { Member } from "./member.js";

// Refuses prices that are taken for returns, and prices that would give a return which nobody got.

const RETURN_NAME = /(^|[_\s])(rets?|returns?|gains?|renditen?|rendements?)($|[_\s])|[a-z]Returns?$|^r$/i;
const PRICE_HEADER = /close|price|kurs|^nav$/i;
const FEWEST_ROWS = 20;
const FEWEST_DATED_ROWS = 5;
/** The mean squared step from row to row is twice the variance for returns, and this share of it or less for prices. */
const PRICE_STEP = 0.5;
/** Not even returns in percent stay above this level, and within this share of the one before. */
const LEAST_PRICE = 2;
const CALM_STEP = 0.05;
/** A price that changes by this factor, and by this many of its usual steps, has changed its unit. */
const JUMP = 8;
const USUAL_STEPS = 10;
/** So has one that changes by a whole factor from this one on, give or take a day's move. Prices do halve. */
const LEAST_SPLIT = 3;
const DAYS_MOVE = 0.025;

function arePrices(values: Float64Array, isDated: boolean): boolean {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const steps = values.subarray(1).reduce((sum, value, s) => sum + (value - values[s]) ** 2, 0);
  const isSlow = values.length >= FEWEST_ROWS && steps < PRICE_STEP * spread;
  const isCalm =
    isDated && values.length >= FEWEST_DATED_ROWS && steps > 0 && Math.sqrt(steps / values.length) < CALM_STEP * mean;
  return values.every((value) => value > 0) && (isSlow || (isCalm && mean > LEAST_PRICE));
}

/** Refuses a quantity that is named like a return, but whose columns are positive and move slowly, as prices do. */
export function requireNoPrices(members: readonly Member[], table: TableSource): void {
  const count = scenarioCount(table);
  let next = 0;
  for (const { name, entry, over, layout, place, nameTimes } of members) {
    const first = next;
    next += entryCount(over);
    if (!layout || entry.transform || !RETURN_NAME.test(name)) continue;
    const { sheet, arrangement } = layout.table;
    const isDated = nameTimes.readings.length > 0;
    const isPrice = (column: number) =>
      arePrices(
        new Float64Array(count).map((_, s) => table.values[s * table.width + column]),
        isDated,
      );
    const columns = Array.from({ length: next - first }, (_, k) => first + k);
    const isHeaded =
      arrangement.valueColumns.length === 1 && PRICE_HEADER.test(sheet.header[arrangement.valueColumns[0]]);
    const staysHigh = isHeaded && columns.every((column) => table.values[column] > LEAST_PRICE);
    if (!staysHigh && 2 * columns.filter(isPrice).length <= columns.length) continue;
    const remedy = `For their returns, give "transform: returns", and to take them as they are, "transform: none".`;
    throw place.fault(`These look like prices, but ${quote(name)} is named like a return. ${remedy}`);
  }
}

/** Refuses a step between neighbouring prices that is too large for a market, as one from pounds to pence is. */
export function requireNoJump(
  { transform, entry, width, place }: Member,
  count: number,
  valueAt: (position: number, entry: number) => number,
  where: (position: number, entry: number) => string,
): void {
  if (!transform || transform === "changes" || takesAllAsWritten(entry)) return;
  const factorAt = (k: number, column: number) => {
    const ratio = valueAt(k, column) / valueAt(k - 1, column);
    // A step from 0 is refused when it is taken, so only a last 0 would pass unseen.
    return (ratio > 0 && ratio < Infinity) || (ratio === 0 && k === count - 1) ? Math.max(ratio, 1 / ratio) : NaN;
  };
  const isWild = new Uint8Array(width);
  for (let k = 1; k < count; k++) {
    for (let column = 0; column < width; column++) {
      const factor = factorAt(k, column);
      const isSplit = Math.round(factor) >= LEAST_SPLIT && Math.abs(factor / Math.round(factor) - 1) < DAYS_MOVE;
      if (!(factor >= JUMP || isSplit) || isWild[column]) continue;
      const sizes = new Float64Array(count - 1)
        .map((_, own) => Math.log(factorAt(own + 1, column)))
        .filter(Number.isFinite)
        .sort();
      isWild[column] = Number(Math.log(Math.min(JUMP, factor)) < USUAL_STEPS * sizes[(sizes.length - 1) >> 1]);
      if (isWild[column]) continue;
      const cause = `The value jumps from ${valueAt(k - 1, column)} to ${valueAt(k, column)}, as after a split or a change of unit.`;
      throw place.fault(`${where(k, column)}: ${cause} Correct it, or confirm all values with "na: []".`);
    }
  }
}
