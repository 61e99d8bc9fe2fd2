import { InputError } from "@chancebound/core";
import {
  counts,
  dateParts,
  delimiterAdvice,
  evenlySpread,
  fitsCalendar,
  foldLabel,
  hasNamingHeader,
  holdsCalendar,
  holdsCodes,
  holdsDates,
  holdsText,
  isHourHeader,
  isNamingColumn,
  isRowIndex,
  isUnnamed,
  keepsTime,
  looksNumeric,
  meansScenario,
  movesOneWay,
  TOO_MANY_FOR_CHANCE,
  tellApart,
  timeColumns,
} from "@chancebound/tables/internal";
import { quoteSome } from "../wording.js";
import type { Roles } from "./roles.js";

// Finds the columns that name a table's scenarios.

/** Columns of hours or years stand among the first. */
const LEADING_COLUMNS = 5;
const FEWEST_STEPS = 4;
/** A shorter column that rises by 100 or so is more likely a list of round values than a clock. */
const ROWS_OF_A_CLOCK = 20;
const START_HEADER = /start|begin|from|^von/i;

/** Takes the columns that place each row in a period of `every`. */
export function periodColumns(roles: Roles): number[] {
  const { sheet } = roles;
  const { times, rivals } = timeColumns(sheet, roles.open);
  if (times.length === 0) {
    throw new InputError(
      `"every" needs dates, but ${sheet.name} has no column of them. Name it under "scenario".${delimiterAdvice(sheet)}`,
    );
  }
  if (rivals.length > 0 && !START_HEADER.test(sheet.header[times[0]])) {
    const headers = quoteSome([times[0], ...rivals].map((column) => sheet.header[column]));
    throw new InputError(`${sheet.where(-1)}: ${headers} all hold dates. Say under "scenario" which ones count.`);
  }
  for (const column of roles.open) {
    const isIndex = column === 0 && isUnnamed(sheet, 0);
    if (isIndex || rivals.includes(column) || (!holdsText(sheet, column) && isNamingColumn(sheet, column))) {
      roles.take(column);
    }
  }
  return times.map((column) => roles.take(column));
}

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

/** The columns that describe a scenario and hold none of its values. `spare` more must be left for those. */
function describingColumns(roles: Roles, spare: number): number[] {
  const { sheet, open } = roles;
  const parts = dateParts(sheet, open.slice(0, LEADING_COLUMNS));
  const found: number[] = [];
  const describes = (column: number, k: number) => {
    if (isUnnamed(sheet, column)) return k === 0;
    if (holdsDates(sheet, column) || parts.includes(column)) return true;
    const leads = k === 0 || (k === 1 && isUnnamed(sheet, open[0]));
    if (holdsText(sheet, column)) return leads || spare === 0 || isNamingColumn(sheet, column);
    return isNamingColumn(sheet, column) && (k === found.length || counts(sheet, column));
  };
  for (const [k, column] of open.entries()) {
    if (found.length < open.length - spare && describes(column, k)) found.push(column);
  }
  return found;
}

/**
 * Takes the columns that describe a scenario, and returns those that name it: the `given` ones, or the fewest that tell
 * the rows apart. `isSingle` says that a scenario has one value, and `combines` that the rows of one name are combined.
 */
export function scenarioNames(
  roles: Roles,
  spare: number,
  given: readonly number[] | undefined,
  { isSingle, combines }: { isSingle: boolean; combines: boolean },
): number[] {
  const { sheet, open } = roles;
  const found = describingColumns(roles, spare);
  const isNameless = found.length === 0 && !given?.length;
  if (isNameless && open.length > spare && numbersRows(roles, open[0], spare)) found.push(open[0]);
  const name = found.find((column) => holdsText(sheet, column)) ?? found.at(-1);
  // Other text may be spoilt values. It stays open, to be refused or noted.
  const isSettled = (column: number) =>
    column === name || isUnnamed(sheet, column) || hasNamingHeader(sheet, column) || !holdsText(sheet, column);
  const settled = found.filter(isSettled).map((column) => roles.take(column));
  if (given || name === undefined) return [...(given ?? [])];

  const parts = found.filter(
    (column) => !isRowIndex(sheet, column) && (settled.includes(column) || holdsDates(sheet, column)),
  );
  const { times } = timeColumns(sheet, parts);
  if (combines) return (times.length > 0 ? times : [name]).map((column) => roles.take(column));
  // Where the values have their columns already, one that counts hours cannot be among them.
  const isClock = (column: number) =>
    ((isSingle || spare === 0) && isHourHeader(sheet.header[column])) ||
    (spare === 0 && keepsTime(sheet, column, FEWEST_STEPS) && !counts(sheet, column));
  const clock = roles.open.filter(isClock).slice(0, times.length > 0 ? 1 : 0);
  const isWhole = holdsText(sheet, name) || times.length < 2;
  const choices = [isWhole ? [name] : [], times, [...times, ...clock], parts].filter(({ length }) => length > 0);
  const chosen = choices.find((columns) => tellApart(sheet, columns)) ?? [...parts, ...clock];
  return chosen.map((column) => roles.take(column));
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

/** Refuses a second column of dates, other than the first's, that starts a table of its own beside it. */
export function requireOneTable({ sheet }: Roles, names: readonly number[], values: readonly number[]): void {
  const date = names.find((column) => holdsDates(sheet, column));
  if (date === undefined) return;
  const stem = (column: number) => foldLabel(sheet.header[column]).replace(/[\d.]+$/, "");
  const rightmost = values.reduce((a, b) => Math.max(a, b), 0);
  const differs = (column: number) =>
    evenlySpread(sheet.rowCount, 200).some((row) => sheet.text(row, column) !== sheet.text(row, date));
  const startsTable = (column: number) =>
    column > date + 1 &&
    column < rightmost &&
    (stem(column) === stem(date) || sheet.header[column - 1] === "") &&
    holdsDates(sheet, column) &&
    differs(column);
  const second = [...sheet.header.keys()].find(startsTable);
  if (second === undefined) return;
  const remedy = `Save each table as a sheet or a file of its own, or say under "scenario" which dates count.`;
  throw new InputError(`${sheet.where(-1, second)}: A second table seems to start here, with other dates. ${remedy}`);
}

/** Refuses a column that counts like hours or years, among those that are to hold a scenario's values. */
export function requireNoClock({ sheet }: Roles, columns: readonly number[], names: readonly number[]): void {
  const areNamed = names.length > 0 && tellApart(sheet, names);
  const steps = areNamed ? TOO_MANY_FOR_CHANCE : FEWEST_STEPS;
  const isClock = (column: number) => {
    if (hasNamingHeader(sheet, column)) {
      const isInOrder = holdsCodes(sheet, column) || movesOneWay(sheet, column);
      return (
        (!areNamed && fitsCalendar(sheet, column)) ||
        (isInOrder && sheet.rowCount > steps) ||
        keepsTime(sheet, column, steps)
      );
    }
    const mayBeRound = movesOneWay(sheet, column) && !counts(sheet, column) && sheet.rowCount < ROWS_OF_A_CLOCK;
    return holdsCalendar(sheet, column) || (keepsTime(sheet, column, steps) && !mayBeRound);
  };
  const clock =
    columns.length > 1 ? [...columns.slice(0, LEADING_COLUMNS), columns[columns.length - 1]].find(isClock) : undefined;
  if (clock === undefined) return;
  const remedy = `If it names the scenarios, list it under "scenario", and if it holds values, give "columns".`;
  throw new InputError(`${sheet.where(-1, clock)}: This column counts like hours or days. ${remedy}`);
}
