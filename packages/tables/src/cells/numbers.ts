/** What a cell's text shows. The last four say which decimal mark it needs or allows. */
export const Spelling = {
  empty: 0,
  text: 1,
  /** Reads the same under either mark. */
  neutral: 2,
  point: 3,
  comma: 4,
  /** Such as 1.234, which is a thousand times larger if the decimal mark is a comma. */
  pointOrThousands: 5,
  commaOrThousands: 6,
} as const;

export type Spelling = (typeof Spelling)[keyof typeof Spelling];

export interface Reading {
  value: number;
  spelling: Spelling;
  /** A % or a currency, if the number has one. */
  unit?: string;
}

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, k) => Number(`1e${k}`));
/** A sign such as € or R$, or a common code that stands apart from the number. */
const CURRENCY =
  /(?:\p{Lu}{1,2}(?=\$))?\p{Sc}|(?<!\S)(?:USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|SEK|NOK|DKK|PLN|CZK|INR|kr\.?|zł|Kč)(?!\S)/u;
const DRESSED = /^([+-]?)\s*([\d.,][\d.,'’\s]*?)(?:[eE]([+-]?\d{1,3}))?\s?(%?)$/;
const SPACED_GROUPS = /^\d{1,3}(['’\s]\d{3})+([.,]\d*)?$/;
const EITHER = /^[1-9]\d{0,2}[.,]\d{3}$/;
const WITH_POINT = /^(\d*|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?$/;
const WITH_COMMA = /^(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?$/;
/** Spares most labels the slower patterns. */
const WORD_OR_DATE = /^[a-z](?!.?\$|..?\s)|^\d+[-/:]\d/i;
const LONGEST_NUMBER = 400;

/** Digits with at most a minus and a point, as nearly every cell of a large table is. */
export function readPlain(text: string, into: Reading): boolean {
  const first = text.charCodeAt(0) === 45 ? 1 : 0;
  let digits = 0;
  let point = -1;
  for (let i = first; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === -2 && point < 0) point = i;
    else return false;
  }
  const count = text.length - first - (point < 0 ? 0 : 1);
  if (count === 0 || count > 300) return false;
  const decimals = point < 0 ? 0 : text.length - point - 1;
  // Up to 15 digits, both operands are exact, so the quotient is rounded correctly.
  into.value = count > 15 ? Number(text) : (first ? -digits : digits) / POWERS_OF_TEN[decimals];
  const grouped = decimals === 3 && point > first && point <= first + 3 && text[first] !== "0";
  into.unit = undefined;
  into.spelling = point < 0 ? Spelling.neutral : grouped ? Spelling.pointOrThousands : Spelling.point;
  return true;
}

function readDressed(text: string, into: Reading): boolean {
  if (WORD_OR_DATE.test(text)) return false;
  // Exports put an apostrophe before a sign, so that a spreadsheet does not take the cell for a formula.
  const unquoted = text.replace(/^'/, "");
  const ascii = unquoted.replace(/[−–]/g, "-").replace(/[％＋－．０-９]/g, (wide) => wide.normalize("NFKC"));
  const amount = ascii.replace(CURRENCY, "").trim();
  // Accounting formats write a dash beside the currency for 0, and brackets or a last minus for a negative amount.
  const signed = amount === "-" && amount !== ascii ? "0" : amount.replace(/^\((.*?)\s*\)(%?)$|^(.*\d)-$/, "-$1$2$3");
  const match = DRESSED.exec(signed);
  if (!match) return false;
  const [, sign, written, exponent, suffix] = match;
  const spaced = SPACED_GROUPS.test(written);
  const body = spaced ? written.replace(/['’\s]/g, "") : written;
  if (!/\d/.test(body)) return false;

  let plain = body;
  if (/^\d+$/.test(body)) into.spelling = Spelling.neutral;
  else if (EITHER.test(body)) {
    const decimal = exponent !== undefined || suffix === "%";
    if (body.includes(".")) into.spelling = decimal ? Spelling.point : Spelling.pointOrThousands;
    else into.spelling = decimal ? Spelling.comma : Spelling.commaOrThousands;
    plain = body.replace(",", ".");
  } else if (WITH_POINT.test(body)) [into.spelling, plain] = [Spelling.point, body.replaceAll(",", "")];
  else if (!WITH_COMMA.test(body)) return false;
  else [into.spelling, plain] = [Spelling.comma, body.replaceAll(".", "").replace(",", ".")];
  into.value = Number(`${sign}${plain}e${Number(exponent ?? 0) - (suffix === "%" ? 2 : 0)}`);
  into.unit = suffix || CURRENCY.exec(ascii)?.[0];
  return Number.isFinite(into.value);
}

/** Reads a trimmed cell. A lone mark counts as the decimal one, until the whole table has had its say. */
export function readCell(text: string, into: Reading): void {
  if (readPlain(text, into) || (text.length <= LONGEST_NUMBER && readDressed(text, into))) return;
  into.value = NaN;
  into.unit = undefined;
  into.spelling = text === "" ? Spelling.empty : Spelling.text;
}

export function looksNumeric(cell: string | number): boolean {
  const reading: Reading = { value: 0, spelling: Spelling.neutral };
  if (typeof cell === "string") readCell(cell, reading);
  return reading.spelling >= Spelling.neutral;
}

/** Stands in a workbook's cell for a formula whose result was never saved. */
export const UNSAVED_FORMULA = "#UNSAVED!";

/** The ways in which spreadsheets and databases write that a value is missing. */
export function meansMissing(text: string): boolean {
  return /^(|n\/?a|n\.a\.|nan|null|none|nil|missing|[-–—?.]+|\\n|#n\/a|<na>|nat)$/i.test(text);
}

/** A cell that stands where a number belongs, but has none: a missing one, an infinite one, or a formula's error. */
export function standsForNumber(text: string): boolean {
  return meansMissing(text) || text.startsWith("#") || !Number.isNaN(infinityIn(text));
}

/** The number of a cell such as inf or -∞, or else NaN. */
export function infinityIn(text: string): number {
  return /^[+−-]?(\.?inf|infinity|∞)$/i.test(text) ? (/^[−-]/.test(text) ? -Infinity : Infinity) : NaN;
}
