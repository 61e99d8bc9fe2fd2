import { InputError } from "@chancebound/core";
import type { RowSink } from "../cells/cell.js";
import { looksNumeric } from "../cells/numbers.js";
import { TABLE_LIMITS } from "../limits.js";
import { figure } from "../wording.js";

/** Where several split the rows equally well, the earlier one wins: commas also occur inside numbers. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_LINES = 60;
const SAMPLE_CHARACTERS = 1 << 20;
/** The rows of a slice this small are stored before the garbage collector has to move them. */
const SLICE_CHARACTERS = 1 << 16;
const DECLARED_DELIMITER = /^"?sep=(.)"?[^\S\n]*$/i;
/** Only its padding tells the 0 of a spreadsheet's accounting format from a dash for a missing value. */
const ACCOUNTING_ZERO = " -   ";
const QUOTED = `"[^"]*(?:""[^"]*)*"?`;

type Pieces = AsyncIterable<string> | Iterable<string>;

/** The text in slices that end where a line does, with every line end as \n. */
async function* wholeLines(text: Pieces, name: string): AsyncGenerator<string> {
  let rest = "";
  for await (const piece of text) {
    for (let at = 0; at < piece.length; at += SLICE_CHARACTERS) {
      const slice = piece.slice(at, at + SLICE_CHARACTERS);
      // A last \r may be the first half of a line end.
      const end = slice.lastIndexOf("\n") + 1 || slice.slice(0, -1).lastIndexOf("\r") + 1;
      if (end > 0) yield (rest + slice.slice(0, end)).replace(/\r\n?/g, "\n");
      rest = (end > 0 ? "" : rest) + slice.slice(end);
      if (rest.length > TABLE_LIMITS.lineLength) {
        throw new InputError(`${name} has a line past the limit of ${figure(TABLE_LIMITS.lineLength)} characters.`);
      }
    }
  }
  // Old Windows programs end a file with Ctrl-Z.
  yield `${rest.replace("\x1a", "")}\n`.replace(/\r\n?/g, "\n");
}

/** One column of numbers such as 1,5 under a header without a comma. */
function isOneColumnWithCommas(lines: readonly string[]): boolean {
  const header = lines.findLastIndex((line) => !looksNumeric(line.trim()));
  return (
    header >= 0 && header < lines.length - 1 && !lines[header].includes(",") && !/^(0,1|1,2)$/.test(lines[header + 1])
  );
}

/** What separates the cells of a text. `width` is the number of columns, if it is known. */
export async function delimiterOf(text: Pieces, name: string, width?: number): Promise<string> {
  let sample = "";
  for await (const lines of wholeLines(text, name)) {
    sample += lines;
    if (sample.length > SAMPLE_CHARACTERS || sample.split("\n", SAMPLE_LINES).length === SAMPLE_LINES) break;
  }
  const lines = sample.split("\n", SAMPLE_LINES).filter((line) => line.trim() !== "");
  const declared = DECLARED_DELIMITER.exec(lines[0] ?? "")?.[1];
  if (declared || width === 1) return declared ?? ";";
  const unquoted = lines.map((line) => line.replace(/"[^"]*"/g, ""));
  const shares = DELIMITERS.map((mark) => unquoted.filter((line) => line.includes(mark)).length / lines.length);
  const best = Math.max(...shares);
  const delimiter = DELIMITERS.find((_, k) => shares[k] > 0 && shares[k] >= Math.min(best, 0.5)) ?? ";";
  return delimiter === "," && !width && isOneColumnWithCommas(lines) ? ";" : delimiter;
}

/** Removes what the parser would take for text: padding before a quote, and the = of a spreadsheet's ="007". */
function unpadding(delimiter: string): (text: string) => string {
  const mark = `\\u{${delimiter.charCodeAt(0).toString(16)}}`;
  const padded = new RegExp(`(^|${mark})(?:(?!${mark})[ \\t])*=?(${QUOTED})`, "gmu");
  const spaced = new RegExp(`(${QUOTED})|^ +| +$|( ) +`, "gm");
  if (delimiter === " ") return (text) => text.replace(spaced, "$1$2");
  return (text) => (text.includes('"') && /[ \t=]"/.test(text) ? text.replace(padded, "$1$2") : text);
}

/** Streams the rows of a CSV or TSV file to `sink`. A row counts as one line, as in a spreadsheet. */
export async function readDelimited(text: Pieces, name: string, delimiter: string, sink: RowSink): Promise<void> {
  const { Parser } = (await import("papaparse")).default;
  const parser = new Parser({ delimiter, newline: "\n" });
  const unpadded = unpadding(delimiter);
  let line = 0;
  let open = "";
  const unclosed = () => new InputError(`${name}, row ${line + 1}: A quote opens here and never closes.`);
  for await (const lines of wholeLines(text, name)) {
    const input = unpadded(
      open + (line === 0 ? lines.replace(/^.*/, (first) => first.replace(DECLARED_DELIMITER, "")) : lines),
    );
    const { data, errors, meta }: import("papaparse").ParseResult<string[]> = parser.parse(input, 0, true);
    if (errors.length > 0) {
      const cause = `A quote closes before its cell ends. Inside quotes, write a quote as "".`;
      throw new InputError(`${name}, row ${line + 1 + (errors[0].row ?? 0)}: ${cause}`);
    }
    const hasDashes = input.includes(ACCOUNTING_ZERO);
    const hasQuotes = input.includes('"');
    for (const row of data) {
      const cells = hasDashes ? row.map((cell) => (cell === ACCOUNTING_ZERO ? "0" : cell)) : row;
      for (let k = 0; k < cells.length; k++) cells[k] = (hasQuotes ? cells[k].replaceAll("\n", " ") : cells[k]).trim();
      sink(cells, ++line);
    }
    open = input.slice(meta.cursor);
    if (open.length > SAMPLE_CHARACTERS) throw unclosed();
  }
  if (open !== "") throw unclosed();
}
