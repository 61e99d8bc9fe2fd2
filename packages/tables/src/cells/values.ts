import type { DecimalMark } from "../format.js";
import { quote } from "../wording.js";
import { infinityIn, meansMissing, type Reading, readCell, Spelling, UNSAVED_FORMULA } from "./numbers.js";
import type { Sheet } from "./sheet.js";

/**
 * Why a cell has no number. It says that there is `none`; or it holds a `word`, such as "closed" or a formula's error;
 * or it has a value that is `unreadable`, such as ">500".
 */
export type Lack = "none" | "word" | "unreadable";

function underMark(value: number, spelling: number, mark: DecimalMark): number {
  if (spelling <= Spelling.neutral) return value;
  if (spelling === (mark === "." ? Spelling.comma : Spelling.point)) return NaN;
  return spelling === (mark === "." ? Spelling.commaOrThousands : Spelling.pointOrThousands)
    ? Math.round(1000 * value)
    : value;
}

/** The numbers of a sheet, once its decimal mark is settled. */
export class Values {
  private readonly codes: number[];

  /** `missing` holds the values that stand for a missing cell. */
  constructor(
    readonly sheet: Sheet,
    private readonly mark: DecimalMark,
    private readonly missing: readonly string[] = [],
  ) {
    this.codes = missing.map((text) => {
      const reading: Reading = { value: NaN, spelling: Spelling.empty };
      readCell(text, reading);
      // The model writes a point, whatever the table does.
      return Number(text || NaN) || underMark(reading.value, reading.spelling, mark);
    });
  }

  /** NaN where the cell holds no number. It may be infinite. */
  at(row: number, column: number): number {
    const value = this.written(row, column);
    return this.codes.length > 0 && this.codes.includes(value) ? NaN : value;
  }

  lack(row: number, column: number): Lack {
    const text = this.sheet.text(row, column);
    if (this.isMerged(row, column)) return "unreadable";
    if (this.isDeclared(row, column) || meansMissing(text)) return "none";
    const hasValue = text === UNSAVED_FORMULA || /^(?!#).*\d|^#+$/.test(text) || !Number.isNaN(infinityIn(text));
    return hasValue ? "unreadable" : "word";
  }

  /** Says what is wrong with a cell that holds no finite number. */
  fault(row: number, column: number): string {
    return `${this.sheet.where(row, column)}: ${this.cause(row, column)}.`;
  }

  private written(row: number, column: number): number {
    const { sheet } = this;
    const spelling = sheet.spelling(row, column);
    if (spelling !== Spelling.text) return underMark(sheet.value(row, column), spelling, this.mark);
    const text = sheet.text(row, column);
    return this.missing.includes(text) ? NaN : infinityIn(text) || sheet.value(row, column);
  }

  private isDeclared(row: number, column: number): boolean {
    const value = this.written(row, column);
    return this.missing.includes(this.sheet.text(row, column)) || this.codes.some((code) => code === value);
  }

  private isMerged(row: number, column: number): boolean {
    const { sheet } = this;
    return sheet.text(row, column) === "" && sheet.isMerged(row, column);
  }

  private cause(row: number, column: number): string {
    const text = this.sheet.text(row, column);
    if (this.isMerged(row, column)) {
      return "The cell is merged with another, whose number may be for each or for all together. Give each its own";
    }
    if (text === "") return "The cell is empty";
    if (this.isDeclared(row, column)) return `${quote(text)} stands for a missing value`;
    if (text === UNSAVED_FORMULA) {
      return "The formula has no saved value. Open the workbook in a spreadsheet, recalculate it and save it";
    }
    if (!Number.isNaN(infinityIn(text))) return `${quote(text)} is no finite number`;
    if (this.sheet.spelling(row, column) !== Spelling.text) {
      return `${quote(text)} is no number with the decimal mark "${this.mark}"`;
    }
    if (/^\d+:\d\d(:\d\d)?$/.test(text)) {
      return `${quote(text)} is no number. Write a duration in one unit, such as minutes`;
    }
    return `${quote(text)} is no number${/^#\p{Lu}.*[!?A]$/u.test(text) ? ", but the error of a formula" : ""}`;
  }
}
