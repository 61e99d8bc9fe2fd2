import { InputError } from "@chancebound/core";
import { foldLabel, LabelList, listed, requireColumn, type Sheet } from "@chancebound/tables/internal";
import { counted, quote, suggest } from "../wording.js";
import type { SharedSheet } from "./shared.js";
import type { TableUse } from "./use.js";

/** One entry of the model, with the rows of its sheet that it selects. */
export interface Reader {
  readonly home: SharedSheet;
  readonly use: TableUse;
  readonly sheet: Sheet;
  /** Where each of these rows stands in the whole sheet, unless they are all of it. */
  readonly homeRows?: Int32Array;
  /** The columns that select, each with the number of its values. */
  readonly filters: ReadonlyMap<number, number>;
  readonly leftOut: readonly string[];
}

/** Whether each row has one of these values in a column, despite case and spacing. */
function matcher(sheet: Sheet, column: number, values: readonly string[]): (row: number) => boolean {
  const { ids, firstRows } = sheet.distinct([column]);
  const texts = firstRows.map((row) => sheet.text(row, column));
  const present = new LabelList(texts);
  const isWanted = new Uint8Array(texts.length);
  for (const value of values) {
    const own = new LabelList([value]);
    // Codes of a letter or two may differ by case alone.
    const isExact = value.length <= 2 && !/\d/.test(value) && present.findExactly(value) >= 0;
    const folded = foldLabel(value);
    const found = [...texts.keys()].filter((k) =>
      isExact
        ? texts[k] === value
        : foldLabel(texts[k]) === folded || (present.findExactly(value) < 0 && own.find(texts[k]) === 0),
    );
    if (found.length === 0) {
      throw new InputError(
        `No row of ${sheet.name} has ${quote(value)} under ${sheet.columnName(column)}.${suggest(value, texts)}`,
      );
    }
    for (const k of found) isWanted[k] = 1;
  }
  return (row) => isWanted[ids[row]] === 1;
}

export function readerOf(home: SharedSheet, use: TableUse): Reader {
  const { sheet } = home;
  const place = use.owner.place.at("select");
  const filters = Object.entries(use.selection.select ?? {}).map(([header, given]) =>
    place.at(header).guard(() => {
      const column = requireColumn(sheet, header);
      const values = listed([given].flat().map((value) => String(value ?? "")));
      return { column, values, matches: matcher(sheet, column, values) };
    }),
  );
  if (filters.length === 0) return { home, use, sheet, filters: new Map(), leftOut: [] };
  const all = new Int32Array(sheet.rowCount).map((_, row) => row);
  const homeRows = filters.reduce((rows, { matches }) => rows.filter(matches), all);
  if (homeRows.length === 0) throw place.fault(`No row of ${sheet.name} has all of these values.`);
  const others = sheet.rowCount - homeRows.length;
  return {
    home,
    use,
    sheet: sheet.subset(homeRows),
    homeRows,
    filters: new Map(filters.map(({ column, values }) => [column, values.length])),
    leftOut: others > 0 ? [`"select" leaves out ${counted(others, "row")} of ${sheet.name}.`] : [],
  };
}
