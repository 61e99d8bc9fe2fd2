import { Spelling } from "../cells/numbers.js";
import type { Sheet } from "../cells/sheet.js";
import { isWholeDate, looksLikeDate } from "../dates/spellings.js";
import type { Warn } from "../format.js";
import { quote } from "../wording.js";

/** What starts a note, an entry of a legend, or a sentence. */
const NOTE = /^(#|\/\/|```|\*|©|\(\d+ rows?\b|\p{L}[^:]{0,40}: \S|(?=.*\p{L}{3})(\S+ +){3}\S)/u;
const MOST_NOTES = 100;

/** Says that something was left out, both as a warning and in the sheet's own list. */
export function leaveOut(sheet: Sheet, note: string, warn: Warn): void {
  sheet.leftOut.push(note);
  warn(note);
}

/** Drops footnotes and legends from the end of a sheet. A row with a date, or with all its numbers, is never one. */
export function dropNotes(sheet: Sheet, isLabel: (text: string) => boolean, warn: Warn): void {
  const { rowCount } = sheet;
  if (rowCount < 2) return;
  const columns = [...sheet.header.keys()];
  const isWorded = (row: number) => NOTE.test(sheet.text(row, 0));
  const startsWithWords = (row: number) =>
    sheet.spelling(row, 0) === Spelling.text &&
    !isWholeDate(sheet.text(row, 0)) &&
    (isWorded(row) || !looksLikeDate(sheet.text(row, 0)));
  const numbersIn = (row: number) => columns.filter((column) => sheet.spelling(row, column) > Spelling.text);
  // Where the rows start with dates or numbers, words are out of place.
  const areWordsOdd = !startsWithWords(0);
  // A comma in a sentence may leave a year or another number in a cell of its own.
  const isSplitSentence = (row: number) =>
    areWordsOdd &&
    isWorded(row) &&
    (numbersIn(row).length < numbersIn(0).length ||
      numbersIn(row).every((k) => /^(19|20)\d\d$/.test(sheet.text(row, k))));
  const mayBeNote = (row: number) =>
    startsWithWords(row) && !isLabel(sheet.text(row, 0)) && (numbersIn(row).length === 0 || isSplitSentence(row));
  const standsAlone = (row: number) => columns.every((k) => k === 0 || sheet.spelling(row, k) === Spelling.empty);
  const isNote = (row: number) => columns.length > 1 && (areWordsOdd || (standsAlone(row) && isWorded(row)));
  const isPhrase = (row: number) => columns.length > 1 && standsAlone(row) && /\S \S+ \S/.test(sheet.text(row, 0));
  const followsGap = (row: number) =>
    sheet.line(row) - sheet.line(row - 1) > (row > 1 ? sheet.line(1) - sheet.line(0) : 1);

  // A gap sets a whole block of notes apart. Without one, each row must be a note.
  let top = rowCount;
  for (let row = rowCount - 1; row >= Math.max(1, rowCount - MOST_NOTES) && mayBeNote(row); row--) {
    if (followsGap(row) ? isWorded(row) || isNote(row) || isPhrase(row) : top === row + 1 && isNote(row)) top = row;
  }
  if (top === rowCount) return;
  const what = top < rowCount - 1 ? "and the rows below it were left out, as notes" : "was left out, as a footnote";
  leaveOut(sheet, `${sheet.where(top)}: ${quote(sheet.text(top, 0))} ${what}.`, warn);
  sheet.dropRows((row) => row >= top);
}
