import { InputError } from "@chancebound/core";
import { quoteSome } from "../wording.js";
import {
  counts,
  delimiterAdvice,
  hasNamingHeader,
  holdsCalendar,
  holdsDates,
  holdsText,
  isNamingColumn,
  isRowIndex,
  isUnnamed,
  keepsTime,
  meansScenario,
  TOO_MANY_FOR_CHANCE,
  tellApart,
} from "./columns.js";
import { looksNumeric } from "./numbers.js";
import type { Roles } from "./roles.js";

// Finds the columns that name a table's scenarios.

/** Columns of hours or years stand among the first. */
const LEADING_COLUMNS = 5;

/**
 * The columns that tell scenarios apart, when each has several rows. One does, unless rows would then repeat.
 * `headed` has the column of each set that has one so far, and `spare` more must be left for values.
 */
export function scenarioKeys(roles: Roles, headed: readonly (number | undefined)[], spare: number): number[] {
  const { sheet } = roles;
  const labels = headed.filter((column) => column !== undefined);
  const later = headed.length - labels.length + spare;
  const open = roles.open.filter((column, k, all) => !(k === 0 && all.length > later + 1 && isRowIndex(sheet, column)));
  if (open.length <= later) {
    throw new InputError(`${sheet.name} needs a first column that names each row's scenario.${delimiterAdvice(sheet)}`);
  }
  const keys = [open.find((column) => meansScenario(sheet, column)) ?? open[0]];
  const isTime = (column: number) =>
    hasNamingHeader(sheet, column) || holdsDates(sheet, column) || keepsTime(sheet, column, 1);
  const others = open.length > later + 1 ? open.slice(0, LEADING_COLUMNS).filter((column) => column !== keys[0]) : [];
  const times = others.filter(isTime);
  labels.push(...others.filter((column) => !times.includes(column)).slice(0, headed.length - labels.length));
  for (const column of labels.length < headed.length ? [] : times) {
    if (tellApart(sheet, [...keys, ...labels])) break;
    keys.push(column);
  }
  const guessed = keys.slice(1).find((column) => !hasNamingHeader(sheet, column) && !holdsDates(sheet, column));
  if (guessed !== undefined) {
    const names = quoteSome(keys.map((column) => sheet.header[column]));
    roles.warn(`The columns ${names} of ${sheet.name} together name the scenarios. To confirm, give "scenario".`);
  }
  return keys.sort((a, b) => a - b).map((column) => roles.take(column));
}

/**
 * Takes the columns that describe a scenario and hold none of its values. Returns those that name it: the `given`
 * ones, or the best one, or all where that one repeats.
 */
export function scenarioNames(roles: Roles, spare: number, given: readonly number[]): number[] {
  const { sheet, open } = roles;
  const found: number[] = [];
  const describes = (column: number, k: number) => {
    if (isUnnamed(sheet, column)) return k === 0;
    if (holdsDates(sheet, column)) return true;
    const leads = k === 0 || (k === 1 && isUnnamed(sheet, open[0]));
    if (holdsText(sheet, column)) return leads || spare === 0 || isNamingColumn(sheet, column);
    return isNamingColumn(sheet, column) && (k === found.length || counts(sheet, column));
  };
  for (const [k, column] of open.entries()) {
    if (found.length < open.length - spare && describes(column, k)) found.push(column);
  }
  const isNameless = found.length + given.length === 0;
  if (isNameless && open.length > spare && numbersRows(roles, open[0], spare)) found.push(open[0]);
  const name = found.find((column) => holdsText(sheet, column)) ?? found.at(-1);
  // Other text may be spoilt values. It stays open, to be refused or noted.
  const isSettled = (column: number) => column === name || isUnnamed(sheet, column) || hasNamingHeader(sheet, column);
  const settled = found.filter(isSettled).map((column) => roles.take(column));
  if (given.length > 0 || name === undefined) return [...given];
  const parts = found.filter(
    (column) => !isRowIndex(sheet, column) && (settled.includes(column) || holdsDates(sheet, column)),
  );
  return parts.length > 1 && !tellApart(sheet, [name]) ? parts.map((column) => roles.take(column)) : [name];
}

/** A first column that counts the rows under some other header. A few rows could do that by chance. */
function numbersRows(roles: Roles, column: number, spare: number): boolean {
  const { sheet } = roles;
  if (column !== 0 || !counts(sheet, column)) return false;
  if (spare === 0) return true;
  const rowsNeeded = sheet.value(0, 0) > 1 ? TOO_MANY_FOR_CHANCE : 3;
  if (looksNumeric(sheet.header[0]) || sheet.rowCount < rowsNeeded) return false;
  roles.warn(
    `The column ${sheet.columnName(0)} of ${sheet.name} was read as row numbers. If it holds values, give "columns".`,
  );
  return true;
}

/** Notes a column of hours or years among those that hold a scenario's values. */
export function noteClock(roles: Roles, columns: readonly number[]): void {
  const { sheet } = roles;
  if (columns.length < 2) return;
  const clock = [...columns.slice(0, LEADING_COLUMNS), columns[columns.length - 1]].find(
    (column) => !hasNamingHeader(sheet, column) && (keepsTime(sheet, column, 4) || holdsCalendar(sheet, column)),
  );
  if (clock === undefined) return;
  const remedy = `If it names the scenarios, list it under "scenario", and if not, give "columns".`;
  roles.warn(
    `The column ${sheet.columnName(clock)} of ${sheet.name} counts like hours or days, but was read as values. ${remedy}`,
  );
}
