import { InputError } from "@chancebound/core";
import { looksNumeric } from "./cells/numbers.js";
import type { Sheet } from "./cells/sheet.js";
import { listed, type TableFormat, type Warn } from "./format.js";
import { foldLabel, type LabelList } from "./labels.js";
import type { Source } from "./sources/source.js";
import { type Hints, SheetBuilder } from "./structure/builder.js";
import { dropNotes } from "./structure/notes.js";
import { repeatOuterLabels, requireUnsplit } from "./structure/rows.js";
import { keepFirstTable } from "./structure/sections.js";
import { type Turning, turned } from "./structure/turned.js";
import { dropTotals } from "./totals/rows.js";
import { counted } from "./wording.js";

export interface SheetRequest extends TableFormat {
  /** Names that the header is likely to hold. */
  readonly expected?: readonly string[];
  /** Names of columns whose cells are labels, even if they look like numbers. */
  readonly keys?: readonly string[];
  /** The labels of a square matrix, which may come without a header. */
  readonly matrixLabels?: LabelList;
  /** Swaps rows and columns. */
  readonly transpose?: Turning;
  /** Whether the model names this label, which is then neither a total nor a note. */
  isLabel?(text: string): boolean;
}

async function build(source: Source, hints: Hints, firstLine = 1): Promise<{ sheet: Sheet; builder: SheetBuilder }> {
  const builder = new SheetBuilder(source, hints);
  await source.read(firstLine > 1 ? (cells, line) => line >= firstLine && builder.addRow(cells, line) : builder.addRow);
  return { sheet: builder.finish(), builder };
}

/** The table that the model picks among those in a file, or else the only one, without the notes below it. */
async function pickTable(source: Source, request: SheetRequest, hints: Hints, warn: Warn): Promise<Sheet> {
  const { table, isLabel = () => false } = request;
  const wanted = typeof table === "number" ? table : 1;
  for (let count = 1, firstLine = 1; ; count++) {
    const { sheet, builder } = await build(
      source,
      count === wanted ? hints : { ...hints, expected: undefined },
      firstLine,
    );
    // A legend may look like the header of another table.
    dropNotes(sheet, isLabel, warn);
    const next = keepFirstTable(sheet, table, warn);
    if (count === wanted) {
      if (builder.followsTable && table === undefined) {
        throw new InputError(`${sheet.where(-1)}: Another table stands above this header. Pick one with "table".`);
      }
      if (next !== undefined) dropNotes(sheet, isLabel, warn);
      builder.requireFit(sheet);
      if (builder.isRagged && source.delimiter === "," && request.delimiter === undefined) requireUnsplit(sheet);
      return sheet;
    }
    if (next === undefined) throw new InputError(`${sheet.name} holds only ${counted(count, "table")}.`);
    firstLine = next;
  }
}

/** Reads one table, with its header found, and its titles, notes and totals left out. */
export async function readSheet(source: Source, request: SheetRequest, warn: Warn): Promise<Sheet> {
  const { expected = [], keys = [], header, matrixLabels, table, transpose, isLabel = () => false } = request;
  if (header && source.header) throw new InputError(`${source.name} names its own columns, so it takes no "header".`);
  const hints: Hints = {
    expected: new Set(expected.filter((name) => !looksNumeric(name)).map(foldLabel)),
    keys: new Set(keys.map(foldLabel)),
    header: source.header ?? (header && listed(header)),
    isPicked: table !== undefined,
    matrixLabels,
  };
  const asWritten = transpose ? { ...hints, expected: undefined } : hints;
  let sheet = source.header ? (await build(source, hints)).sheet : await pickTable(source, request, asWritten, warn);
  repeatOuterLabels(sheet);
  if (transpose) {
    const { leftOut } = sheet;
    const other = turned(sheet, transpose);
    sheet = Object.assign((await build(other, { keys: hints.keys, header: other.header })).sheet, { leftOut });
  }
  if (sheet.rowCount === 0) throw new InputError(`${sheet.name} has a header, but no rows below it.`);
  dropTotals(sheet, request, isLabel, warn);
  return sheet;
}
