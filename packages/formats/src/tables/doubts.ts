import { InputError, isTimeName } from "@chancebound/core/internal";
import {
  allColumns,
  evenlySpread,
  foldLabel,
  holdsDates,
  holdsText,
  movesOneWay,
  TOO_MANY_FOR_CHANCE,
  tellApart,
  type Values,
} from "@chancebound/tables/internal";
import { entryLabels } from "../labels.js";
import { counted, figure, quote } from "../wording.js";
import { meansProbability } from "./across.js";
import type { Arranged } from "./entries.js";
import type { Grouping } from "./grouping.js";

// Refuses tables of scenarios that read without fault, but perhaps not as their author meant.

/** A random quantity's place in its sheet. */
interface Laid {
  readonly table: Arranged;
  readonly values: Values;
  readonly grouping: Grouping;
  readonly height: number;
  rowOf(scenario: number, entry: number): number;
}

/** These may head other values too, such as a price or a load's weight. */
const WEIGHT_HEADER =
  /^(p|pr|weights?|chance|share|percent|pct|%|(rel(ative|\.)?)?freq(uency|\.)?|occurrences|häufigkeit|fréquence|frecuencia)(\(%\)|%)?$/u;
const COUNT_HEADER =
  /^(n|counts?|times|cases|observations|obs|(no\.?of|numberof|#)?(hours|days|weeks|months|years)|anzahl|tage)$/u;
const SERIES_HEADER = /^(ticker|symbol|isin|asset|stock|fund|store|item|product|sku|station|site|series)$/i;
const LABEL_COLUMNS = 6;
/** The share of all pairs of a date and a label that a table of series has a row for. */
const FULL_SHARE = 0.8;
/** How far rounded probabilities may sum from 1. */
const ROUNDED_SUM = 0.011;
/** A label with numbers in no more than this share of the scenarios is an exception, such as a day's 25th hour. */
const RARE_SHARE = 0.05;

/** Refuses a column that looks like the scenarios' probabilities or counts, in a table that is read as equally likely. */
export function requireNoWeights({ table, values, grouping, rowOf }: Laid): void {
  const { sheet, arrangement, home, filters, use } = table;
  if (use.selection.aggregate) return;
  const keys = [...arrangement.nameColumns, ...arrangement.keys.map(({ column }) => column), ...filters.keys()];
  const read = new Set(arrangement.valueColumns);
  const isDated = arrangement.nameColumns.some((column) => holdsDates(sheet, column));
  const isOnlyOther = (column: number) =>
    sheet.header.length === 2 &&
    column === 1 &&
    !read.has(column) &&
    grouping.count > 3 &&
    evenlySpread(sheet.rowCount, 200).every((row) => Number.isInteger(values.at(row, column)));
  const isWeights = (column: number) => {
    const header = foldLabel(sheet.header[column]);
    const isNamed = meansProbability(header);
    const mayBe = isNamed || WEIGHT_HEADER.test(header);
    // A table of frequencies lists each value once, in order.
    const isCount =
      (COUNT_HEADER.test(header) || isOnlyOther(column)) &&
      grouping.count > 2 &&
      arrangement.valueColumns.some((own) => own !== column && movesOneWay(sheet, own));
    const cell = (scenario: number) => values.at(Math.max(0, rowOf(scenario, 0)), column);
    let sum = 0;
    let varies = false;
    for (let s = 0; s < grouping.count; s++) {
      sum += cell(s);
      varies ||= cell(s) !== cell(0);
      if (!(cell(s) >= 0) || (!mayBe && !isCount && sum > 101)) return false;
    }
    const sumsTo = (whole: number) => Math.abs(sum / whole - 1) <= (mayBe ? ROUNDED_SUM : ROUNDED_SUM / 10);
    // A column of real values sums to 100 often enough, and dated rows are observations, each seen once.
    const isTold = isNamed || (!isDated && ((mayBe && header.length > 2) || isCount));
    return varies && (isTold || sumsTo(1) || (sumsTo(100) && (mayBe || !(isDated || read.has(column)))));
  };
  const isOpen = (column: number) =>
    !home.claimed.has(column) && !keys.includes(column) && !(read.has(column) && read.size === 1);
  const isLabel = (column: number) => read.has(column) && table.isListed(arrangement.over[arrangement.over.length - 1]);
  const column = allColumns(sheet).find((one) => isOpen(one) && !isLabel(one) && isWeights(one));
  if (column === undefined) return;
  const remedy = `To use it, give weights: ${quote(sheet.header[column])}. If all are equally likely, give "weights: equal".`;
  throw new InputError(
    `${sheet.where(-1, column)}: This column looks like each scenario's probability or count. ${remedy}`,
  );
}

/** Whether most dates follow one another by the same step, as in a series and unlike in a list of events. */
function isSeries(clock: Float64Array): boolean {
  const times = Float64Array.from(new Set(clock)).sort();
  const steps = times
    .subarray(1)
    .map((time, k) => time - times[k])
    .sort();
  return steps.length >= TOO_MANY_FOR_CHANCE && steps[Math.floor(0.7 * steps.length)] <= 1.2 * steps[0];
}

/** A column whose few labels each have a row on nearly every date, so that the table holds several series. */
function seriesColumn({ sheet, arrangement: { nameColumns } }: Arranged, rows: Int32Array): number | undefined {
  const read = sheet.subset(rows);
  const dates = read.distinct(nameColumns).firstRows.length;
  const fills = (column: number) => {
    const labels = read.distinct([column]).firstRows.length;
    return (
      dates > 2 && labels > 1 && rows.length >= FULL_SHARE * dates * labels && tellApart(read, [...nameColumns, column])
    );
  };
  return allColumns(sheet)
    .slice(0, LABEL_COLUMNS)
    .find((column) => !nameColumns.includes(column) && !isTimeName(sheet.header[column]) && fills(column));
}

/** Refuses runs down a table that holds one series after another, as one ticker's prices after another's. */
export function requireOneSeries({ sheet, arrangement, use }: Arranged, rows: Int32Array): void {
  const { transform = "none", window, scenario } = use.selection;
  if ((transform === "none" && window === undefined) || scenario !== undefined) return;
  const isSeries = (column: number) =>
    SERIES_HEADER.test(sheet.header[column]) && !arrangement.valueColumns.includes(column) && holdsText(sheet, column);
  for (const column of allColumns(sheet).filter(isSeries)) {
    const change = rows.find((row) => sheet.text(row, column) !== sheet.text(rows[0], column));
    if (change === undefined || 2 * sheet.subset(rows).distinct([column]).firstRows.length > rows.length) continue;
    const remedy = `Pick one with "select", or give it a set in "over". If they are one series, name its time under "scenario".`;
    throw new InputError(`${sheet.where(change, column)}: Another series seems to start here. ${remedy}`);
  }
}

/** Refuses a name that has several rows, if the model or the rest of the table says that it has one. */
export function requireOneRowEach({ table, grouping }: Laid, rows: Int32Array): void {
  const { sheet, use } = table;
  const { nameColumns } = table.arrangement;
  const isDated = nameColumns.some((column) => holdsDates(sheet, column));
  const isGiven =
    use.selection.scenario !== undefined && (isDated || nameColumns.some((column) => holdsText(sheet, column)));
  const { names, nameTimes } = grouping;
  if (!names || !(isGiven || isDated)) return;
  const firstRows = new Map<string, number>();
  let again = Array.from(rows).filter((row) => firstRows.has(names[row]) || !firstRows.set(names[row], row));
  if (again.length === 0) return;
  const earlier = (row: number) => firstRows.get(names[row]) ?? row;
  const [timeline] = nameTimes.readings;
  const compare = timeline && nameTimes.comparison(timeline);
  // An hour comes twice when the clocks go back.
  if (compare) again = again.filter((row) => compare(row, earlier(row)) === 0);
  if (again.length === 0) return;
  const series = isGiven ? undefined : seriesColumn(table, rows);
  if (series !== undefined) {
    const remedy = `Pick one with "select", give it a set in "over", combine them with "aggregate", or list it under "scenario".`;
    throw new InputError(
      `${sheet.where(-1, series)}: Each date has several rows, one for each of this column's labels. ${remedy}`,
    );
  }
  const isCopy = (row: number) =>
    sheet.header.every((name, k) => name === "" || sheet.text(row, k) === sheet.text(earlier(row), k));
  const isException = timeline && again.length <= rows.length / 8 && isSeries(timeline.clock);
  const cause = `${sheet.where(again[0])}: ${quote(names[again[0]])} has a row already, at ${sheet.where(earlier(again[0]))}.`;
  if (isGiven || (timeline && (again.every(isCopy) || isException))) {
    throw new InputError(
      `${cause} Remove the duplicate, combine such rows with "aggregate", or make each a scenario with "scenario: []".`,
    );
  }
  if (timeline) {
    use.owner.place.warn(
      `${cause} Each row is a scenario of its own. To combine the rows of a date, give "aggregate".`,
    );
  }
}

/** Refuses a label that the model does not list and that nearly no scenario has, as skipping would leave only those. */
export function requireCommonLabels({ table, values, height, rowOf }: Laid, scenarios: Int32Array): void {
  const { over, valueColumns } = table.arrangement;
  const few = Math.max(scenarios.length > 4 ? 2 : 1, RARE_SHARE * scenarios.length);
  if (over.every(table.isListed) || 2 * few >= scenarios.length) return;
  const width = Math.max(1, valueColumns.length);
  for (let entry = 0; entry < height * width; entry++) {
    let count = 0;
    for (let k = 0; k < scenarios.length && count <= few; k++) {
      const row = rowOf(scenarios[k], Math.floor(entry / width));
      if (row >= 0 && (valueColumns.length === 0 || !Number.isNaN(values.at(row, valueColumns[entry % width])))) {
        count++;
      }
    }
    if (count > few || count === 0) continue;
    const share = `${figure(count)} of ${counted(scenarios.length, "scenario")}`;
    const label = quote(entryLabels(over, entry).join(", "));
    const cause = `${table.sheet.name} has ${label} in only ${share}, so all the others would be skipped.`;
    throw new InputError(`${cause} List the labels to read under "sets".`);
  }
}
