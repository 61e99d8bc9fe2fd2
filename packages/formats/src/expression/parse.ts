import { LIMITS } from "../limits.js";
import { figure, quote, suggest } from "../wording.js";

/** A fault at an offset in an expression's text. */
export class ExpressionFault extends Error {
  constructor(
    cause: string,
    readonly at: number,
  ) {
    super(cause);
  }
}

export interface Word {
  readonly text: string;
  readonly at: number;
  readonly quoted: boolean;
}

export interface Operand<Operator> {
  readonly operator: Operator;
  readonly at: number;
  readonly value: Expression;
}

/** Chains of + and − or of * and / are flat lists, so that a long sum is not a deep tree. */
export type Expression = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string; readonly labels: readonly Word[] }
  | { readonly kind: "sum"; readonly body: Expression; readonly sets: readonly Word[] }
  | { readonly kind: "mean"; readonly body: Expression }
  | { readonly kind: "add"; readonly operands: readonly Operand<"+" | "-">[] }
  | { readonly kind: "multiply"; readonly operands: readonly Operand<"*" | "/">[] }
);

export interface Comparison {
  readonly left: Expression;
  readonly operator: "<=" | ">=" | "=";
  readonly at: number;
  readonly right: Expression;
}

const SPACE = /\s*/y;
const NUMBER = /(\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?(\s*%)?/y;
const NAME = /[\p{L}\p{Nl}_][\p{L}\p{N}\p{M}_.]*/uy;
const QUOTED = /"[^"]*"|'[^']*'|`[^`]*`|“[^”]*”/y;
const BARE_LABEL = /[^,\]]*/y;
const PLUS = /\+/y;
const MINUS = /[-−–]/y;
const TIMES = /[*×·⋅]/y;
const DIVIDE = /[/÷]/y;
const COMPARATORS = [
  ["<=", /<=|=<|[≤⩽≦]/y],
  [">=", />=|=>|[≥⩾≧]/y],
  ["=", /==?/y],
] as const;

class Parser {
  private position = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    if (text.length <= LIMITS.expressionLength) return;
    throw new ExpressionFault(`This is past the limit of ${figure(LIMITS.expressionLength)} characters.`, 0);
  }

  comparisons(): Comparison[] {
    const comparisons: Comparison[] = [];
    for (let left = this.expression(); ; left = comparisons[comparisons.length - 1].right) {
      const at = this.skipSpace();
      const operator = COMPARATORS.find(([, pattern]) => this.take(pattern))?.[0];
      if (!operator) break;
      if (comparisons.length > 1 || comparisons.some((first) => operator === "=" || operator !== first.operator)) {
        throw new ExpressionFault("A chain of comparisons must read a <= e <= b, or b >= e >= a.", at);
      }
      comparisons.push({ left, operator, at, right: this.expression() });
    }
    if (comparisons.length === 0) throw this.unexpected("<=, >= or =");
    return comparisons;
  }

  expression(): Expression {
    const start = this.skipSpace();
    if (++this.depth > LIMITS.nesting) {
      throw new ExpressionFault(`The expression nests more than ${LIMITS.nesting} levels deep.`, start);
    }
    const operands: Operand<"+" | "-">[] = [];
    for (;;) {
      const at = this.skipSpace();
      const operator = this.signs();
      if (!operator && operands.length > 0) break;
      operands.push({ operator: operator ?? "+", at, value: this.product() });
    }
    this.depth--;
    const plain = operands.length === 1 && operands[0].operator === "+";
    return plain ? operands[0].value : { kind: "add", at: start, operands };
  }

  end(): void {
    if (this.skipSpace() < this.text.length) throw this.unexpected("an operator or the end");
  }

  private signs(): "+" | "-" | undefined {
    let sign: "+" | "-" | undefined;
    for (;;) {
      if (this.take(MINUS)) sign = sign === "-" ? "+" : "-";
      else if (this.take(PLUS)) sign ??= "+";
      else return sign;
    }
  }

  private product(): Expression {
    const start = this.skipSpace();
    const operands: Operand<"*" | "/">[] = [{ operator: "*", at: start, value: this.atom() }];
    for (;;) {
      const at = this.skipSpace();
      const implied = operands[operands.length - 1].value.kind === "number" && this.startsFactor();
      const operator = implied || this.take(TIMES) ? "*" : this.take(DIVIDE) && "/";
      if (!operator) break;
      if (this.signs() === "-") operands.push({ operator: "*", at, value: { kind: "number", at, value: -1 } });
      operands.push({ operator, at, value: this.atom() });
    }
    return operands.length === 1 ? operands[0].value : { kind: "multiply", at: start, operands };
  }

  private startsFactor(): boolean {
    const start = this.position;
    const found = this.takeSymbol("(") || this.word() !== undefined;
    this.position = start;
    return found;
  }

  private atom(): Expression {
    const at = this.skipSpace();
    const number = this.take(NUMBER);
    if (number) {
      const [, digits, exponent = 0, percent] = number;
      const value = Number(`${digits}e${Number(exponent) - (percent ? 2 : 0)}`);
      if (!Number.isFinite(value)) throw new ExpressionFault("This number is too large.", at);
      return { kind: "number", at, value };
    }
    if (this.takeSymbol("(")) return this.closed(this.expression(), ")");
    const word = this.word();
    if (!word) throw this.unexpected("a number, a name or (");
    if (!word.quoted && this.takeSymbol("(")) return this.closed(this.call(word), ")");
    const labels: Word[] = [];
    if (!this.takeSymbol("[")) return { kind: "name", at, name: word.text, labels };
    do labels.push(this.label());
    while (this.takeSymbol(","));
    return this.closed({ kind: "name", at, name: word.text, labels }, "]");
  }

  private call({ text, at }: Word): Expression {
    const kind = text.toLowerCase();
    if (kind === "mean") return { kind, at, body: this.expression() };
    if (kind !== "sum") {
      const hint = `${suggest(text, ["sum", "mean"])} Multiply with *, and pick a label with [ ].`;
      throw new ExpressionFault(`There is no function ${quote(text)}.${hint}`, at);
    }
    const body = this.expression();
    const sets: Word[] = [];
    while (this.takeSymbol(",")) {
      const set = this.word();
      if (!set) throw this.unexpected("the name of a set");
      sets.push(set);
    }
    return { kind, at, body, sets };
  }

  private word(bare = NAME): Word | undefined {
    const at = this.skipSpace();
    const quoted = this.take(QUOTED)?.[0].slice(1, -1);
    const text = quoted ?? this.take(bare)?.[0].trim();
    return text ? { text: text.normalize(), at, quoted: quoted !== undefined } : undefined;
  }

  private label(): Word {
    const label = this.word(BARE_LABEL);
    if (!label) throw this.unexpected("a label");
    return label;
  }

  private closed(value: Expression, bracket: string): Expression {
    if (!this.takeSymbol(bracket)) throw this.unexpected(bracket);
    return value;
  }

  private unexpected(wanted: string): ExpressionFault {
    const at = this.skipSpace();
    const rest = this.text.slice(at);
    const found = /^([\p{L}\p{N}_.]+|[<>=]=?|.)/su.exec(rest)?.[0];
    let hint = "";
    if (found === "<" || found === ">") hint = ` Strict comparisons do not exist: write ${found}=.`;
    else if (found === "^") hint = " Expressions are linear, so there are no powers.";
    else if (/^,\d/.test(rest)) hint = " Write numbers with a decimal point and without separators.";
    else if (/^[\p{L}(]/u.test(rest)) hint = " Multiply with *, and put a name that has spaces in quotes.";
    return new ExpressionFault(`Expected ${wanted}, but found ${quote(found)}.${hint}`, at);
  }

  private skipSpace(): number {
    SPACE.lastIndex = this.position;
    SPACE.test(this.text);
    this.position = SPACE.lastIndex;
    return this.position;
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.skipSpace();
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  private takeSymbol(symbol: string): boolean {
    const found = this.text[this.skipSpace()] === symbol;
    if (found) this.position++;
    return found;
  }
}

export function parseExpression(text: string): Expression {
  const parser = new Parser(text);
  const expression = parser.expression();
  parser.end();
  return expression;
}

/** One comparison, or two for `a <= e <= b`. */
export function parseComparisons(text: string): Comparison[] {
  const parser = new Parser(text);
  const comparisons = parser.comparisons();
  parser.end();
  return comparisons;
}
