import { InputError } from "@chancebound/core";
import { findColumn, foldLabel, holdsDates, holdsText, listed, type Sheet } from "@chancebound/tables/internal";
import { entryCount, type LabelSet } from "../labels.js";
import { requireEntries } from "../values/sets.js";
import { isInOneColumn, labelledColumns, requireAcross } from "./across.js";
import { type LabelColumn, labelColumn, numberedRows, withoutRespellings } from "./label-columns.js";
import { periodColumns, requireOneTable, scenarioKeys, scenarioNames } from "./naming.js";
import { type Axis, Roles } from "./roles.js";
import type { Reader } from "./select.js";
import type { KnownSets } from "./shared.js";
import { type TableUse, tableSets, weightColumnName } from "./use.js";

/**
 * What each column is to one quantity. The last set runs across the header, unless one column holds all values. Every
 * other set runs down a column of labels.
 */
export interface Arrangement {
  readonly down: readonly LabelSet[];
  readonly over: readonly LabelSet[];
  /** The labels of each set that runs down. */
  readonly keys: readonly LabelColumn[];
  /** -1 for a label that has no column, and takes the default. A count of rows has none at all. */
  readonly valueColumns: readonly number[];
  readonly nameColumns: readonly number[];
  readonly weightColumn?: number;
  /** The columns that match no label, where the header is read as labels. */
  readonly leftOver: readonly number[];
}

/** The columns that `column` picks from a stacked header, with the other level as their header. */
function stackedPick(sheet: Sheet, { selection }: TableUse, last: Axis | undefined) {
  const wanted = foldLabel(String(selection.column ?? ""));
  const { levels = [] } = sheet.heading;
  for (const [level, names] of wanted === "" ? [] : levels.entries()) {
    const header = levels[1 - level];
    const columns = [...names.keys()].filter((k) => foldLabel(names[k]) === wanted && header[k] !== "");
    if (columns.length === 0) continue;
    // One name above its unit is a plain column, and the set has a column of its own.
    const runsDown = last && sheet.header.some((_, k) => k > 0 && holdsText(sheet, k) && !columns.includes(k));
    if (columns.length > 1 || !(runsDown || findColumn(sheet, last?.name ?? "") >= 0)) return { columns, header };
  }
  return undefined;
}

function axesOf(use: TableUse, sets: KnownSets): Axis[] {
  const axes = tableSets(use).map((name): Axis => ({ name, known: sets.find(name) }));
  if (new Set(axes.map(({ name }) => name)).size < axes.length) {
    throw new InputError("A quantity runs over each set once.");
  }
  if (use.kind === "matrix" && axes.length !== 1) {
    throw new InputError(`A matrix in a file needs exactly one set in "over".`);
  }
  return axes;
}

/** A square table, whose rows follow the order of its header unless a first column has their labels. */
function arrangeMatrix(roles: Roles, sets: KnownSets, axis: Axis): Arrangement {
  const { sheet } = roles;
  const isBare = roles.open.length === sheet.rowCount && !holdsText(sheet, 0) && findColumn(sheet, axis.name) < 0;
  const hasRowLabels = !isBare || sheet.header[0] === "" || (axis.known?.find(sheet.header[0]) ?? 0) < 0;
  const key = hasRowLabels
    ? labelColumn(sheet, roles.headedBy(axis) ?? roles.labels(axis, 1))
    : numberedRows(roles.open.map((k) => sheet.header[k]));
  const set = axis.known ?? sets.define(axis.name, key.labels, sheet.name);
  requireEntries([set, set]);
  const valueColumns = roles.across(set);
  return {
    down: [set],
    over: [set, set],
    keys: [key],
    valueColumns,
    nameColumns: [],
    leftOver: roles.open,
  };
}

/** Takes the columns that name the scenarios. `headed` has the column of each set that runs down, if it has one so far. */
function nameScenarios(
  roles: Roles,
  { selection }: TableUse,
  given: number[] | undefined,
  headed: readonly (number | undefined)[],
  spare: number,
  isLong: boolean,
): number[] {
  if (selection.every && !given?.length) return periodColumns(roles);
  if (headed.length === 0) {
    return scenarioNames(roles, spare, given, { isSingle: isLong, combines: selection.aggregate !== undefined });
  }
  if (given?.length) return given;
  return selection.aggregate && roles.open.some((column) => holdsDates(roles.sheet, column))
    ? periodColumns(roles)
    : scenarioKeys(roles, headed, spare);
}

/** Gives the columns their roles: first those that the model names, then the rest. Sets without labels get them here. */
export function arrange(reader: Reader, sets: KnownSets): Arrangement {
  const { home, sheet, use } = reader;
  const { kind, owner, selection } = use;
  const roles = new Roles(reader);
  const all = axesOf(use, sets);
  if (kind === "matrix") return arrangeMatrix(roles, sets, all[0]);

  const picked = stackedPick(sheet, use, all.at(-1));
  const isLong = picked ? all.length === 0 : isInOneColumn(roles, use, all);
  const axes = isLong ? all : all.slice(0, -1);
  const across = isLong ? undefined : all.at(-1);
  if (isLong && selection.columns) {
    throw new InputError(`"columns" picks labels across the header. Here one "column" holds the values.`);
  }
  const weights = weightColumnName(selection);
  const weightColumn = weights === undefined ? undefined : roles.named(weights);
  const given =
    selection.scenario === undefined ? undefined : listed(selection.scenario).map((header) => roles.named(header));
  const headed = axes.map((axis) => roles.headedBy(axis));
  const ownName = [owner.name, ...listed(selection.in)].find((name) => isLong && findColumn(sheet, name) >= 0);
  const single = selection.column ?? ownName;
  let values: readonly number[] | undefined = picked
    ? roles.picked(picked, selection.columns, isLong)
    : (single === undefined ? selection.columns : [single])?.map((header) => roles.named(header));
  if (selection.aggregate === "count") values = [];
  const unheaded = axes.filter((_, d) => headed[d] === undefined);
  if (across && !picked && (axes.length === 0 || unheaded.length > 0)) {
    requireAcross(sheet, use, across, axes.length === 0);
  }
  const isSparse = selection.default !== undefined;
  // With labels down the side, the header above them may look like a label too, so they take their columns first.
  if (across?.known && axes.length === 0) values = roles.across(across.known, values, isSparse);

  const spare = values ? 0 : 1;
  const nameColumns = kind === "scenarios" ? nameScenarios(roles, use, given, headed, spare, isLong) : [];
  const isNumbered = home.holdsMaps && axes.length === 1 && unheaded.length === 1 && !roles.hasRowNames();
  const keys = axes.map((axis, d) =>
    isNumbered
      ? numberedRows(Array.from({ length: sheet.rowCount }, (_, row) => String(row + 1)))
      : labelColumn(sheet, headed[d] ?? roles.labels(axis, spare)),
  );
  const labelsOf = ({ labels }: LabelColumn) =>
    selection.aggregate || selection.missing === "zero" ? withoutRespellings(labels, sheet.name, roles.warn) : labels;
  const down = axes.map((axis, d) => axis.known ?? sets.define(axis.name, labelsOf(keys[d]), sheet.name));

  const known = across && sets.find(across.name);
  if (known && axes.length > 0) values = roles.across(known, values, isSparse);
  const valueColumns =
    values ??
    (across ? labelledColumns(reader, roles, nameColumns) : [roles.single(owner.name, selection.in !== undefined)]);
  if (!given) requireOneTable(roles, nameColumns, valueColumns);
  const headers = () => valueColumns.map((column) => roles.header[column]);
  const over = across ? [...down, known ?? sets.define(across.name, headers(), sheet.name)] : down;
  if (!isSparse || entryCount(over) > Number.MAX_SAFE_INTEGER) requireEntries(over);
  const leftOver =
    across && !selection.columns && !picked ? roles.open.filter((column) => !reader.filters.has(column)) : [];
  return { down, over, keys, valueColumns, nameColumns, weightColumn, leftOver };
}
