import { InputError } from "@chancebound/core";
import { LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import { looksNumeric } from "./numbers.js";

// The splitter is our own because tables need quotes after padding, mixed line ends and the line of each row.

export type RowSink = (cells: readonly (string | number)[], line: number) => void;

/** Where several split the rows equally well, the earlier one wins: commas also occur inside numbers. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_LINES = 60;
const SAMPLE_CHARACTERS = 4_000_000;
/** Just enough for the sheet to see that a row is too wide. */
const MOST_CELLS = LIMITS.tableColumns + 1;

/** Splits a record into trimmed cells. Undefined if it ends inside quotes. */
function split(record: string, delimiter: string): string[] | undefined {
  if (!record.includes('"')) {
    const cells = delimiter === " " ? record.trim().split(/ +/, MOST_CELLS) : record.split(delimiter, MOST_CELLS);
    for (let k = 0; k < cells.length; k++) cells[k] = cells[k].trim();
    return cells;
  }
  const cells: string[] = [];
  for (let at = 0; at <= record.length && cells.length < MOST_CELLS; ) {
    while (record[at] === " " || (record[at] === "\t" && delimiter !== "\t")) at++;
    let quoted = "";
    // Spreadsheets write ="007" to keep leading zeros.
    if (record.startsWith('="', at)) at++;
    for (let doubled = false; record[at] === '"'; doubled = true) {
      const close = record.indexOf('"', at + 1);
      if (close < 0) return undefined;
      quoted += record.slice(doubled ? at : at + 1, close);
      at = close + 1;
    }
    const next = record.indexOf(delimiter, at);
    const end = next < 0 ? record.length : next;
    cells.push((quoted + record.slice(at, end)).trim());
    at = end + delimiter.length;
  }
  return cells;
}

/** One column of numbers such as 1,5 under a header without a comma. */
function isOneColumnWithCommas(lines: readonly string[]): boolean {
  const header = lines.findLastIndex((line) => !looksNumeric(line.trim()));
  return (
    header >= 0 && header < lines.length - 1 && !lines[header].includes(",") && !/^(0,1|1,2)$/.test(lines[header + 1])
  );
}

function detectDelimiter(sample: readonly string[]): string {
  const lines = sample.filter((line) => line.trim() !== "");
  const shares = DELIMITERS.map(
    (delimiter) => lines.filter((line) => (split(line, delimiter)?.length ?? 0) > 1).length / lines.length,
  );
  const best = Math.max(...shares);
  const delimiter = DELIMITERS.find((_, k) => shares[k] > 0 && shares[k] >= Math.min(best, 0.5)) ?? ";";
  return delimiter === "," && isOneColumnWithCommas(lines) ? ";" : delimiter;
}

async function* linesOf(text: AsyncIterable<string> | Iterable<string>, name: string): AsyncGenerator<string[]> {
  let rest = "";
  let afterReturn = false;
  for await (const piece of text) {
    if (piece === "") continue;
    const lines = piece.slice(afterReturn && piece[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    afterReturn = piece.endsWith("\r");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    if (rest.length > LIMITS.lineLength) {
      throw new InputError(`${name} has a line past the limit of ${figure(LIMITS.lineLength)} characters.`);
    }
    yield lines;
  }
  // Old Windows programs end a file with Ctrl-Z.
  yield [rest.replace("\x1a", "")];
}

/** Streams the rows of a CSV or TSV file to `sink`, and returns the delimiter. */
export async function readDelimited(
  text: AsyncIterable<string> | Iterable<string>,
  name: string,
  given: string | undefined,
  sink: RowSink,
): Promise<string> {
  let delimiter: string | undefined;
  let waiting: string[] = [];
  let line = 0;
  let open: { record: string; line: number } | undefined;
  const unclosed = (start: number) => new InputError(`${name}, row ${start}: A quote opens here and never closes.`);

  const drain = (): string => {
    if (delimiter === undefined) {
      const declared = /^"?sep=(.)"?\s*$/i.exec(waiting[0])?.[1];
      if (declared) waiting[0] = "";
      delimiter = given ?? declared ?? detectDelimiter(waiting.slice(0, SAMPLE_LINES));
    }
    for (const next of waiting) {
      line++;
      const record = open ? `${open.record} ${next}` : next;
      const start = open?.line ?? line;
      if (line - start > SAMPLE_LINES || (open && record.length > LIMITS.lineLength)) throw unclosed(start);
      const cells = split(record, delimiter);
      open = cells ? undefined : { record, line: start };
      if (cells) sink(cells, start);
    }
    waiting = [];
    return delimiter;
  };

  for await (const lines of linesOf(text, name)) {
    waiting = waiting.concat(lines);
    const isSampled =
      waiting.length >= SAMPLE_LINES || waiting.reduce((sum, { length }) => sum + length, 0) > SAMPLE_CHARACTERS;
    if (delimiter !== undefined || isSampled) drain();
  }
  const used = drain();
  if (open) throw unclosed(open.line);
  return used;
}
