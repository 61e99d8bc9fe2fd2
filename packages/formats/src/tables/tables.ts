import type { Item } from "../compile/context.js";
import type { Field } from "../compile/numbers.js";
import { type Sets, setNames } from "../compile/sets.js";
import type { FileAccess, OpenFile } from "../files/access.js";
import { entryCount } from "../labels.js";
import type { ScenarioFile, TableFormat } from "../model.js";
import { quote, quoteSome } from "../wording.js";
import { type Arrangement, arrange, type TableRequest, weightColumnName } from "./arrangement.js";
import { findColumn } from "./columns.js";
import { type Numbers, sheetNumbers } from "./decimal.js";
import { dropFooter } from "./footer.js";
import { Layout } from "./layout.js";
import { readSheet } from "./read.js";
import type { Sheet } from "./sheet.js";

/** One entry of the model that reads from a table. */
export interface TableUse {
  readonly kind: TableRequest["kind"];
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
    if (rival) {
      throw rival.owner.place.at(key).fault(`${quote(first.owner.name)} reads the same file with another ${key}.`);
    }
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
    const sheet = await place.guard(() => readSheet(file, { ...format, keys, expected }, place.warn));
    dropFooter(sheet, (text) => keys.some((key) => (sets.find(key)?.find(text) ?? -1) >= 0), place.warn);
    shared.push({ file, sheet, format, uses: own });
  }
  return shared;
}

function arrangeUse(
  { kind, owner: { name, place }, selection }: TableUse,
  { sheet, uses }: Shared,
  sets: Sets,
): Arrangement {
  const scalars = uses.filter((use) => setNames(use.selection.over).length === 0 && use.selection.column === undefined);
  const picked = [...uses.flatMap(pickedNames), ...scalars.map((use) => use.owner.name)];
  const claimed = new Set(picked.map((header) => findColumn(sheet, header)));
  return place.guard(() => arrange(sheet, sets, { kind, name, selection, claimed, warn: place.warn }));
}

/** Reads a sheet's numbers, whose decimal mark shows only in all the columns that the model uses. */
function settleNumbers({ sheet, format, uses }: Shared, arrangements: readonly Arrangement[]): Numbers {
  const { place } = uses[0].owner;
  const used = new Set(
    arrangements.flatMap(({ valueColumns, weightColumn }) => valueColumns.concat(weightColumn ?? [])),
  );
  const leftOver = new Set(arrangements.flatMap((arrangement) => arrangement.leftOver));
  const unused = sheet.header.filter((header, column) => header !== "" && leftOver.has(column) && !used.has(column));
  if (unused.length > 0) {
    place.warn(`${sheet.name} has columns that match no label and are not used: ${quoteSome(unused)}.`);
  }
  return place.guard(() => sheetNumbers(sheet, [...used], format.decimal, place.warn));
}

/** The tables that a model reads. Each sheet is read once, and gives its labels to the sets that have none. */
export class Tables {
  private readonly found = new Map<Item<unknown>, { layout: Layout; identity: string }>();

  static async load(uses: readonly TableUse[], sets: Sets, open: FileAccess): Promise<Tables> {
    const shared = await readShared(uses, sets, open);
    // A choice of columns is the plainest word on a set's labels, so it goes first.
    const rank = (use: TableUse) => uses.indexOf(use) + (use.selection.columns ? 0 : uses.length);
    const arranged = shared
      .flatMap((home) => home.uses.map((use) => ({ home, use })))
      .sort((a, b) => rank(a.use) - rank(b.use))
      .map(({ home, use }) => ({ home, use, arrangement: arrangeUse(use, home, sets) }));
    const tables = new Tables();
    for (const home of shared) {
      const own = arranged.filter((one) => one.home === home);
      const numbers = settleNumbers(
        home,
        own.map(({ arrangement }) => arrangement),
      );
      for (const {
        use: { kind, owner },
        arrangement,
      } of own) {
        const layout = owner.place.guard(
          () => new Layout(home.sheet, arrangement, numbers, { kind, warn: owner.place.warn }),
        );
        tables.found.set(owner, { layout, identity: home.file.identity });
      }
    }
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
}
