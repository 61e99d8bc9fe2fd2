import { setNames } from "../compile/sets.js";
import type { FileAccess, OpenFile } from "../files/access.js";
import { quote } from "../wording.js";
import type { KnownSets, SharedSheet } from "./arrangement.js";
import { findColumn } from "./columns.js";
import type { TableFormat } from "./keys.js";
import { readSheet } from "./read.js";
import { dropTotals } from "./totals.js";
import { listed, type TableUse, weightColumnName } from "./use.js";

/** A sheet, with all the entries that read from it. */
export interface UsedSheet extends SharedSheet {
  readonly identity: string;
  readonly uses: readonly TableUse[];
}

const pickedNames = ({ selection }: TableUse) =>
  [selection.column, selection.columns, selection.scenario, weightColumnName(selection)].flatMap(listed);

/** One entry's word on how the sheet is written holds for all. */
function commonFormat(uses: readonly TableUse[]): TableFormat {
  const settings = (["sheet", "delimiter", "decimal", "encoding", "table", "totals"] as const).map((key) => {
    const [first, ...others] = uses.filter(({ selection }) => selection[key] !== undefined);
    const rival = others.find(({ selection }) => String(selection[key]) !== String(first.selection[key]));
    if (rival) {
      throw rival.owner.place.at(key).fault(`${quote(first.owner.name)} reads the same file with another ${key}.`);
    }
    return [key, first?.selection[key]];
  });
  return Object.fromEntries(settings);
}

async function readFor(file: OpenFile, uses: readonly TableUse[], sets: KnownSets): Promise<UsedSheet> {
  const { place } = uses[0].owner;
  const format = commonFormat(uses);
  const maps = uses.filter(({ selection }) => selection.in !== undefined);
  const axes = uses.flatMap(({ selection }) => setNames(selection.over));
  const keys = [
    ...axes,
    ...uses.flatMap(({ selection }) => listed(selection.scenario)),
    ...maps.flatMap(({ owner, selection }) => listed(selection.column ?? [owner.name, selection.in ?? ""])),
  ];
  const lastSet = ({ selection }: TableUse) => sets.find(setNames(selection.over).at(-1) ?? "");
  const headerLabels = uses.flatMap(
    (use) => (use.kind === "scenarios" && use.selection.column === undefined && lastSet(use)?.labels) || [],
  );
  const expected = [...keys, ...uses.flatMap(pickedNames), ...headerLabels];
  const isMatrix = uses.every(({ kind }) => kind === "matrix");
  const request = { ...format, keys, expected, matrixOver: isMatrix ? lastSet(uses[0]) : undefined };
  const sheet = await place.guard(() => readSheet(file, request, place.warn));
  const isLabel = (text: string) => axes.some((name) => (sets.find(name)?.find(text) ?? -1) >= 0);
  const totals = format.totals ?? (isMatrix ? "none" : undefined);
  place.guard(() => dropTotals(sheet, { ...format, totals }, isLabel, place.warn));

  const goByName = uses.filter(
    ({ selection }) => selection.column === undefined && (maps.length > 0 || setNames(selection.over).length === 0),
  );
  const picked = [...uses.flatMap(pickedNames), ...goByName.map(({ owner }) => owner.name)];
  const claimed = new Set(picked.map((header) => findColumn(sheet, header)));
  return { identity: file.identity, sheet, format, uses, claimed, holdsMaps: maps.length > 0 };
}

/** Reads each sheet once, however many entries use it. */
export async function readSheets(uses: readonly TableUse[], sets: KnownSets, open: FileAccess): Promise<UsedSheet[]> {
  const groups = new Map<string, { file: OpenFile; uses: TableUse[] }>();
  for (const use of uses) {
    const { file: path, sheet, table = 1 } = use.selection;
    const file = await use.owner.place.at("file").guard(() => open(path));
    const key = JSON.stringify([file.identity, sheet, table === "all" ? 1 : table]);
    if (!groups.get(key)?.uses.push(use)) groups.set(key, { file, uses: [use] });
  }
  const sheets: UsedSheet[] = [];
  for (const { file, uses: own } of groups.values()) sheets.push(await readFor(file, own, sets));
  return sheets;
}
