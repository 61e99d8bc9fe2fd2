import {
  Calendar,
  type FileAccess,
  fileSource,
  findColumn,
  foldLabel,
  listed,
  type OpenFile,
  type Records,
  readSheet,
  recordSource,
  type Sheet,
  type TableFormat,
  tellsHours,
} from "@chancebound/tables/internal";
import { isOn } from "../document/validate.js";
import type { LabelSet } from "../labels.js";
import { quote } from "../wording.js";
import { type TableUse, tableSets, weightColumnName } from "./use.js";

/** The model's sets, to which a table adds those that have no labels yet. */
export interface KnownSets {
  find(name: string): LabelSet | undefined;
  define(name: string, labels: readonly string[], origin: string): LabelSet;
}

/** A sheet, with what all the entries that read from it say. */
export interface SharedSheet {
  readonly sheet: Sheet;
  /** The same for all sheets of one file, or of one object with records. */
  readonly identity: string | Records;
  readonly format: TableFormat;
  /** Only where the keys of a history, or a change of the clock, may need it. */
  readonly calendar?: Calendar;
  readonly uses: readonly TableUse[];
  /** The columns that any quantity of the model picks by name. */
  readonly claimed: ReadonlySet<number>;
  /** Some of its cells are labels, as in a list of arcs, whose rows need no names. */
  readonly holdsMaps: boolean;
}

const FORMAT_KEYS = [
  "sheet",
  "delimiter",
  "decimal",
  "encoding",
  "table",
  "totals",
  "header",
  "dates",
  "zone",
] as const;

export function calendarOf({ calendar, sheet }: SharedSheet): Calendar {
  if (!calendar) throw new RangeError(`No calendar was loaded for ${sheet.name}.`);
  return calendar;
}

const pickedNames = ({ selection }: TableUse) =>
  [selection.column, selection.columns, selection.scenario, weightColumnName(selection)].flatMap(listed);

const isTransposed = ({ selection }: TableUse) => isOn(selection.transpose ?? false);

/** One entry's word on how the sheet is written holds for all. */
function commonFormat(uses: readonly TableUse[]): TableFormat {
  const settings = FORMAT_KEYS.map((key) => {
    const [first, ...others] = uses.filter(({ selection }) => selection[key] !== undefined);
    const rival = others.find(({ selection }) => String(selection[key]) !== String(first.selection[key]));
    if (rival) {
      throw rival.owner.place.at(key).fault(`${quote(first.owner.name)} reads the same file with another ${key}.`);
    }
    return [key, first?.selection[key]];
  });
  return Object.fromEntries(settings);
}

/** What the model leads the reader to expect of a sheet. */
function expectations(uses: readonly TableUse[], sets: KnownSets) {
  const axes = uses.flatMap(tableSets);
  const selections = uses.flatMap(({ selection }) => Object.entries(selection.select ?? {}));
  const keys = [
    ...axes,
    ...selections.map(([column]) => column),
    ...uses.flatMap(({ selection }) => listed(selection.scenario)),
    ...uses.flatMap(({ owner, selection }) =>
      selection.in ? listed(selection.column ?? [owner.name, selection.in]) : [],
    ),
  ];
  const lastSet = (use: TableUse) => sets.find(tableSets(use).at(-1) ?? "");
  const headerLabels = uses.flatMap(
    (use) => (use.kind === "scenarios" && use.selection.column === undefined && lastSet(use)?.labels) || [],
  );
  const selected = new Set(
    selections.flatMap(([, values]) => [values].flat().map((value) => foldLabel(String(value)))),
  );
  const across = uses.flatMap((use) =>
    use.kind === "scenarios" || tableSets(use).length > 1 ? tableSets(use).slice(-1) : [],
  );
  return {
    keys,
    expected: [...keys, ...uses.flatMap(pickedNames), ...headerLabels],
    matrixLabels: uses.every(({ kind }) => kind === "matrix") ? lastSet(uses[0]) : undefined,
    transpose: isTransposed(uses[0]) ? { across, kept: selections.map(([column]) => column) } : undefined,
    isLabel: (text: string) =>
      selected.has(foldLabel(text)) || axes.some((name) => (sets.find(name)?.find(text) ?? -1) >= 0),
  };
}

interface Table {
  readonly identity: string | Records;
  readonly file?: OpenFile;
  readonly uses: TableUse[];
}

function readFor({ identity, file, uses }: Table, format: TableFormat, sets: KnownSets): Promise<Sheet> {
  const { name, place } = uses[0].owner;
  const totals = format.totals ?? (uses.every(({ kind }) => kind === "matrix") ? "none" : undefined);
  return place.guard(async () => {
    const source = file
      ? await fileSource(file, format, place.warn)
      : recordSource(identity as Records, `the records of ${quote(name)}`);
    return readSheet(source, { ...format, totals, ...expectations(uses, sets) }, place.warn);
  });
}

function claimsOn(sheet: Sheet, uses: readonly TableUse[]): Pick<SharedSheet, "claimed" | "holdsMaps"> {
  const holdsMaps = uses.some(({ selection }) => selection.in !== undefined);
  const goByName = uses.filter(
    (use) => use.selection.column === undefined && (holdsMaps || tableSets(use).length === 0),
  );
  const picked = [...uses.flatMap(pickedNames), ...goByName.map(({ owner }) => owner.name)];
  const claimed = new Set(picked.map((header) => findColumn(sheet, header)));
  return { claimed, holdsMaps };
}

/** Reads each sheet once, however many entries use it. `read` keeps them for the next time that this model is compiled. */
export async function readSheets(
  uses: readonly TableUse[],
  sets: KnownSets,
  open: FileAccess,
  read: Sheet[] = [],
): Promise<SharedSheet[]> {
  const partOf = (use: TableUse) => {
    const { sheet, table = 1 } = use.selection;
    return JSON.stringify([
      sheet,
      table === "all" ? 1 : table,
      isTransposed(use) && Object.keys(use.selection.select ?? {}),
    ]);
  };
  const tables: Table[] = [];
  for (const use of uses) {
    const { file: path = "", records } = use.selection;
    const file = records ? undefined : await use.owner.place.at("file").guard(() => open(path));
    const identity = records ?? file?.identity ?? path;
    const same = tables.find((table) => table.identity === identity && partOf(table.uses[0]) === partOf(use));
    if (same) same.uses.push(use);
    else tables.push({ identity, file, uses: [use] });
  }
  // A period or a stride holds for the tables that move with the one that gives it.
  const countsTime = uses.some(({ selection: { every, period, stride, zone } }) => every ?? period ?? stride ?? zone);
  const hasScenarios = uses.some(({ kind }) => kind === "scenarios");
  const needsCalendar = (sheet: Sheet) =>
    hasScenarios && (countsTime || sheet.origin.zone !== undefined || tellsHours(sheet));
  const sheets: SharedSheet[] = [];
  for (const [k, table] of tables.entries()) {
    const format = commonFormat(table.uses);
    read[k] ??= await readFor(table, format, sets);
    const sheet = read[k];
    const calendar = needsCalendar(sheet) ? await Calendar.load() : undefined;
    sheets.push({
      sheet,
      identity: table.identity,
      format,
      calendar,
      uses: table.uses,
      ...claimsOn(sheet, table.uses),
    });
  }
  return sheets;
}
