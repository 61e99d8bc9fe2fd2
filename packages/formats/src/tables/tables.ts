import { InputError } from "@chancebound/core";
import {
  type DecimalMark,
  decimalMark,
  type FileAccess,
  holdsDates,
  holdsRemarks,
  holdsText,
  listed,
  type Sheet,
  Values,
} from "@chancebound/tables/internal";
import { describeSet, entryCount, LabelSet } from "../labels.js";
import type { Field } from "../values/numbers.js";
import { requireEntries, setNames } from "../values/sets.js";
import { quote, quoteSome } from "../wording.js";
import { arrange } from "./arrangement.js";
import { type Arranged, defaultNumber, eachEntry, listedNumbers, unknownLabel } from "./entries.js";
import { withoutRespellings } from "./label-columns.js";
import { Layout } from "./layout.js";
import { symmetricMatrix } from "./matrix.js";
import { type Reader, readerOf } from "./select.js";
import { type KnownSets, readSheets, type SharedSheet } from "./shared.js";
import { type Owner, type TableUse, tableSets } from "./use.js";

export type { TableUse };

/** For each entry over some sets, the position of a label in another set. */
export interface LabelMap {
  readonly over: readonly LabelSet[];
  readonly set: LabelSet;
  readonly positions: Int32Array;
}

type Arrange = (reader: Reader, sets: KnownSets) => Arranged;

/** A choice of `columns` lists the labels of a set as well as `sets` does. */
function arranging(uses: readonly TableUse[], modelSets: KnownSets): Arrange {
  const chosen = uses.flatMap((use) => (use.selection.columns ? tableSets(use).slice(-1) : []));
  const isListed = (set: LabelSet) =>
    set.origin === undefined || chosen.some((name) => modelSets.find(name)?.original === set.original);
  return (reader, sets) => ({
    ...reader,
    isListed,
    arrangement: reader.use.owner.place.guard(() => arrange(reader, sets)),
  });
}

/** The label in a cell of a map, or "" if it is missing. */
function labelReader({ sheet, use }: Reader): (row: number, column: number) => string {
  const missing = listed(use.selection.na);
  return (row, column) => (missing.includes(sheet.text(row, column)) ? "" : sheet.text(row, column));
}

/** Gives each set that no complete table runs over all the labels that maps and tables with a default mention. */
function gatherLabels(
  complete: readonly Arranged[],
  partial: readonly Reader[],
  sets: KnownSets,
  arranged: Arrange,
): void {
  const gathered = new Map<string, { set: LabelSet; owner: Owner }>();
  const gather = (owner: Owner) => (name: string, labels: readonly string[], origin: string) => {
    const earlier = gathered.get(name)?.set;
    const fresh = withoutRespellings(
      labels.filter((label) => !earlier || earlier.find(label) < 0),
      origin,
      owner.place.warn,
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
    const { sheet, use, arrangement } = one;
    const [name] = setNames(use.selection.in);
    if (name === undefined || sets.find(name)) continue;
    const label = labelReader(one);
    const labels = new Set<string>();
    for (let row = 0; row < sheet.rowCount; row++) {
      for (const column of arrangement.valueColumns) if (column >= 0) labels.add(label(row, column));
    }
    labels.add(listed(use.selection.default)[0] ?? "").delete("");
    gather(use.owner)(name, [...labels], sheet.name);
  }
  for (const { set, owner } of gathered.values()) {
    owner.place.guard(() => sets.define(set.name, set.labels, set.origin ?? ""));
  }
}

const numberColumns = ({ arrangement }: Arranged) => arrangement.valueColumns.concat(arrangement.weightColumn ?? []);

/** Says which columns nothing reads. One that matches no label is noted, or refused if the model lists no labels. */
function unusedColumns({ sheet, uses }: SharedSheet, own: readonly Arranged[]): string[] {
  const used = new Set(
    own.flatMap((one) => [
      ...numberColumns(one),
      ...one.arrangement.nameColumns,
      ...one.arrangement.keys.map(({ column }) => column),
      ...one.filters.keys(),
    ]),
  );
  const isUnused = (column: number) =>
    sheet.header[column] !== "" && !used.has(column) && !sheet.totalColumns.has(column);
  const holdsNumbers = (column: number) => ![holdsText, holdsRemarks, holdsDates].some((holds) => holds(sheet, column));
  for (const { arrangement, use, isListed } of own) {
    const set = arrangement.over.at(-1);
    const stranger = arrangement.leftOver.find((column) => isUnused(column) && holdsNumbers(column));
    if (!set || stranger === undefined || isListed(set)) continue;
    const remedy = `Add it there, or leave it out here by listing the labels under "sets" or "columns".`;
    throw use.owner.place.fault(`${sheet.where(-1, stranger)}: This is no label of ${describeSet(set)}. ${remedy}`);
  }
  const headers = (columns: Iterable<number>) =>
    quoteSome([...columns].filter(isUnused).map((column) => sheet.header[column]));
  const unmatched = headers(new Set(own.flatMap(({ arrangement }) => arrangement.leftOver)));
  if (unmatched) {
    uses[0].owner.place.warn(`${sheet.name} has columns that match no label and are not used: ${unmatched}.`);
  }
  const all = headers(sheet.header.keys());
  return all ? [`The model reads no values from ${all} in ${sheet.name}.`] : [];
}

/** The decimal mark shows only in all the columns that the model uses. */
function markOf({ sheet, format, uses }: SharedSheet, own: readonly Arranged[]): DecimalMark {
  const { place } = uses[0].owner;
  const numeric = new Set(own.filter(({ use }) => use.selection.in === undefined).flatMap(numberColumns));
  numeric.delete(-1);
  return format.decimal ?? place.guard(() => decimalMark(sheet, [...numeric], place.warn));
}

/** The tables that a model reads. Each sheet is read once, and gives its labels to the sets that have none. */
export class Tables {
  private readonly found = new Map<Owner, Arranged & { readonly values: Values; readonly unused: readonly string[] }>();

  private constructor(private readonly sets: KnownSets) {}

  static async load(uses: readonly TableUse[], sets: KnownSets, open: FileAccess, read?: Sheet[]): Promise<Tables> {
    const sheets = await readSheets(uses, sets, open, read);
    const arranged = arranging(uses, sets);
    // A choice of columns is the plainest word on a set's labels, so it goes first.
    const rank = ({ use }: Reader) => uses.indexOf(use) + (use.selection.columns ? 0 : uses.length);
    const readers = sheets
      .flatMap((home) => home.uses.map((use) => readerOf(home, use)))
      .sort((a, b) => rank(a) - rank(b));
    const partial = readers.filter(({ use }) => use.selection.default !== undefined);
    const complete = readers.filter((reader) => !partial.includes(reader)).map((reader) => arranged(reader, sets));
    gatherLabels(complete, partial, sets, arranged);
    const all = [...complete, ...partial.map((reader) => arranged(reader, sets))];

    const tables = new Tables(sets);
    for (const home of sheets) {
      const own = all.filter((one) => one.home === home);
      const unused = unusedColumns(home, own);
      const mark = markOf(home, own);
      for (const one of own) {
        const values = new Values(one.sheet, mark, listed(one.use.selection.na));
        tables.found.set(one.use.owner, { ...one, values, unused });
      }
    }
    return tables;
  }

  /** Where a random quantity lies in its sheet. */
  scenarios(owner: Owner): Layout {
    const table = this.find(owner);
    return owner.place.guard(() => new Layout(table, table.values, table.unused));
  }

  /** The numbers of a data item. With a default, only the entries that the table lists. */
  field(owner: Owner): Field & { readonly entries?: Float64Array; readonly fallback?: number } {
    const table = this.find(owner);
    const { over } = table.arrangement;
    const given = table.use.selection.default;
    const { entries, values } = owner.place.guard(() => listedNumbers(table, table.values));
    if (given === undefined) return { over, values };
    return { over, values, entries, fallback: owner.place.at("default").guard(() => defaultNumber(given)) };
  }

  /** The labels of a data item with `in`. */
  labelMap(owner: Owner): LabelMap {
    const found = this.find(owner);
    const { sheet, use } = found;
    const { over } = found.arrangement;
    const [fallback] = listed(use.selection.default);
    const set = this.sets.find(setNames(use.selection.in)[0]);
    if (!set) throw new RangeError(`"${owner.name}" holds no labels.`);
    const label = labelReader(found);
    return owner.place.guard(() => {
      requireEntries(over);
      const positions = new Int32Array(entryCount(over)).fill(fallback === undefined ? 0 : set.find(fallback));
      if (fallback !== undefined && set.find(fallback) < 0) throw unknownLabel("default", fallback, set);
      eachEntry(found, (entry, row, column) => {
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
    const table = this.find(owner);
    return owner.place.guard(() => symmetricMatrix(table, table.values));
  }

  private find(owner: Owner) {
    const found = this.found.get(owner);
    if (!found) throw new RangeError(`"${owner.name}" reads no table.`);
    return found;
  }
}
