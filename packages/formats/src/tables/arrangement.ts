import { InputError } from "@chancebound/core";
import { requireEntries, type Sets, setNames } from "../compile/sets.js";
import type { LabelSet } from "../labels.js";
import type { Label, ScenarioFile } from "../model.js";
import { quote } from "../wording.js";
import { findColumn } from "./columns.js";
import { type Axis, Roles } from "./roles.js";
import type { Sheet } from "./sheet.js";

export interface TableRequest {
  readonly kind: "data" | "scenarios" | "matrix";
  readonly name: string;
  readonly selection: ScenarioFile;
  /** The columns that any quantity of the model picks from this sheet by name. */
  readonly claimed: ReadonlySet<number>;
  warn(note: string): void;
}

/**
 * What each column is to one quantity. The last set runs across the header, unless one column holds all values. Every
 * other set runs down a column of labels.
 */
export interface Arrangement {
  readonly down: readonly LabelSet[];
  readonly over: readonly LabelSet[];
  /** For each set that runs down, its label in each row. */
  readonly keys: readonly { readonly column: number; readonly labels: readonly string[] }[];
  readonly valueColumns: readonly number[];
  readonly nameColumn?: number;
  readonly weightColumn?: number;
  /** The columns that match no label, where the header is read as labels. */
  readonly leftOver: readonly number[];
}

export function weightColumnName({ weights }: ScenarioFile): Label | undefined {
  return typeof weights === "object" ? undefined : weights;
}

export function labelsIn(sheet: Sheet, column: number): string[] {
  return Array.from({ length: sheet.rowCount }, (_, row) => {
    const text = sheet.text(row, column);
    if (text === "") throw new InputError(`${sheet.where(row, column)}: The cell is empty, where a label belongs.`);
    return text;
  });
}

function splitAxes({ kind, selection }: TableRequest, sets: Sets): { down: Axis[]; across?: Axis } {
  const axes = setNames(selection.over).map((name): Axis => ({ name, known: sets.find(name) }));
  if (new Set(axes.map(({ name }) => name)).size < axes.length) {
    throw new InputError("A quantity runs over each set once.");
  }
  if (kind === "matrix") {
    if (axes.length !== 1) throw new InputError(`A matrix in a file needs exactly one set in "over".`);
    return { down: axes, across: axes[0] };
  }
  const inOneColumn = selection.column !== undefined || axes.length === 0 || (kind === "data" && axes.length === 1);
  if (!inOneColumn) return { down: axes.slice(0, -1), across: axes.at(-1) };
  if (selection.columns) {
    throw new InputError(`"columns" picks labels across the header. Here one "column" holds the values.`);
  }
  return { down: axes };
}

/** Gives the columns their roles: first those that the model names, then the rest. Sets without labels get them here. */
export function arrange(sheet: Sheet, sets: Sets, request: TableRequest): Arrangement {
  const { kind, name, selection, claimed, warn } = request;
  const { down: axes, across } = splitAxes(request, sets);
  const roles = new Roles(sheet, claimed, warn);

  const weights = weightColumnName(selection);
  const weightColumn = weights === undefined ? undefined : roles.named(weights);
  const single = selection.column ?? (!across && findColumn(sheet, name) >= 0 ? name : undefined);
  let values = (single === undefined ? selection.columns : [single])?.map((header) => roles.named(header));
  const headed = axes.map((axis) => roles.headedBy(axis));
  const unheaded = headed.filter((column) => column === undefined).length;
  if (across && kind !== "matrix" && unheaded > 0 && findColumn(sheet, across.name) >= 0) {
    const rule = `the last set of "over" runs across the header. Swap the sets, or give "column"`;
    throw new InputError(`${sheet.name} has ${quote(across.name)} down a column, but ${rule}.`);
  }
  // With labels down the side, the header above them may look like a label too, so they take their columns first.
  if (across?.known && axes.length === 0) values = roles.across(across.known, values);

  const spare = values ? 0 : 1;
  let nameColumn: number | undefined;
  if (kind === "scenarios") {
    nameColumn = axes.length > 0 ? roles.scenarioKey(unheaded + spare) : roles.scenarioName(spare);
  }
  const keys = axes
    .map((axis, d) => headed[d] ?? roles.labels(axis, spare))
    .map((column) => ({ column, labels: labelsIn(sheet, column) }));
  const down = axes.map((axis, d) => axis.known ?? sets.define(axis.name, [...new Set(keys[d].labels)], sheet.name));

  const known = across && sets.find(across.name);
  if (known && axes.length > 0) values = roles.across(known, values);
  const valueColumns = values ?? (across ? roles.rest() : [roles.single(name)]);
  const headers = valueColumns.map((column) => sheet.header[column]);
  const over = across ? [...down, known ?? sets.define(across.name, headers, sheet.name)] : down;
  requireEntries(over);
  const leftOver = across && !selection.columns ? roles.open : [];
  return { down, over, keys, valueColumns, nameColumn, weightColumn, leftOver };
}
