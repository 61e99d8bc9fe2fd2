import { InputError } from "@chancebound/core";
import { plainNumber } from "../compile/numbers.js";
import { quote } from "../wording.js";
import { meansMissing, type Reading, readCell, Spelling, UNSAVED_FORMULA } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import { evenlySpread } from "./sums.js";
import type { Warn } from "./use.js";

export type DecimalMark = "." | ",";

/** NaN where the cell holds no number. */
export type CellNumber = (row: number, column: number) => number;

/** The numbers of a sheet, once its decimal mark is settled. They may be infinite. */
export interface Numbers {
  readonly at: CellNumber;
  /** The cell says that it has no value. One that is misspelt, or an error of a formula, does not. */
  isMissing(row: number, column: number): boolean;
  /** Says what is wrong with a cell that holds no finite number. */
  fault(row: number, column: number): string;
}

const ADVICE = `Say which is the decimal mark, with decimal: "." or decimal: ",".`;

/** Settles the decimal mark from all the columns that the model uses. */
export function decimalMark(sheet: Sheet, columns: readonly number[], warn: Warn): DecimalMark {
  const firsts: ([number, number] | undefined)[] = [];
  let hasBareHundreds = false;
  for (let row = 0; row < sheet.rowCount; row++) {
    for (const column of columns) {
      const spelling = sheet.spelling(row, column);
      firsts[spelling] ??= [row, column];
      if (spelling === Spelling.neutral && Math.abs(sheet.value(row, column)) >= 100) hasBareHundreds = true;
    }
  }
  const [point, comma, pointOr, commaOr] = firsts.slice(Spelling.point);
  const show = (cell: [number, number]) => `${sheet.where(...cell)} holds ${quote(sheet.text(...cell))}`;
  if (point && comma) throw new InputError(`${show(point)}, but ${show(comma)}. ${ADVICE}`);
  if (point || comma) return point ? "." : ",";

  // Only cells such as 1.234 or 1,234 remain, so all that can speak is the custom of files with this delimiter.
  const doubtful = commaOr ?? pointOr;
  const { delimiter } = sheet;
  if (!doubtful) return ".";
  if (!commaOr && (delimiter === "," || ((delimiter !== ";" || sheet.header.length === 1) && !hasBareHundreds))) {
    return ".";
  }
  if (commaOr && !pointOr && delimiter === "," && hasBareHundreds) {
    warn(`${show(doubtful)}, whose comma was read as separating thousands. If it does not, give decimal: ",".`);
    return ".";
  }
  throw new InputError(`${show(doubtful)}, where the mark may stand for decimals or for thousands. ${ADVICE}`);
}

/** The number of a cell such as inf or -∞, or else NaN. */
function infinityIn(text: string): number {
  return /\d/.test(text) ? NaN : (plainNumber(text.replace("−", "-")) ?? NaN);
}

function underMark(value: number, spelling: number, mark: DecimalMark): number {
  if (spelling <= Spelling.neutral) return value;
  if (spelling === (mark === "." ? Spelling.comma : Spelling.point)) return NaN;
  return spelling === (mark === "." ? Spelling.commaOrThousands : Spelling.pointOrThousands)
    ? Math.round(1000 * value)
    : value;
}

/** The numbers under the likelier mark, for finding totals before it is known which columns are used. */
export function likelyNumbers(sheet: Sheet, given: DecimalMark | undefined): CellNumber {
  const columns = evenlySpread(sheet.header.length, 20);
  const cells = evenlySpread(sheet.rowCount, 200).flatMap((row) => columns.map((column) => [row, column] as const));
  const shows = (spelling: number) => cells.some((cell) => sheet.spelling(...cell) === spelling);
  const hasBareNumbers = cells.some((cell) => cell[1] > 0 && sheet.spelling(...cell) === Spelling.neutral);
  const isComma =
    shows(Spelling.comma) || (hasBareNumbers && sheet.delimiter !== "," && shows(Spelling.pointOrThousands));
  const mark = given ?? (isComma && !shows(Spelling.point) ? "," : ".");
  return (row, column) => underMark(sheet.value(row, column), sheet.spelling(row, column), mark);
}

/** `missing` holds the values that stand for a missing cell. */
export function sheetNumbers(sheet: Sheet, mark: DecimalMark, missing: readonly string[] = []): Numbers {
  const codes = missing.map((text) => {
    const reading: Reading = { value: NaN, spelling: Spelling.empty };
    readCell(text, reading);
    // The model writes a point, whatever the table does.
    return Number(text || NaN) || underMark(reading.value, reading.spelling, mark);
  });
  const written = (row: number, column: number) => {
    const spelling = sheet.spelling(row, column);
    if (spelling !== Spelling.text) return underMark(sheet.value(row, column), spelling, mark);
    return missing.includes(sheet.text(row, column)) ? NaN : infinityIn(sheet.text(row, column));
  };
  const at: CellNumber = (row, column) => {
    const value = written(row, column);
    return codes.includes(value) ? NaN : value;
  };
  const isDeclared = (row: number, column: number) =>
    missing.includes(sheet.text(row, column)) || codes.some((code) => code === written(row, column));
  const cause = (row: number, column: number) => {
    const text = sheet.text(row, column);
    if (text === "") return "The cell is empty";
    if (isDeclared(row, column)) return `${quote(text)} stands for a missing value`;
    if (text === UNSAVED_FORMULA)
      return "The formula has no saved value. Open the workbook in a spreadsheet and save it";
    if (!Number.isNaN(infinityIn(text))) return `${quote(text)} is no finite number`;
    if (sheet.spelling(row, column) !== Spelling.text)
      return `${quote(text)} is no number with the decimal mark "${mark}"`;
    return `${quote(text)} is no number${/^#\p{Lu}.*[!?A]$/u.test(text) ? ", but the error of a formula" : ""}`;
  };
  return {
    at: codes.length > 0 ? at : written,
    isMissing(row, column) {
      const text = sheet.text(row, column);
      return isDeclared(row, column) || (meansMissing(text) && !/^#(?!N\/A$)|inf|∞/i.test(text));
    },
    fault: (row, column) => `${sheet.where(row, column)}: ${cause(row, column)}.`,
  };
}
