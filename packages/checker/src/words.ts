import { type Exact, exact, ONE } from "./exact.js";
import { type Reason, StepError } from "./facts.js";
import { type Row, rowOf } from "./rows.js";

const DECIMAL = /^-?\d{1,25}(\.\d{1,40})?(e[+-]?\d{1,3})?$/;
/** A multiplier may be a long whole number, which is taken exactly. */
export const MOST_DIGITS = 20_000;
const WHOLE = new RegExp(`^\\d{1,${MOST_DIGITS}}$`);

const quoted = (word: string) => JSON.stringify(word.slice(0, 30));

/** The double that is nearest to a decimal number. */
function numberOf(word: string): number {
  if (DECIMAL.test(word) && Number.isFinite(Number(word))) return Number(word);
  throw new StepError(`${quoted(word)} is not a number`);
}

export function indexOf(word: string, count: number, what: string): number {
  if (/^\d{1,9}$/.test(word) && Number(word) < count) return Number(word);
  throw new StepError(`there is no ${what} ${quoted(word)}`);
}

function halves(word: string, separator: string): [string, string] {
  const parts = word.split(separator, 3);
  if (parts.length === 2) return [parts[0], parts[1]];
  throw new StepError(`${quoted(word)} needs one "${separator}"`);
}

/** The words of one line, read from left to right. */
export class Words {
  private readonly words: readonly string[];
  private at = 0;

  constructor(line: string) {
    this.words = line.split(" ");
  }

  get isOver(): boolean {
    return this.at >= this.words.length;
  }

  next(): string {
    if (this.isOver) throw new StepError("the line ends too soon");
    return this.words[this.at++];
  }

  number(): number {
    return numberOf(this.next());
  }

  /** Entries `column:coefficient`, joined by commas, or `0` for none. */
  form(columns: number): Row {
    const word = this.next();
    const entries = word === "0" ? [] : word.split(",").map((entry) => halves(entry, ":"));
    return rowOf(
      entries.map(([column]) => indexOf(column, columns, "column")),
      entries.map(([, value]) => exact(numberOf(value))),
    );
  }

  /** The word `by`, and then terms `multiplier*row` to the end of the line. The row `c` stands for the claim. */
  reason(): Reason {
    if (this.next() !== "by") throw new StepError('a reason must start with "by"');
    const terms: [Exact, string][] = [];
    let scale = ONE;
    while (!this.isOver) {
      const [size, name] = halves(this.next(), "*");
      const multiplier = WHOLE.test(size) ? { mantissa: BigInt(size), exponent: 0 } : exact(numberOf(size));
      if (multiplier.mantissa < (name === "c" ? 1n : 0n))
        throw new StepError(`the multiplier of ${quoted(name)} is too small`);
      if (name === "c") scale = multiplier;
      else terms.push([multiplier, name]);
    }
    return { scale, terms };
  }
}
