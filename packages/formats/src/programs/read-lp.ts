import { quote } from "../wording.js";
import { lpTokens, type Token } from "./lp-tokens.js";
import type { Draft, DraftColumn } from "./program.js";

type Sides = { lower?: number; upper?: number };

/** The limits that `value comparator …` or `… comparator value` sets. */
function limitsOf(comparator: string, value: number, valueFirst: boolean): Sides {
  if (!/[<>]/.test(comparator)) return { lower: value, upper: value };
  return comparator.includes("<") === valueFirst ? { lower: value } : { upper: value };
}

class LpReader {
  private readonly ahead: (Token | undefined)[] = [];
  private readonly binaries: DraftColumn[] = [];

  constructor(
    private readonly tokens: Iterator<Token, undefined>,
    private readonly draft: Draft,
  ) {}

  read(): Draft {
    const { draft } = this;
    const sense = this.take("section");
    if (sense !== "minimize" && sense !== "maximize") {
      throw draft.fault("Expected an MPS file, or a CPLEX-LP file that starts with Minimize or Maximize.");
    }
    draft.sense = sense;
    this.take("label");
    const { terms, constant } = this.sum();
    for (const [column, cost] of terms) column.cost = cost;
    draft.offset = constant;
    for (
      let section = this.need("section", "a sign or the next section");
      section !== "end";
      section = this.need("section", "End")
    ) {
      while (this.peek() && this.peek()?.kind !== "section") this.entry(section);
    }
    if (this.peek()) throw this.unexpected("nothing after End");
    for (const column of this.binaries) {
      Object.assign(column, {
        integer: true,
        lower: Math.max(column.lower ?? 0, 0),
        upper: Math.min(column.upper ?? 1, 1),
      });
    }
    return draft;
  }

  private entry(section: string): void {
    if (section === "rows") this.row();
    else if (section === "bounds") this.bound();
    else if (section === "integers") this.variable().integer = true;
    else if (section === "binaries") this.binaries.push(this.variable());
    else throw this.draft.fault("This section is not supported: a base must be linear, with one objective.");
  }

  private row(): void {
    const name = this.take("label") ?? `c${this.draft.rows.length + 1}`;
    const before = this.leadingLimit();
    const { terms, constant } = this.sum();
    const { lower = -Infinity, upper = Infinity } = this.limits(before);
    const next = this.peek();
    // In `x >= 2 y`, the y would pass for the start of the next row.
    if (next?.line === this.draft.line && next.kind !== "label") {
      throw this.unexpected("one number as the right-hand side");
    }
    const entries = [...terms].filter(([, value]) => value !== 0);
    this.draft.addRow({
      name,
      indices: entries.map(([{ index }]) => index),
      values: entries.map(([, value]) => value),
      lower: lower - constant,
      upper: upper - constant,
    });
  }

  private bound(): void {
    const before = this.leadingLimit();
    const column = this.variable();
    const isFree = !before && this.peek()?.text.toLowerCase() === "free" && this.take("name");
    const bounds = isFree ? { lower: -Infinity, upper: Infinity } : this.limits(before);
    const isReplaced = (key: keyof Sides) =>
      Number.isFinite(column[key]) && (bounds[key] ?? column[key]) !== column[key];
    const side = (["lower", "upper"] as const).find(isReplaced);
    if (side) {
      throw this.draft.fault(`The ${side} bound of ${quote(column.name)} is given twice. Leave only the value meant.`);
    }
    Object.assign(column, bounds);
  }

  private leadingLimit(): Sides | undefined {
    const signs = this.peek()?.kind === "sign" ? 1 : 0;
    if (this.peek(signs)?.kind !== "number" || this.peek(signs + 1)?.kind !== "comparator") return undefined;
    // `0 >= 1` is a whole row without variables, not the start of a range.
    const after = this.peek(signs + 2)?.kind === "sign" ? signs + 3 : signs + 2;
    if (this.peek(after)?.kind === "number" && this.peek(after + 1)?.kind !== "name") return undefined;
    const value = this.number();
    return limitsOf(this.need("comparator", "<=, >= or ="), value, true);
  }

  private limits(before: Sides | undefined): Sides {
    if (before && this.peek()?.kind !== "comparator") return before;
    const after = limitsOf(this.need("comparator", "a sign, <=, >= or ="), this.number(), false);
    if (Object.keys(after).some((side) => before && side in before)) {
      throw this.draft.fault("A range must read a <= e <= b.");
    }
    return { ...before, ...after };
  }

  private sum(): { terms: Map<DraftColumn, number>; constant: number } {
    const terms = new Map<DraftColumn, number>();
    let constant = 0;
    const startsTerm = (first: boolean) =>
      ["sign", ...(first ? ["number", "name"] : [])].includes(this.peek()?.kind ?? "");
    for (let first = true; startsTerm(first); first = false) {
      const sign = this.signs();
      const written = this.take("number");
      const value = sign * Number(written ?? 1);
      if (!Number.isFinite(value)) throw this.draft.fault("A coefficient must be finite.");
      if (written !== undefined && this.peek()?.kind !== "name") constant += value;
      else {
        const column = this.variable();
        terms.set(column, (terms.get(column) ?? 0) + value);
      }
    }
    return { terms, constant };
  }

  private variable(): DraftColumn {
    return this.draft.column(this.need("name", "a variable"));
  }

  private number(): number {
    return this.signs() * Number(this.need("number", "a number"));
  }

  private signs(): number {
    let product = 1;
    for (let sign = this.take("sign"); sign; sign = this.take("sign")) if (sign === "-") product = -product;
    return product;
  }

  private peek(distance = 0): Token | undefined {
    while (this.ahead.length <= distance) this.ahead.push(this.tokens.next().value);
    return this.ahead[distance];
  }

  private take(kind: Token["kind"]): string | undefined {
    const token = this.peek();
    if (token?.kind !== kind) return undefined;
    this.ahead.shift();
    this.draft.line = token.line;
    return token.text;
  }

  private need(kind: Token["kind"], wanted: string): string {
    const text = this.take(kind);
    if (text === undefined) throw this.unexpected(wanted);
    return text;
  }

  private unexpected(wanted: string): Error {
    const token = this.peek();
    this.draft.line = token?.line ?? this.draft.line;
    const found = !token
      ? "the file ends"
      : token.kind === "section"
        ? "a section starts"
        : `found ${quote(token.text)}`;
    return this.draft.fault(`Expected ${wanted}, but ${found}.`);
  }
}

/** Reads the CPLEX-LP format. */
export function readLp(text: string, draft: Draft): Draft {
  return new LpReader(lpTokens(text, draft), draft).read();
}
