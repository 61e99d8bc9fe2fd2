import type { Item } from "../compile/context.js";
import type { Field } from "../compile/numbers.js";
import { type Sets, setNames } from "../compile/sets.js";
import type { FileAccess, OpenFile } from "../files/access.js";
import { entryCount } from "../labels.js";
import type { ScenarioFile, TableFormat } from "../model.js";
import { quote, quoteSome } from "../wording.js";
import { findColumn } from "./columns.js";
import { sheetNumbers } from "./decimal.js";
import { dropFooter } from "./footer.js";
import { Layout, type LayoutRequest, weightColumnName } from "./layout.js";
import { readSheet } from "./read.js";
import type { Sheet } from "./sheet.js";

/** One entry of the model that reads from a table. */
export interface TableUse {
  readonly kind: LayoutRequest["kind"];
  readonly owner: Item<unknown>;
  readonly selection: ScenarioFile;
}

/** A sheet, with all the entries that read from it. */
interface Shared {
  readonly file: OpenFile;
  readonly sheet: Sheet;
  readonly format: TableFormat;
  readonly uses: readonly TableUse[];
}

const pickedNames = ({ selection }: TableUse) =>
  [selection.column ?? [], selection.columns ?? [], weightColumnName(selection) ?? []].flat().map(String);

/** One entry's word on how the sheet is written holds for all. */
function commonFormat(uses: readonly TableUse[]): TableFormat {
  const settings = (["sheet", "delimiter", "decimal", "encoding"] as const).map((key) => {
    const [first, ...others] = uses.filter(({ selection }) => selection[key] !== undefined);
    const rival = others.find(({ selection }) => selection[key] !== first.selection[key]);
    if (rival)
      throw rival.owner.place.at(key).fault(`${quote(first.owner.name)} reads the same file with another ${key}.`);
    return [key, first?.selection[key]];
  });
  return Object.fromEntries(settings);
}

async function readShared(uses: readonly TableUse[], sets: Sets, open: FileAccess): Promise<Shared[]> {
  const groups = new Map<string, { file: OpenFile; uses: TableUse[] }>();
  for (const use of uses) {
    const file = await use.owner.place.at("file").guard(() => open(use.selection.file));
    const key = JSON.stringify([file.identity, use.selection.sheet]);
    if (!groups.get(key)?.uses.push(use)) groups.set(key, { file, uses: [use] });
  }
  const shared: Shared[] = [];
  for (const { file, uses: own } of groups.values()) {
    const { place } = own[0].owner;
    const format = commonFormat(own);
    const keys = own.flatMap(({ selection }) => setNames(selection.over));
    const headerLabels = own.flatMap(
      ({ kind, selection }) =>
        (kind === "scenarios" &&
          selection.column === undefined &&
          sets.find(setNames(selection.over).at(-1) ?? "")?.labels) ||
        [],
    );
    const expected = [...keys, ...own.flatMap(pickedNames), ...headerLabels];
    const sheet = await place.guard(() => readSheet(file, { ...format, keys, expected }, (note) => place.warn(note)));
    dropFooter(
      sheet,
      (text) => keys.some((key) => (sets.find(key)?.find(text) ?? -1) >= 0),
      (note) => place.warn(note),
    );
    shared.push({ file, sheet, format, uses: own });
  }
  return shared;
}

/** The tables that a model reads. Each sheet is read once, and gives its labels to the sets that have none. */
export class Tables {
  private readonly found = new Map<Item<unknown>, { layout: Layout; identity: string }>();

  static async load(uses: readonly TableUse[], sets: Sets, open: FileAccess): Promise<Tables> {
    const tables = new Tables();
    const shared = await readShared(uses, sets, open);
    const homes = new Map(shared.flatMap((home) => home.uses.map((use) => [use, home])));
    // A choice of columns is the plainest word on a set's labels, so it goes first.
    for (const use of uses.toSorted((a, b) => Number(!a.selection.columns) - Number(!b.selection.columns))) {
      const home = homes.get(use);
      if (home) tables.layOut(use, home, sets);
    }
    for (const home of shared) tables.settle(home);
    return tables;
  }

  find(owner: Item<unknown>): { layout: Layout; identity: string } {
    const found = this.found.get(owner);
    if (!found) throw new RangeError(`"${owner.name}" reads no table.`);
    return found;
  }

  /** The numbers of a data item or a matrix. */
  field(owner: Item<unknown>): Field {
    const { layout } = this.find(owner);
    const values = new Float64Array(entryCount(layout.over));
    const fault = layout.copy(0, values, 0);
    if (fault) throw owner.place.fault(fault);
    return { over: layout.over, values };
  }

  private layOut({ kind, owner, selection }: TableUse, { file, sheet, uses }: Shared, sets: Sets): void {
    const { name, place } = owner;
    const scalars = uses.filter(
      (use) => setNames(use.selection.over).length === 0 && use.selection.column === undefined,
    );
    const picked = [...uses.flatMap(pickedNames), ...scalars.map((use) => use.owner.name)];
    const claimed = new Set(picked.map((header) => findColumn(sheet, header)));
    const warn = (note: string) => place.warn(note);
    const over = setNames(selection.over);
    if (new Set(over).size < over.length) throw place.at("over").fault("A quantity runs over each set once.");
    const layout = place.guard(() => new Layout(sheet, sets, { kind, name, selection, claimed, warn }));
    this.found.set(owner, { layout, identity: file.identity });
  }

  private settle({ sheet, format, uses }: Shared): void {
    const { place } = uses[0].owner;
    const layouts = uses.map(({ owner }) => this.find(owner).layout);
    const used = new Set(layouts.flatMap(({ valueColumns, weightColumn }) => valueColumns.concat(weightColumn ?? [])));
    const numbers = place.guard(() => sheetNumbers(sheet, [...used], format.decimal, (note) => place.warn(note)));
    for (const layout of layouts) layout.numbers = numbers;
    const unused = [...new Set(layouts.flatMap(({ leftOver }) => leftOver))].filter(
      (column) => !used.has(column) && sheet.header[column] !== "",
    );
    if (unused.length === 0) return;
    const headers = quoteSome(unused.map((column) => sheet.header[column]));
    place.warn(`${sheet.name} has columns that match no label and are not used: ${headers}.`);
  }
}
