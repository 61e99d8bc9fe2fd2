import { InputError } from "@chancebound/core";
import type { Field } from "../compile/numbers.js";
import { requireEntries, setNames } from "../compile/sets.js";
import type { FileAccess } from "../files/access.js";
import { entryCount, foldLabel, LabelSet } from "../labels.js";
import { quote, quoteSome } from "../wording.js";
import { type Arrangement, arrange, type KnownSets } from "./arrangement.js";
import { type DecimalMark, decimalMark, type Numbers, sheetNumbers } from "./decimal.js";
import { noteCodes, noteProbabilities } from "./doubts.js";
import { defaultNumber, eachEntry, listedNumbers, unknownLabel } from "./entries.js";
import { Layout } from "./layout.js";
import { symmetricMatrix } from "./matrix.js";
import { readSheets, type UsedSheet } from "./shared.js";
import { listed, type Owner, type TableUse } from "./use.js";

export type { TableUse };

/** For each entry over some sets, the position of a label in another set. */
export interface LabelMap {
  readonly over: readonly LabelSet[];
  readonly set: LabelSet;
  readonly positions: Int32Array;
}

interface Reader {
  readonly home: UsedSheet;
  readonly use: TableUse;
}

type Arranged = Reader & { readonly arrangement: Arrangement };

function arranged({ home, use }: Reader, sets: KnownSets): Arranged {
  return { home, use, arrangement: use.owner.place.guard(() => arrange(home, sets, use)) };
}

/** The label in a cell of a map, or "" if it is missing. */
function labelReader({ home: { sheet }, use }: Reader): (row: number, column: number) => string {
  const missing = listed(use.selection.na);
  return (row, column) => (missing.includes(sheet.text(row, column)) ? "" : sheet.text(row, column));
}

/** Where no missing row would show it, "Paris" beside "paris" is one label. Codes of a letter or two may differ by case. */
function withoutRespellings(labels: readonly string[], origin: string, { place }: Owner): string[] {
  const first = new Map<string, string>();
  const again = labels.filter((label) => {
    const key = label.length > 2 ? foldLabel(label) : label;
    return first.has(key) || !first.set(key, label);
  });
  if (again.length > 0) {
    const pair = `${quote(again[0])} was read as ${quote(first.get(foldLabel(again[0])))}`;
    place.warn(`In ${origin}, ${pair}. To tell such labels apart, list them under "sets".`);
  }
  return [...first.values()];
}

/** Gives each set that no complete table runs over all the labels that maps and tables with a default mention. */
function gatherLabels(complete: readonly Arranged[], partial: readonly Reader[], sets: KnownSets): void {
  const gathered = new Map<string, { set: LabelSet; owner: Owner }>();
  const gather = (owner: Owner) => (name: string, labels: readonly string[], origin: string) => {
    const earlier = gathered.get(name)?.set;
    const fresh = withoutRespellings(
      labels.filter((label) => !earlier || earlier.find(label) < 0),
      origin,
      owner,
    );
    const set = new LabelSet(name, [...(earlier?.labels ?? []), ...fresh], earlier?.origin ?? origin);
    gathered.set(name, { set, owner });
    return set;
  };
  const lacksLabels = ({ use: { selection } }: Reader) =>
    [...setNames(selection.over), ...setNames(selection.in)].some((name) => !sets.find(name));
  const tentative = partial
    .filter(lacksLabels)
    .map((reader) => arranged(reader, { find: (name) => sets.find(name), define: gather(reader.use.owner) }));
  for (const one of [...complete, ...tentative]) {
    const { home, use, arrangement } = one;
    const [name] = setNames(use.selection.in);
    if (name === undefined || sets.find(name)) continue;
    const label = labelReader(one);
    const labels = new Set<string>();
    for (let row = 0; row < home.sheet.rowCount; row++) {
      for (const column of arrangement.valueColumns) if (column >= 0) labels.add(label(row, column));
    }
    labels.add(listed(use.selection.default)[0] ?? "").delete("");
    gather(use.owner)(name, [...labels], home.sheet.name);
  }
  for (const { set, owner } of gathered.values()) {
    owner.place.guard(() => sets.define(set.name, set.labels, set.origin ?? ""));
  }
}

/** Notes unused columns, and finds the decimal mark, which shows only in all the columns that the model uses. */
function settleSheet({ sheet, format, uses }: UsedSheet, own: readonly Arranged[]): DecimalMark {
  const { place } = uses[0].owner;
  const columnsOf = ({ arrangement }: Arranged) => arrangement.valueColumns.concat(arrangement.weightColumn ?? []);
  const used = new Set(own.flatMap(columnsOf));
  const leftOver = new Set(own.flatMap(({ arrangement }) => arrangement.leftOver));
  const unused = sheet.header.filter((header, column) => header !== "" && leftOver.has(column) && !used.has(column));
  if (unused.length > 0) {
    place.warn(`${sheet.name} has columns that match no label and are not used: ${quoteSome(unused)}.`);
  }
  const numeric = new Set(own.filter(({ use }) => use.selection.in === undefined).flatMap(columnsOf));
  numeric.delete(-1);
  return format.decimal ?? place.guard(() => decimalMark(sheet, [...numeric], place.warn));
}

/** The tables that a model reads. Each sheet is read once, and gives its labels to the sets that have none. */
export class Tables {
  private readonly found = new Map<Owner, Arranged & { readonly numbers: Numbers }>();

  private constructor(private readonly sets: KnownSets) {}

  static async load(uses: readonly TableUse[], sets: KnownSets, open: FileAccess): Promise<Tables> {
    const sheets = await readSheets(uses, sets, open);
    // A choice of columns is the plainest word on a set's labels, so it goes first.
    const rank = ({ use }: Reader) => uses.indexOf(use) + (use.selection.columns ? 0 : uses.length);
    const readers = sheets.flatMap((home) => home.uses.map((use) => ({ home, use }))).sort((a, b) => rank(a) - rank(b));
    const partial = readers.filter(({ use }) => use.selection.default !== undefined);
    const complete = readers.filter((reader) => !partial.includes(reader)).map((reader) => arranged(reader, sets));
    gatherLabels(complete, partial, sets);
    const all = [...complete, ...partial.map((reader) => arranged(reader, sets))];

    const tables = new Tables(sets);
    for (const home of sheets) {
      const own = all.filter((one) => one.home === home);
      const mark = settleSheet(home, own);
      for (const one of own) {
        const numbers = sheetNumbers(home.sheet, mark, listed(one.use.selection.na));
        tables.found.set(one.use.owner, { ...one, numbers });
      }
    }
    return tables;
  }

  /** Where a random quantity lies in its sheet, and what tells its file from others. */
  scenarios(owner: Owner): { layout: Layout; identity: string } {
    const { home, use, arrangement, numbers } = this.find(owner);
    const layout = owner.place.guard(() => new Layout(home.sheet, arrangement, numbers, use));
    noteCodes(home.sheet, arrangement.valueColumns, numbers, use);
    return { layout, identity: home.identity };
  }

  /** Notes a column of probabilities beside a random quantity whose scenarios got no weights. */
  noteUnweighted(owner: Owner, layout: Layout): void {
    const { home, use } = this.find(owner);
    noteProbabilities(layout, home.claimed, use);
  }

  /** The numbers of a data item. With a default, only the entries that the table lists. */
  field(owner: Owner): Field & { readonly entries?: Float64Array; readonly fallback?: number } {
    const { home, use, arrangement, numbers } = this.find(owner);
    const [{ place }, { over }, given] = [owner, arrangement, use.selection.default];
    const { entries, values } = place.guard(() =>
      listedNumbers(home.sheet, arrangement, numbers, given !== undefined, place.warn),
    );
    noteCodes(home.sheet, arrangement.valueColumns, numbers, use);
    if (given === undefined) return { over, values };
    return { over, values, entries, fallback: place.at("default").guard(() => defaultNumber(given)) };
  }

  /** The labels of a data item with `in`. */
  labelMap(owner: Owner): LabelMap {
    const found = this.find(owner);
    const { home, use, arrangement } = found;
    const [{ sheet }, { over }, [fallback]] = [home, arrangement, listed(use.selection.default)];
    const set = this.sets.find(setNames(use.selection.in)[0]);
    if (!set) throw new RangeError(`"${owner.name}" holds no labels.`);
    const label = labelReader(found);
    return owner.place.guard(() => {
      requireEntries(over);
      const positions = new Int32Array(entryCount(over)).fill(fallback === undefined ? 0 : set.find(fallback));
      if (fallback !== undefined && set.find(fallback) < 0) throw unknownLabel("default", fallback, set);
      eachEntry(sheet, arrangement, fallback !== undefined, owner.place.warn, (entry, row, column) => {
        const text = label(row, column) || fallback;
        if (text === undefined) {
          const remedy = `Fill in one of ${quote(set.name)}, or give a "default".`;
          throw new InputError(`${sheet.where(row, column)}: The label is missing. ${remedy}`);
        }
        positions[entry] = set.find(text);
        if (positions[entry] < 0) throw unknownLabel(sheet.where(row, column), text, set);
      });
      return { over, set, positions };
    });
  }

  /** A law's covariances or correlations. */
  matrix(owner: Owner): Float64Array {
    const { home, arrangement, numbers } = this.find(owner);
    return owner.place.guard(() => symmetricMatrix(home.sheet, arrangement, numbers, owner.place.warn));
  }

  private find(owner: Owner) {
    const found = this.found.get(owner);
    if (!found) throw new RangeError(`"${owner.name}" reads no table.`);
    return found;
  }
}
