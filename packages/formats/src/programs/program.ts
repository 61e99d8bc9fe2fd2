import { InputError, type LinearProgram, packRows, type Sense, senseSign } from "@chancebound/core/internal";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome } from "../wording.js";

/** A linear or mixed-integer program with the names that a file gives it. */
export interface NamedProgram {
  /** As a minimization: when the sense is to maximize, its cost and offset are the file's, negated. */
  readonly program: LinearProgram;
  readonly sense: Sense;
  readonly columnNames: readonly string[];
  readonly rowNames: readonly string[];
}

export interface DraftColumn {
  readonly name: string;
  readonly index: number;
  cost: number;
  /** Undefined until the file sets it. */
  lower?: number;
  upper?: number;
  integer?: boolean;
}

export interface DraftRow {
  readonly name: string;
  readonly indices: number[];
  readonly values: number[];
  lower: number;
  upper: number;
}

/** By the custom of both formats, a bound or a side of this size is no limit at all. */
const INFINITE = 1e20;
const unlimited = (side: number) => (Math.abs(side) >= INFINITE ? side * Infinity : side);

/** A program while its file is being read. */
export class Draft {
  sense: Sense = "minimize";
  offset = 0;
  /** The line being read, for messages. */
  line = 0;
  readonly columns = new Map<string, DraftColumn>();
  readonly rows: DraftRow[] = [];

  constructor(
    private readonly file: string,
    private readonly onWarning: (note: string) => void,
  ) {}

  column(name: string): DraftColumn {
    let column = this.columns.get(name);
    if (!column) {
      if (this.columns.size === LIMITS.baseVariables) {
        throw this.fault(`This is past the limit of ${figure(LIMITS.baseVariables)} variables.`);
      }
      column = { name, index: this.columns.size, cost: 0 };
      this.columns.set(name, column);
    }
    return column;
  }

  addRow(row: DraftRow): DraftRow {
    if (this.rows.push(row) > LIMITS.rows) throw this.fault(`This is past the limit of ${figure(LIMITS.rows)} rows.`);
    return row;
  }

  fault(cause: string): InputError {
    return new InputError(`${this.file}${this.line > 0 ? `:${this.line}` : ""}: ${cause}`);
  }

  warnAbout(names: readonly string[], note: string): void {
    if (names.length > 0) this.onWarning(`${this.file}: ${note}: ${quoteSome(names, 4)}.`);
  }

  finish(): NamedProgram {
    this.line = 0;
    const columns = [...this.columns.values()];
    if (columns.length === 0) throw this.fault("There are no variables.");
    const lower = Float64Array.from(columns, (column) => unlimited(column.lower ?? 0));
    const upper = Float64Array.from(columns, (column) => unlimited(column.upper ?? Infinity));
    const crossed = lower.findIndex((side, j) => side > upper[j] || side === Infinity || upper[j] === -Infinity);
    if (crossed >= 0) {
      throw this.fault(
        `No value of ${quote(columns[crossed].name)} lies between its bounds ${lower[crossed]} and ${upper[crossed]}.`,
      );
    }
    const sign = senseSign(this);
    return {
      program: {
        cost: Float64Array.from(columns, ({ cost }) => sign * cost + 0),
        offset: sign * this.offset + 0,
        lower,
        upper,
        integer: Uint8Array.from(columns, ({ integer = false }) => Number(integer)),
        rows: packRows(this.rows.map((row) => ({ ...row, lower: unlimited(row.lower), upper: unlimited(row.upper) }))),
      },
      sense: this.sense,
      columnNames: columns.map(({ name }) => name),
      rowNames: this.rows.map(({ name }) => name),
    };
  }
}

/** The lines of a text, without a list of them all. */
export function* eachLine(text: string): Generator<string> {
  for (let from = 0; from < text.length; ) {
    const next = text.indexOf("\n", from);
    const to = next < 0 ? text.length : next;
    yield text.slice(from, to);
    from = to + 1;
  }
}
