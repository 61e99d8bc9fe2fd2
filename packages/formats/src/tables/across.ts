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
  looksLikeDate,
  meansScenario,
  type Sheet,
  tellApart,
  withoutTotals,
} from "@chancebound/tables/internal";
import { quote, quoteSome } from "../wording.js";
import { requireNoClock } from "./naming.js";
import type { Axis, Roles } from "./roles.js";
import type { Reader } from "./select.js";
import type { TableUse } from "./use.js";

// Whether the last set runs across the header, and which columns then hold its labels.

const ID_HEADER = /[\s_.-]([Ii][Dd]|[Nn][or]\.?|[Nn]umber|[Cc]ode|[Kk]ey)$|\p{Ll}I[Dd]$/u;
const PROBABILITY_HEADER = /^(probs?\.?|probabilit\p{L}+|probabilidade?|likelihood|wahrscheinlichkeit)(\(%\)|%)?$/u;
const QUANTITY_HEADER = /^(qty|quantity|amount|units|value|menge|anzahl)$/i;
const CODE_HEADER = /^(store|shop|branch|till|site|item|product|sku|customer|region)$/i;

export const meansProbability = (header: string): boolean => PROBABILITY_HEADER.test(foldLabel(header));

const headsColumns = ({ header }: Sheet, { known }: Axis) => known && header.some((name) => known.find(name) >= 0);

/** Whether one column holds all values, so that every set runs down. */
export function isInOneColumn(roles: Roles, { kind, owner, selection }: TableUse, axes: readonly Axis[]): boolean {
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
  if (others.length < axes.length + (kind === "scenarios" ? 1 : 0)) return false;
  return (
    !headed.includes(-1) || (labels.length >= axes.length - (kind === "data" ? 1 : 0) && !tellApart(sheet, [others[0]]))
  );
}

/** Refuses a table that has the last set down its side, where that belongs across the header. */
export function requireAcross(sheet: Sheet, { kind, selection }: TableUse, across: Axis, isOnlySet: boolean): void {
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

/** A column such as every till line or order line has: its quantity, or one of a few codes. */
function isLineField(sheet: Sheet, column: number): boolean {
  const header = sheet.header[column];
  return (
    QUANTITY_HEADER.test(header) ||
    (CODE_HEADER.test(header) && 10 * sheet.distinct([column]).firstRows.length < sheet.rowCount)
  );
}

/** The columns whose headers become the labels of a set. */
export function labelledColumns({ home, use }: Reader, roles: Roles, names: readonly number[]): readonly number[] {
  const { sheet } = roles;
  // Where the model gives the weights itself, a column of probabilities is still no label.
  const isWeight = (column: number) => use.selection.weights !== undefined && meansProbability(sheet.header[column]);
  const candidates = roles.rest(use.selection.in !== undefined).filter((column) => !isWeight(column));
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
