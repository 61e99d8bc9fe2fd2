import { printable } from "@chancebound/core/internal";

/** A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe leads it. */
export const FORMULA_START = /^'*[=+\-@\t\r]/;

/** A user's text as a cell that stays text. */
export function csvCell(given: string): string {
  const text = printable(given);
  const inert = FORMULA_START.test(text) ? `'${text}` : text;
  return /^[\p{L}\p{N}_.[\]-]+$/u.test(inert) ? inert : `"${inert.replaceAll('"', '""')}"`;
}

/** What starts a file with these texts. Without the mark, Excel takes UTF-8 for a local code page. */
export function byteOrderMark(texts: readonly string[]): string {
  return texts.some((text) => /[^\n -~]/.test(text)) ? "\ufeff" : "";
}
