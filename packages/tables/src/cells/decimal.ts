import { InputError } from "@chancebound/core";
import type { DecimalMark, Warn } from "../format.js";
import { quote } from "../wording.js";
import { evenlySpread, hasNamingHeader, holdsText } from "./columns.js";
import { Spelling } from "./numbers.js";
import type { Sheet } from "./sheet.js";

type Place = readonly [row: number, column: number];

/** What some columns show of their decimal mark. */
interface Evidence {
  /** The first cell of each spelling. */
  readonly point?: Place;
  readonly comma?: Place;
  readonly pointOrThousands?: Place;
  readonly commaOrThousands?: Place;
  /** A column has numbers such as 733 among those such as 1.285, which is how thousands look. */
  readonly looksGrouped: boolean;
}

const ADVICE = `Say which is the decimal mark, with decimal: "." or decimal: ",".`;
const SAMPLED_COLUMNS = 200;
const SAMPLED_ROWS = 1000;

function evidenceIn(sheet: Sheet, columns: readonly number[], mostRows = Infinity): Evidence {
  const firsts: (Place | undefined)[] = [];
  const hasHundreds = new Uint8Array(columns.length);
  const hasGroups = new Uint8Array(columns.length);
  const step = Math.max(1, Math.floor(sheet.rowCount / mostRows));
  for (let row = 0; row < sheet.rowCount; row += step) {
    for (let k = 0; k < columns.length; k++) {
      const spelling = sheet.spelling(row, columns[k]);
      firsts[spelling] ??= [row, columns[k]];
      if (spelling >= Spelling.pointOrThousands) hasGroups[k] = 1;
      else if (spelling === Spelling.neutral && Math.abs(sheet.value(row, columns[k])) >= 100) hasHundreds[k] = 1;
    }
  }
  const [point, comma, pointOrThousands, commaOrThousands] = firsts.slice(Spelling.point);
  const looksGrouped = hasGroups.some((has, k) => has && hasHundreds[k]);
  return { point, comma, pointOrThousands, commaOrThousands, looksGrouped };
}

/** What all the columns of numbers show, as far as a sample goes. */
function sheetEvidence(sheet: Sheet): Evidence {
  const columns = evenlySpread(sheet.header.length, SAMPLED_COLUMNS);
  const numeric = columns.filter((column) => !holdsText(sheet, column) && !hasNamingHeader(sheet, column));
  return evidenceIn(sheet, numeric, SAMPLED_ROWS);
}

/** Settles the decimal mark from the columns that the model uses, and else from their neighbours. */
export function decimalMark(sheet: Sheet, columns: readonly number[], warn: Warn): DecimalMark {
  const { point, comma, pointOrThousands, commaOrThousands, looksGrouped } = evidenceIn(sheet, columns);
  const show = (cell: Place) => `${sheet.where(...cell)} holds ${quote(sheet.text(...cell))}`;
  if (point && comma) throw new InputError(`${show(point)}, but ${show(comma)}. ${ADVICE}`);
  const doubtful = commaOrThousands ?? pointOrThousands;
  if (point || comma || !doubtful) return comma ? "," : ".";

  // Only cells such as 1.234 or 1,234 remain.
  const others = sheetEvidence(sheet);
  const ownMark = commaOrThousands ? "," : ".";
  const othersMark = others.point && others.comma ? undefined : others.point ? "." : others.comma && ",";
  if (othersMark && !(looksGrouped && othersMark === ownMark)) return othersMark;
  const { delimiter } = sheet.origin;
  const hasDottedDates = /^\d\d?\.\d\d?\.\d\d/.test(sheet.text(0, 0));
  const suggestsComma = looksGrouped || hasDottedDates || (delimiter === ";" && sheet.header.length > 1);
  if (!commaOrThousands && !suggestsComma) return ".";
  if (commaOrThousands && !pointOrThousands && delimiter === "," && looksGrouped && !othersMark) {
    warn(`${show(doubtful)}, whose comma was read as separating thousands. If it does not, give decimal: ",".`);
    return ".";
  }
  throw new InputError(`${show(doubtful)}, where the mark may stand for decimals or for thousands. ${ADVICE}`);
}

/** The likelier mark, for finding totals before it is known which columns are used. */
export function likelyMark(sheet: Sheet): DecimalMark {
  const { point, comma, pointOrThousands, looksGrouped } = sheetEvidence(sheet);
  return !point && (comma || (pointOrThousands && looksGrouped)) ? "," : ".";
}
