import { InputError } from "@chancebound/core";
import { isTimeName } from "@chancebound/core/internal";
import {
  counts,
  findColumn,
  foldLabel,
  hasNamingHeader,
  holdsDates,
  holdsText,
  isUnnamed,
  listed,
  looksLikeDate,
  meansScenario,
  type Sheet,
  tellApart,
  withoutTotals,
} from "@chancebound/tables/internal";
import { entryCount, type LabelSet } from "../labels.js";
import { requireEntries } from "../values/sets.js";
import { quote, quoteSome } from "../wording.js";
import { type LabelColumn, labelColumn, numberedRows, withoutRespellings } from "./label-columns.js";
import { periodColumns, requireNoClock, requireOneTable, scenarioKeys, scenarioNames } from "./naming.js";
import { type Axis, Roles } from "./roles.js";
import type { Reader } from "./select.js";
import type { KnownSets } from "./shared.js";
import { type TableUse, tableSets, weightColumnName } from "./use.js";

const ID_HEADER = /[\s_.-]([Ii][Dd]|[Nn][or]\.?|[Nn]umber|[Cc]ode|[Kk]ey)$|\p{Ll}I[Dd]$/u;
const QUANTITY_HEADER = /^(qty|quantity|amount|units|value|menge|anzahl)$/i;
const CODE_HEADER = /^(store|shop|branch|till|site|item|product|sku|customer|region)$/i;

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

const headsColumns = ({ header }: Sheet, { known }: Axis) => known && header.some((name) => known.find(name) >= 0);

/** Whether one column holds all values, so that every set runs down. */
function isInOneColumn(roles: Roles, { kind, owner, selection }: TableUse, axes: readonly Axis[]): boolean {
  const { sheet } = roles;
  const last = axes.at(-1);
  if (selection.column !== undefined || !last || selection.aggregate === "count") return true;
  if (kind === "data" && axes.length === 1) return true;
  if (selection.columns) return false;
  if ([owner.name, last.name].every((name) => findColumn(sheet, name) >= 0)) return true;
  const headed = axes.map(({ name }) => findColumn(sheet, name));
  const isNaming = (column: number) => hasNamingHeader(sheet, column) || holdsDates(sheet, column);
  const numeric = roles.numeric.filter((column) => !headed.includes(column) && !isNaming(column));
  if (headsColumns(sheet, last)) return false;
  const hasNames = !headed.includes(0) || roles.open.some((column) => holdsDates(sheet, column));
  if (kind === "scenarios" && !headed.includes(-1) && hasNames) return true;
  if (numeric.length !== 1) return false;
  // A row has a name, and a label for each set. With one column too few, the last set is across, with a single label.
  const others = roles.open.filter(
    (column) => column !== numeric[0] && !(isUnnamed(sheet, column) && counts(sheet, column)),
  );
  const labels = others.filter(
    (column) => headed.includes(column) || (holdsText(sheet, column) && !holdsDates(sheet, column)),
  );
  const hasRoom = others.length >= axes.length + (kind === "scenarios" ? 1 : 0);
  return (
    hasRoom &&
    (!headed.includes(-1) ||
      (labels.length >= axes.length - (kind === "data" ? 1 : 0) && !tellApart(sheet, [others[0]])))
  );
}

/** Refuses a table that has the last set down its side, where that belongs across the header. */
function requireAcross(sheet: Sheet, { kind, selection }: TableUse, across: Axis, isOnlySet: boolean): void {
  if (headsColumns(sheet, across) || selection.columns || selection.transpose !== undefined) return;
  const isDown = findColumn(sheet, across.name) >= 0;
  if (isDown && !isOnlySet) {
    const rule = `the last set of "over" runs across the header. Swap the sets, or give "column" or "transpose: true"`;
    throw new InputError(`${sheet.name} has ${quote(across.name)} down a column, but ${rule}.`);
  }
  const dates = sheet.header.filter(looksLikeDate);
  const hasNamesDown = holdsText(sheet, 0) && !holdsDates(sheet, 0) && !hasNamingHeader(sheet, 0);
  const seemsTurned = 2 * dates.length > sheet.header.length && hasNamesDown && !isTimeName(across.name);
  if (kind !== "scenarios" || !(isDown || seemsTurned)) return;
  const cause = isDown
    ? `has ${quote(across.name)} down a column`
    : `has dates across its header, but ${quote(across.name)} is no time`;
  const remedy = isDown
    ? `If one column holds the values, name it with "column".`
    : `If they are its labels, give "transpose: false".`;
  throw new InputError(
    `${sheet.name} ${cause}. If the scenarios run across the header, give "transpose: true". ${remedy}`,
  );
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

/** A column such as every till line or order line has: its quantity, or one of a few codes. */
function isLineField(sheet: Sheet, column: number): boolean {
  const header = sheet.header[column];
  return (
    QUANTITY_HEADER.test(header) ||
    (CODE_HEADER.test(header) && 10 * sheet.distinct([column]).firstRows.length < sheet.rowCount)
  );
}

/** The columns whose headers become the labels of a set. */
function labelledColumns({ home, use }: Reader, roles: Roles, names: readonly number[]): readonly number[] {
  const { sheet } = roles;
  const candidates = roles.rest(use.selection.in !== undefined);
  const { isJoined, levels = [] } = sheet.heading;
  if (isJoined) {
    const choices = quoteSome([...new Set(candidates.map((column) => levels[0][column]))]);
    throw new InputError(`${sheet.name} has a header of two rows. Pick one of ${choices} with "column".`);
  }
  const columns = withoutTotals(sheet, candidates, home.format, roles.warn);
  roles.requireHeaders(columns);
  if (use.kind === "scenarios") requireNoClock(roles, columns, names);
  const id = columns.find((column) => meansScenario(sheet, column) || ID_HEADER.test(sheet.header[column]));
  if (id !== undefined) {
    throw new InputError(
      `${sheet.where(-1, id)}: This column seems to hold codes. List the ones that hold values under "columns".`,
    );
  }
  // Once rows are combined, no repeated date shows that a column of codes was taken for values.
  const field = use.selection.aggregate && columns.find((column) => isLineField(sheet, column));
  if (field === undefined) return columns;
  const remedy = `Name the one column of values with "column", or list those that are labels under "columns".`;
  throw new InputError(`${sheet.where(-1, field)}: This column does not seem to be a label of the last set. ${remedy}`);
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
  if (headed.length === 0)
    return scenarioNames(roles, spare, given, { isSingle: isLong, combines: selection.aggregate !== undefined });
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
  if (across && !picked && (axes.length === 0 || unheaded.length > 0))
    requireAcross(sheet, use, across, axes.length === 0);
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
