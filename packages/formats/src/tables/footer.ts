import { foldLabel } from "../labels.js";
import { quote } from "../wording.js";
import { Spelling } from "./numbers.js";
import type { Sheet } from "./sheet.js";
import type { Warn } from "./use.js";

/** A total is often shown with fewer digits than its parts. */
const TOTAL_ROUNDING = 1e-4;
const TOTAL = /^((grand|sub)?-?totals?|totale|sum|summe|somme|gesamt|合計|合计):?$/;
/** Words only add to the evidence. A total in any other language is known by its arithmetic. */
const TOTAL_WORD =
  /(?<!\p{L})((grand|sub)?-?tota(a?l[es]?|ux)|summ?[ae]?|somm[ae]|soma|(ins)?gesamt\p{L}*|\p{L}*(summe|ergebnis)|razem|celkem|toplam|yhteensä|итого?|всего)(?!\p{L})|[合小总總総][計计]|[합총소]계/iu;
const STATISTIC = /^(average|avg|mean|median|min(imum)?|max(imum)?|std(ev)?|count|mittelwert|moyenne):?$/;
const FOOTNOTE = /^(#|\/\/|```|\*|\(\d+ rows?\b|\p{L}[\p{L} ]*: \S|(\p{L}{2,} ){3})/u;
/** Below this many rows, a name such as "average" is likely to be a scenario or a label. */
const LONG_TABLE = 12;
const FOOTER_ROWS = 20;

export function meansTotal(text: string): boolean {
  return text.length < 20 && TOTAL.test(foldLabel(text));
}

export function meansStatistic(text: string): boolean {
  return STATISTIC.test(foldLabel(text));
}

export function mentionsTotal(text: string): boolean {
  return text.length < 100 && /[a-z\u0080-\uffff]{2}/i.test(text) && TOTAL_WORD.test(text);
}

function addsUp(sheet: Sheet, row: number, column: number): boolean {
  let sum = 0;
  for (let above = 0; above < row; above++) sum += sheet.value(above, column);
  return Math.abs(sum - sheet.value(row, column)) <= TOTAL_ROUNDING * Math.abs(sum);
}

/** Drops totals and footnotes from the end of a sheet, unless the model lists such a name among its labels. */
export function dropFooter(
  sheet: Sheet,
  isLabel: (text: string) => boolean,
  warn: Warn,
  { notesOnly = false } = {},
): void {
  const columns = [...sheet.header.keys()];
  const top = Math.max(0, sheet.rowCount - 1 - FOOTER_ROWS);
  for (let row = sheet.rowCount - 1; row > top; row--) {
    const filled = columns.filter((column) => sheet.spelling(row, column) !== Spelling.empty);
    const lead = filled.slice(0, 2).find((column) => sheet.spelling(row, column) === Spelling.text);
    if (lead === undefined) return;
    const text = sheet.text(row, lead);
    const isLong = row >= LONG_TABLE || meansTotal(sheet.text(row - 1, lead));
    const isNote = columns.length > 1 && filled.length === 1 && lead === 0 && FOOTNOTE.test(text);
    const isTotal = meansTotal(text) && (isLong || columns.some((column) => addsUp(sheet, row, column)));
    const isStatistic = meansStatistic(text);
    if (notesOnly && !isNote) return;
    if (!(isNote || isTotal || isStatistic) || isLabel(text) || (!isTotal && occursAbove(sheet, row, lead))) return;
    if (!(isNote || isTotal || isLong)) {
      warn(
        `${sheet.where(row)}: ${quote(text)} was read as data. If it sums up the rows above it, name it under "totals".`,
      );
      return;
    }
    const kind = isNote ? "footnote" : `${isTotal ? "total" : "summary"} of the rows above it`;
    warn(`${sheet.where(row)}: ${quote(text)} was left out, as a ${kind}.`);
    sheet.dropLastRow();
  }
}

function occursAbove(sheet: Sheet, row: number, column: number): boolean {
  const text = sheet.text(row, column);
  for (let above = 0; above < row; above++) if (sheet.text(above, column) === text) return true;
  return false;
}
