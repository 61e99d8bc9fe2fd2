import { InputError } from "@chancebound/core";
import { requireEntries, setNames } from "../compile/sets.js";
import { entryCount, foldLabel, type LabelSet } from "../labels.js";
import { quote, quoteSome } from "../wording.js";
import { findColumn, holdsText } from "./columns.js";
import type { TableFormat } from "./keys.js";
import { noteClock, scenarioKeys, scenarioNames } from "./naming.js";
import { type Axis, Roles } from "./roles.js";
import type { Sheet } from "./sheet.js";
import { withoutTotals } from "./totals.js";
import { listed, type TableUse, weightColumnName } from "./use.js";

/** The model's sets, to which a table adds those that have no labels yet. */
export interface KnownSets {
  find(name: string): LabelSet | undefined;
  define(name: string, labels: readonly string[], origin: string): LabelSet;
}

/** A sheet, with what all the entries that read from it say. */
export interface SharedSheet {
  readonly sheet: Sheet;
  readonly format: TableFormat;
  /** The columns that any quantity of the model picks by name. */
  readonly claimed: ReadonlySet<number>;
  /** Some of its cells are labels, as in a list of arcs, whose rows need no names. */
  readonly holdsMaps: boolean;
}

/**
 * What each column is to one quantity. The last set runs across the header, unless one column holds all values. Every
 * other set runs down a column of labels.
 */
export interface Arrangement {
  readonly down: readonly LabelSet[];
  readonly over: readonly LabelSet[];
  /** For each set that runs down, its label in each row. The column is -1 where the rows' order gives the labels. */
  readonly keys: readonly { readonly column: number; readonly labels: readonly string[] }[];
  /** -1 for a label that has no column, and takes the default. */
  readonly valueColumns: readonly number[];
  readonly nameColumns: readonly number[];
  readonly weightColumn?: number;
  /** The columns that match no label, where the header is read as labels. */
  readonly leftOver: readonly number[];
}

export function labelsIn(sheet: Sheet, column: number): string[] {
  return Array.from({ length: sheet.rowCount }, (_, row) => {
    const text = sheet.text(row, column);
    if (text === "") throw new InputError(`${sheet.where(row, column)}: The cell is empty, where a label belongs.`);
    return text;
  });
}

/** The columns that `column` picks from a stacked header, with the other level as their header. */
function stackedPick(sheet: Sheet, { selection }: TableUse, last: Axis | undefined) {
  const wanted = foldLabel(String(selection.column ?? ""));
  for (const [level, names] of wanted === "" ? [] : sheet.levels.entries()) {
    const header = sheet.levels[1 - level];
    const columns = [...names.keys()].filter((k) => foldLabel(names[k]) === wanted && header[k] !== "");
    if (columns.length === 0) continue;
    // One name above its unit is a plain column, and the set has a column of its own.
    const runsDown = last && sheet.header.some((_, k) => k > 0 && holdsText(sheet, k) && !columns.includes(k));
    if (columns.length > 1 || !(runsDown || findColumn(sheet, last?.name ?? "") >= 0)) return { columns, header };
  }
  return undefined;
}

function axesOf({ kind, selection }: TableUse, sets: KnownSets): Axis[] {
  const axes = setNames(selection.over).map((name): Axis => ({ name, known: sets.find(name) }));
  if (new Set(axes.map(({ name }) => name)).size < axes.length) {
    throw new InputError("A quantity runs over each set once.");
  }
  if (kind === "matrix" && axes.length !== 1) {
    throw new InputError(`A matrix in a file needs exactly one set in "over".`);
  }
  return axes;
}

function isInOneColumn(sheet: Sheet, { kind, owner, selection }: TableUse, axes: readonly Axis[]): boolean {
  if (selection.column !== undefined || axes.length === 0 || (kind === "data" && axes.length === 1)) return true;
  return !selection.columns && [owner.name, axes[axes.length - 1].name].every((name) => findColumn(sheet, name) >= 0);
}

/** A square table, whose rows follow the order of its header unless a first column has their labels. */
function arrangeMatrix({ sheet }: SharedSheet, sets: KnownSets, axis: Axis, roles: Roles): Arrangement {
  const isBare = roles.open.length === sheet.rowCount && !holdsText(sheet, 0) && findColumn(sheet, axis.name) < 0;
  const hasRowLabels = !isBare || sheet.header[0] === "" || (axis.known?.find(sheet.header[0]) ?? 0) < 0;
  const column = hasRowLabels ? (roles.headedBy(axis) ?? roles.labels(axis, 1)) : -1;
  const labels = hasRowLabels ? labelsIn(sheet, column) : roles.open.map((k) => sheet.header[k]);
  const set = axis.known ?? sets.define(axis.name, [...new Set(labels)], sheet.name);
  requireEntries([set, set]);
  const valueColumns = roles.across(set);
  return {
    down: [set],
    over: [set, set],
    keys: [{ column, labels }],
    valueColumns,
    nameColumns: [],
    leftOver: roles.open,
  };
}

/** The columns whose headers become the labels of a set. */
function labelledColumns({ sheet, format }: SharedSheet, use: TableUse, roles: Roles): readonly number[] {
  const candidates = roles.rest(use.selection.in !== undefined);
  if (sheet.isJoined) {
    const choices = quoteSome([...new Set(candidates.map((column) => sheet.levels[0][column]))]);
    throw new InputError(`${sheet.name} has a header of two rows. Pick one of ${choices} with "column".`);
  }
  const columns = withoutTotals(sheet, candidates, format, use.owner.place.warn);
  roles.requireHeaders(columns);
  if (use.kind === "scenarios") noteClock(roles, columns);
  return columns;
}

/** Gives the columns their roles: first those that the model names, then the rest. Sets without labels get them here. */
export function arrange(shared: SharedSheet, sets: KnownSets, use: TableUse): Arrangement {
  const { sheet } = shared;
  const { kind, owner, selection } = use;
  const roles = new Roles(sheet, shared.claimed, owner.place.warn);
  const all = axesOf(use, sets);
  if (kind === "matrix") return arrangeMatrix(shared, sets, all[0], roles);

  const picked = stackedPick(sheet, use, all.at(-1));
  const isLong = picked ? all.length === 0 : isInOneColumn(sheet, use, all);
  const [axes, across] = isLong ? [all] : [all.slice(0, -1), all.at(-1)];
  if (isLong && selection.columns) {
    throw new InputError(`"columns" picks labels across the header. Here one "column" holds the values.`);
  }
  const weights = weightColumnName(selection);
  const weightColumn = weights === undefined ? undefined : roles.named(weights);
  let nameColumns = listed(selection.scenario).map((header) => roles.named(header));
  const headed = axes.map((axis) => roles.headedBy(axis));
  const ownName = [owner.name, ...listed(selection.in)].find((name) => isLong && findColumn(sheet, name) >= 0);
  const single = selection.column ?? ownName;
  let values: readonly number[] | undefined = picked
    ? roles.picked(picked, selection.columns, isLong)
    : (single === undefined ? selection.columns : [single])?.map((header) => roles.named(header));
  const unheaded = axes.filter((_, d) => headed[d] === undefined);
  if (across && unheaded.length > 0 && findColumn(sheet, across.name) >= 0) {
    const rule = `the last set of "over" runs across the header. Swap the sets, or give "column"`;
    throw new InputError(`${sheet.name} has ${quote(across.name)} down a column, but ${rule}.`);
  }
  const isSparse = selection.default !== undefined;
  // With labels down the side, the header above them may look like a label too, so they take their columns first.
  if (across?.known && axes.length === 0) values = roles.across(across.known, values, isSparse);

  const spare = values ? 0 : 1;
  if (kind === "scenarios" && axes.length === 0) nameColumns = scenarioNames(roles, spare, nameColumns);
  if (kind === "scenarios" && axes.length > 0 && nameColumns.length === 0) {
    nameColumns = scenarioKeys(roles, headed, spare);
  }
  const isNumbered = shared.holdsMaps && axes.length === 1 && unheaded.length === 1 && !roles.hasRowNames();
  const keys = axes
    .map((axis, d) => headed[d] ?? (isNumbered ? -1 : roles.labels(axis, spare)))
    .map((column) => ({
      column,
      labels:
        column < 0 ? Array.from({ length: sheet.rowCount }, (_, row) => String(row + 1)) : labelsIn(sheet, column),
    }));
  const down = axes.map((axis, d) => axis.known ?? sets.define(axis.name, [...new Set(keys[d].labels)], sheet.name));

  const known = across && sets.find(across.name);
  if (known && axes.length > 0) values = roles.across(known, values, isSparse);
  const valueColumns =
    values ?? (across ? labelledColumns(shared, use, roles) : [roles.single(owner.name, selection.in !== undefined)]);
  const headers = () => valueColumns.map((column) => roles.header[column]);
  const over = across ? [...down, known ?? sets.define(across.name, headers(), sheet.name)] : down;
  if (!isSparse || entryCount(over) > Number.MAX_SAFE_INTEGER) requireEntries(over);
  const leftOver = across && !selection.columns && !picked ? roles.open : [];
  return { down, over, keys, valueColumns, nameColumns, weightColumn, leftOver };
}
