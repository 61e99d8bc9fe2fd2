import { looksLikeDate, monthNumber, readDates } from "../tables/dates.js";
import { quote } from "../wording.js";
import type { Member, NamePart } from "./member.js";

const DATE_HEADER = /date|datum|fecha|timestamp/i;
const ISO_ADVICE = "Write the dates as 2024-01-31.";

const areYears = ({ cells }: NamePart) => cells.every((cell) => /^(1[6-9]|2[01])\d\d$/.test(cell));
const isClockTime = (text: string) => /^\d{1,2}:\d\d/.test(text);

/** A column of months, hours or the like as numbers, or undefined if it holds other words. */
function numbersOf({ cells }: NamePart): Float64Array | undefined {
  const numbers = Float64Array.from(cells, (cell) => Number(cell.replace(/^[QWH](?=\d)/i, "") || NaN));
  const [times] = numbers.some(Number.isNaN) ? readDates(cells) : [numbers];
  return times ?? (cells.every(monthNumber) ? Float64Array.from(cells, monthNumber) : undefined);
}

/** For each way to read the names as times, the keys to sort by. There is none if the rows are not dated. */
function sortKeys(member: Member): Float64Array[][] {
  const parts = member.nameParts();
  const year = parts.findIndex(areYears);
  // Day, month and year may stand in either direction.
  const [lead, ...others] = year > 0 ? [...parts.slice(0, year + 1).reverse(), ...parts.slice(year + 1)] : parts;
  if (!lead || isClockTime(lead.cells[0])) return [];
  const finer = others.map(numbersOf).filter((keys) => keys !== undefined);
  const dates = readDates(lead.cells);
  if (dates.length > 0) return dates.map((times) => [times, ...finer]);
  if (lead.cells.filter(looksLikeDate).length > member.count / 2) {
    const bad = lead.cells.findIndex((cell) => readDates([cell]).length === 0);
    const cause = bad < 0 ? "The dates are written in several ways" : `${quote(lead.cells[bad])} is no full date`;
    throw member.place.fault(`${member.origin}: ${cause}, so the rows cannot be put in order. ${ISO_ADVICE}`);
  }
  const numbers = numbersOf(lead);
  const countsDown = lead.header !== "" && numbers?.every((value, row) => row === 0 || value < numbers[row - 1]);
  return numbers && (year >= 0 || DATE_HEADER.test(lead.header) || countsDown) ? [[numbers, ...finer]] : [];
}

/** A table's rows from the earliest to the latest. Rows without dates stay as they are. */
export function rowsInTime(member: Member): Int32Array {
  const { count, place, origin, scenarioNames } = member;
  const asWritten = new Int32Array(count).map((_, row) => row);
  const [order = asWritten, ...rivals] = sortKeys(member).map((keys) => {
    const compare = (a: number, b: number) => keys.reduce((sign, key) => sign || key[a] - key[b], 0);
    const sorted = asWritten.toSorted(compare);
    const tie = sorted.find((row, k) => k > 0 && compare(row, sorted[k - 1]) === 0);
    if (tie === undefined || sorted.every((row, k) => row === k)) return sorted;
    const remedy = `Remove one, or list all the columns of the time under "scenario".`;
    throw place.fault(`${origin} has two rows for ${quote(scenarioNames?.[tie])}, whose order is unknown. ${remedy}`);
  });
  if (rivals.every((rival) => rival.every((row, k) => row === order[k]))) return order;
  const cause = `${quote(scenarioNames?.[0])} may start with the day or the month, and the order of the rows depends on it.`;
  throw place.fault(`${origin}: ${cause} ${ISO_ADVICE}`);
}
