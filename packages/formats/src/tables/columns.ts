import { InputError } from "@chancebound/core";
import { foldLabel } from "../labels.js";
import type { Label } from "../model-values.js";
import { quote, suggest } from "../wording.js";
import { isCompactDate, isSerialDate, looksLikeDate } from "./dates.js";
import { meansMissing, Spelling } from "./numbers.js";
import type { Sheet } from "./sheet.js";

// What the columns of a sheet are, as far as their headers and cells show.

const NAMING_HEADER =
  /^(scenario|szenario|scénario|escenario|scen|sample|obs|observation|index|idx|id|#|date|datum|fecha|datetime|timestamp|rowlabels|zeilenbeschriftungen|étiquettesdelignes|etiquetasdefila)(id|no\.?|number|name|#)?$/;
/** These may also be labels, as "day" is beside "night". */
const COUNTING_HEADER =
  /^(draw|trial|run|case|row|no\.?|nr\.?|time|hour|day|week|month|quarter|year|period|name)(id|no\.?|number|#)?$/;
const INDEX_HEADER = /^(|unnamed:\d+|\.{3}1)$/;
const NUMBER_WITH_UNIT = /^[-+]?\d+([.,]\d+\s*|\s+)[\p{L}°/]+$|^\p{Lu}{3} ?[-+]?\d+[.,]\d+$/u;

/** Hours or days; minutes; hours written as 100, 200. */
const CLOCK_STEPS = [1, 15, 30, 100];

/** So many values do not fall into order by accident. */
export const TOO_MANY_FOR_CHANCE = 8;

function everyRow(sheet: Sheet, test: (row: number) => boolean): boolean {
  for (let row = 0; row < sheet.rowCount; row++) if (!test(row)) return false;
  return true;
}

export function allColumns(sheet: Sheet): number[] {
  return [...sheet.header.keys()].filter(
    (column) =>
      sheet.header[column] !== "" || !everyRow(sheet, (row) => sheet.spelling(row, column) === Spelling.empty),
  );
}

/** Most cells hold text that is neither a sign for a missing value nor an amount with its unit. */
export function holdsText(sheet: Sheet, column: number): boolean {
  const sample = Math.min(sheet.rowCount, 200);
  let words = 0;
  for (let row = 0; row < sample; row++) {
    const text = sheet.spelling(row, column) === Spelling.text ? sheet.text(row, column) : "";
    if (!meansMissing(text) && (looksLikeDate(text) || !NUMBER_WITH_UNIT.test(text))) words++;
  }
  return words > sample / 2;
}

/** No cell holds a number, and some hold words without digits. */
export function holdsRemarks(sheet: Sheet, column: number): boolean {
  const isWordless = (row: number) => meansMissing(sheet.text(row, column)) || /\d/.test(sheet.text(row, column));
  return everyRow(sheet, (row) => sheet.spelling(row, column) <= Spelling.text) && !everyRow(sheet, isWordless);
}

export function holdsDates(sheet: Sheet, column: number): boolean {
  const isCompact = (row: number) => isCompactDate(sheet.text(row, column));
  return holdsText(sheet, column)
    ? looksLikeDate(sheet.text(0, column))
    : sheet.rowCount > 2 && everyRow(sheet, isCompact);
}

/** Whole numbers that go up by one from row to row. */
export function counts(sheet: Sheet, column: number): boolean {
  const first = sheet.value(0, column);
  return Number.isInteger(first) && everyRow(sheet, (row) => sheet.value(row, column) === first + row);
}

export function isUnnamed(sheet: Sheet, column: number): boolean {
  return INDEX_HEADER.test(foldLabel(sheet.header[column]));
}

/** Whole numbers that rise, or that start over as the labels in a table of several rows a scenario do. */
export function holdsCodes(sheet: Sheet, column: number): boolean {
  const value = (row: number) => sheet.value(row, column);
  return everyRow(
    sheet,
    (row) => Number.isInteger(value(row)) && (row === 0 || value(row) >= value(row - 1) || value(row) === value(0)),
  );
}

/** Whole numbers that go up in even steps, and may stand still or start over, as hours and years do. */
export function keepsTime(sheet: Sheet, column: number, fewestSteps: number): boolean {
  const steps = new Map<number, number>();
  const isWhole = everyRow(sheet, (row) => {
    const step = row > 0 ? sheet.value(row, column) - sheet.value(row - 1, column) : 0;
    if (step !== 0) steps.set(step, (steps.get(step) ?? 0) + 1);
    return Number.isInteger(sheet.value(row, column)) && steps.size <= TOO_MANY_FOR_CHANCE;
  });
  const even = Math.max(...CLOCK_STEPS.map((step) => steps.get(step) ?? 0));
  const others = [...steps.values()].reduce((sum, count) => sum + count, -even);
  return isWhole && even >= fewestSteps && even >= Math.min(fewestSteps, 2) * others;
}

/** Years, or whole numbers that a spreadsheet would show as dates, rising by at most a month or so. */
export function holdsCalendar(sheet: Sheet, column: number): boolean {
  const step = (row: number) => sheet.value(row, column) - sheet.value(row - 1, column);
  const first = sheet.value(0, column);
  if (sheet.rowCount < 3) return false;
  if (first > 1900 && first < 2100) return counts(sheet, column);
  return (
    isSerialDate(first) &&
    everyRow(sheet, (row) => row === 0 || (Number.isInteger(step(row)) && step(row) > 0 && step(row) < 35))
  );
}

export function meansScenario(sheet: Sheet, column: number): boolean {
  return NAMING_HEADER.test(foldLabel(sheet.header[column]));
}

export function hasNamingHeader(sheet: Sheet, column: number): boolean {
  return meansScenario(sheet, column) || COUNTING_HEADER.test(foldLabel(sheet.header[column]));
}

/** The header is a word such as "date" or "scenario", and the cells are not measurements. */
export function isNamingColumn(sheet: Sheet, column: number): boolean {
  if (!hasNamingHeader(sheet, column)) return false;
  if (holdsText(sheet, column)) return true;
  const moves = (sign: number) =>
    everyRow(sheet, (row) => row === 0 || sign * (sheet.value(row, column) - sheet.value(row - 1, column)) > 0);
  if (meansScenario(sheet, column)) {
    return moves(1) || everyRow(sheet, (row) => !(Math.abs(sheet.value(row, column) % 1) > 0));
  }
  return (
    counts(sheet, column) ||
    (sheet.rowCount >= TOO_MANY_FOR_CHANCE && (holdsCodes(sheet, column) || moves(1) || moves(-1)))
  );
}

/** The column with this header, despite case and spacing, or -1. */
export function findColumn(sheet: Sheet, name: Label): number {
  return sheet.columns.find(String(name).normalize());
}

export function requireColumn(sheet: Sheet, name: Label): number {
  const column = findColumn(sheet, name);
  if (column >= 0) return column;
  const twice = sheet.header.some((header) => foldLabel(header) === foldLabel(String(name)));
  if (twice) throw new InputError(`${sheet.where(-1)}: More than one column is headed ${quote(name)}.`);
  throw new InputError(
    `${sheet.where(-1)}: There is no column ${quote(name)}.${suggest(String(name), sheet.header)}${delimiterAdvice(sheet)}`,
  );
}

export function delimiterAdvice({ header, delimiter }: Sheet): string {
  return delimiter && header.length === 1 && /[\s,;:|]/.test(header[0])
    ? ` If this row holds several cells, give "delimiter".`
    : "";
}

/** Whether no two rows agree in all of these columns. */
export function tellApart(sheet: Sheet, columns: readonly number[]): boolean {
  const seen = new Set<string>();
  for (let row = 0; row < sheet.rowCount; row++) {
    if (seen.add(columns.map((column) => sheet.text(row, column)).join("\n")).size <= row) return false;
  }
  return true;
}

export function isRowIndex(sheet: Sheet, column: number): boolean {
  return isUnnamed(sheet, column) && counts(sheet, column);
}
