import { InputError } from "@chancebound/core";
import { quote } from "../wording.js";
import { Spelling } from "./numbers.js";
import type { Sheet } from "./sheet.js";

export type DecimalMark = "." | ",";

/** The numbers of a sheet, once its decimal mark is settled. */
export interface Numbers {
  /** NaN where the cell holds no number. */
  at(row: number, column: number): number;
  /** Says what is wrong with a cell that holds no number. */
  fault(row: number, column: number): string;
}

const ADVICE = `Say which is the decimal mark, with decimal: "." or decimal: ",".`;

function detectMark(sheet: Sheet, columns: readonly number[], warn: (note: string) => void): DecimalMark {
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

/** Settles the decimal mark from all the columns that the model uses. */
export function sheetNumbers(
  sheet: Sheet,
  columns: readonly number[],
  given: DecimalMark | undefined,
  warn: (note: string) => void,
): Numbers {
  const mark = given ?? detectMark(sheet, columns, warn);
  const foreign = mark === "." ? Spelling.comma : Spelling.point;
  const thousands = mark === "." ? Spelling.commaOrThousands : Spelling.pointOrThousands;
  return {
    at(row, column) {
      const spelling = sheet.spelling(row, column);
      const value = sheet.value(row, column);
      return spelling === foreign ? NaN : spelling === thousands ? Math.round(1000 * value) : value;
    },
    fault(row, column) {
      const spelling = sheet.spelling(row, column);
      const text = quote(sheet.text(row, column));
      const cause =
        spelling === foreign ? `${text} is no number with the decimal mark "${mark}"` : `${text} is no number`;
      return `${sheet.where(row, column)}: ${spelling === Spelling.empty ? "The cell is empty" : cause}.`;
    },
  };
}
