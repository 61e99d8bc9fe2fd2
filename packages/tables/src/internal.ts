// For sibling packages. Unlike the root, this may change in any release.
export {
  allColumns,
  counts,
  delimiterAdvice,
  evenlySpread,
  findColumn,
  fitsCalendar,
  hasNamingHeader,
  holdsCalendar,
  holdsCodes,
  holdsDates,
  holdsRemarks,
  holdsText,
  isNamingColumn,
  isRowIndex,
  isUnnamed,
  keepsTime,
  meansScenario,
  movesOneWay,
  requireColumn,
  TOO_MANY_FOR_CHANCE,
  tellApart,
} from "./cells/columns.js";
export { decimalMark } from "./cells/decimal.js";
export { looksNumeric, type Reading, readCell } from "./cells/numbers.js";
export { requirePlausible } from "./cells/outliers.js";
export type { Sheet } from "./cells/sheet.js";
export { Values } from "./cells/values.js";
export { looksLikeDate } from "./dates/spellings.js";
export { DAY, stampOf, stampText } from "./dates/stamps.js";
export { type FileAccess, type Files, fileAccess, memoryFile, type OpenFile, PIECE_BYTES } from "./files/access.js";
export { readText } from "./files/decode.js";
export { type DecimalMark, listed, type TableFormat, type Warn } from "./format.js";
export { foldLabel, LabelList } from "./labels.js";
export { readSheet } from "./read.js";
export { delimiterOf, readDelimited } from "./sources/delimited.js";
export { fileSource } from "./sources/open.js";
export { type Records, recordSource } from "./sources/records.js";
export { SheetBuilder } from "./structure/builder.js";
export { areConsecutive } from "./structure/header.js";
export { Calendar } from "./time/calendar.js";
export { dateParts, tellsHours, timeColumns } from "./time/columns.js";
export { type Column, readDates } from "./time/readings.js";
export { holdsWholeDays, RowTimes } from "./time/row-times.js";
export { isHourHeader, type Timeline, timeInDate } from "./time/timeline.js";
export { withoutTotals } from "./totals/columns.js";
export { counted, figure, quote, quoteSome, suggest } from "./wording.js";
