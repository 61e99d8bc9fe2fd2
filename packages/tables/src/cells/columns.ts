import { InputError } from "@chancebound/core";
import { isCompactDate, isNumberedTime, isSerialDate, looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";
import { quote, suggest } from "../wording.js";
import { Spelling, standsForNumber } from "./numbers.js";
import type { Sheet } from "./sheet.js";

// What the columns of a sheet are, as far as their headers and cells show.

const NAMING_HEADER =
  /^(scenario|szenario|scénario|escenario|scen|sample|obs|observation|index|idx|id|#|date|datum|fecha|datetime|timestamp|rowlabels|zeilenbeschriftungen|étiquettesdelignes|etiquetasdefila)(id|no\.?|number|name|#)?$/;
/** These may also be labels, as "day" is beside "night". */
const COUNTING_HEADER =
  /^(draw|trial|run|case|row|no\.?|nr\.?|time|hour|day|week|month|quarter|year|period|name)(id|no\.?|number|#)?$/;
/** The numbers that a column with such a header holds, if it tells the time. */
const CALENDAR_RANGES = new Map(
  Object.entries({ hour: [0, 25], day: [0, 31], week: [0, 53], month: [0, 12], quarter: [1, 4], year: [1600, 2200] }),
);
const TIME_HEADER = /date|datum|fecha|time|zeit|^(ts|dt|ds|epoch|unix)$/i;
const INDEX_HEADER = /^(|unnamed:\d+|\.{3}1)$/;
const NUMBER_WITH_UNIT = /^[-+]?\d+([.,]\d+\s*|\s+)[\p{L}°/]+$|^\p{Lu}{3} ?[-+]?\d+[.,]\d+$/u;

/** Hours or days; minutes; hours written as 100, 200. */
const CLOCK_STEPS = [1, 15, 30, 100];

/** So many values do not fall into order by accident. */
export const TOO_MANY_FOR_CHANCE = 8;

export function everyRow(sheet: Sheet, test: (row: number) => boolean): boolean {
  for (let row = 0; row < sheet.rowCount; row++) if (!test(row)) return false;
  return true;
}

/** At most `most` of the positions below `count`, with the first and the last. */
export function evenlySpread(count: number, most: number): number[] {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, k) => Math.round((k * (count - 1)) / Math.max(1, length - 1)));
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
    if (!standsForNumber(text) && (looksLikeDate(text) || !NUMBER_WITH_UNIT.test(text))) words++;
  }
  return words > sample / 2;
}

/** No cell holds a number, and some hold words without digits. */
export function holdsRemarks(sheet: Sheet, column: number): boolean {
  const isWordless = (row: number) => standsForNumber(sheet.text(row, column)) || /\d/.test(sheet.text(row, column));
  return everyRow(sheet, (row) => sheet.spelling(row, column) <= Spelling.text) && !everyRow(sheet, isWordless);
}

/** Dates or times of day. Numbers count if they spell dates, as 20240131 does, or if the header says so. */
export function holdsDates(sheet: Sheet, column: number): boolean {
  const text = (row: number) => sheet.text(row, column);
  if (holdsText(sheet, column)) {
    const sample = evenlySpread(sheet.rowCount, 9);
    return 2 * sample.filter((row) => looksLikeDate(text(row))).length > sample.length;
  }
  const sample = evenlySpread(sheet.rowCount, 200).map(text);
  if (sheet.rowCount > 2 && sample.every(isCompactDate)) return true;
  return TIME_HEADER.test(sheet.header[column]) && sample.every(isNumberedTime);
}

/** Whole numbers in the range that the header calls for, such as 1 to 12 under "month". */
export function fitsCalendar(sheet: Sheet, column: number): boolean {
  const [least, most] = CALENDAR_RANGES.get(foldLabel(sheet.header[column])) ?? [NaN, NaN];
  const fits = (value: number) => Number.isInteger(value) && value >= least && value <= most;
  return everyRow(sheet, (row) => fits(sheet.value(row, column)));
}

/** Each number lies above the one before it, or each below. */
export function movesOneWay(sheet: Sheet, column: number): boolean {
  const step = (row: number) => sheet.value(row, column) - sheet.value(row - 1, column);
  return [1, -1].some((sign) => everyRow(sheet, (row) => row === 0 || sign * step(row) > 0));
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

/** Whole numbers that go up or down in even steps, and may stand still or start over, as hours and years do. */
export function keepsTime(sheet: Sheet, column: number, fewestSteps: number): boolean {
  const steps = new Map<number, number>();
  const isWhole = everyRow(sheet, (row) => {
    const step = row > 0 ? sheet.value(row, column) - sheet.value(row - 1, column) : 0;
    if (step !== 0) steps.set(step, (steps.get(step) ?? 0) + 1);
    return (
      Number.isInteger(sheet.value(row, column)) && sheet.value(row, column) >= 0 && steps.size <= TOO_MANY_FOR_CHANCE
    );
  });
  const even = Math.max(...CLOCK_STEPS.flatMap((step) => [steps.get(step) ?? 0, steps.get(-step) ?? 0]));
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

export function isNamingHeader(header: string): boolean {
  return NAMING_HEADER.test(foldLabel(header)) || COUNTING_HEADER.test(foldLabel(header));
}

export function hasNamingHeader(sheet: Sheet, column: number): boolean {
  return isNamingHeader(sheet.header[column]);
}

/** The header is a word such as "date" or "scenario", and the cells are not measurements. */
export function isNamingColumn(sheet: Sheet, column: number): boolean {
  if (!hasNamingHeader(sheet, column)) return false;
  if (holdsText(sheet, column)) return true;
  if (meansScenario(sheet, column)) {
    return movesOneWay(sheet, column) || everyRow(sheet, (row) => !(Math.abs(sheet.value(row, column) % 1) > 0));
  }
  const holdsYears = fitsCalendar(sheet, column) && sheet.value(0, column) > 1000;
  if (counts(sheet, column) || holdsYears || holdsCalendar(sheet, column)) return true;
  const isInOrder = holdsCodes(sheet, column) || movesOneWay(sheet, column);
  // Beside "night", a column "day" may hold values that happen to rise.
  const tellsTime = !CALENDAR_RANGES.has(foldLabel(sheet.header[column])) || fitsCalendar(sheet, column);
  return (
    sheet.rowCount >= TOO_MANY_FOR_CHANCE &&
    (isInOrder ? tellsTime || stepsEvenly(sheet, column) : keepsTime(sheet, column, TOO_MANY_FOR_CHANCE))
  );
}

/** All steps from row to row are the same, or most are 1, as among working days. */
function stepsEvenly(sheet: Sheet, column: number): boolean {
  const steps = evenlySpread(sheet.rowCount - 1, 200).map(
    (row) => sheet.value(row + 1, column) - sheet.value(row, column),
  );
  const usual = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const share = steps.filter((step) => step === usual).length / steps.length;
  return share === 1 || (Math.abs(usual) === 1 && share > 0.5);
}

/** The column with this header, despite case and spacing, or -1. */
export function findColumn(sheet: Sheet, name: string | number): number {
  return sheet.columns.find(String(name).normalize());
}

export function requireColumn(sheet: Sheet, name: string | number): number {
  const column = findColumn(sheet, name);
  if (column >= 0) return column;
  const twice = sheet.header.some((header) => foldLabel(header) === foldLabel(String(name)));
  if (twice) throw new InputError(`${sheet.where(-1)}: More than one column is headed ${quote(name)}.`);
  throw new InputError(
    `${sheet.where(-1)}: There is no column ${quote(name)}.${suggest(String(name), sheet.header)}${delimiterAdvice(sheet)}`,
  );
}

export function delimiterAdvice({ header, origin: { delimiter } }: Sheet): string {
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
