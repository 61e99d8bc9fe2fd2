import { LIMITS } from "../limits.js";
import { figure, quote } from "../wording.js";
import { ExpressionFault } from "./source.js";
import type { Comparison, Expression, Operand, Requirement, Word } from "./syntax.js";

const SPACE = /\s*/y;
const NUMBER = /(\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?(\s*%)?/y;
const NAME = /[\p{L}\p{Nl}_][\p{L}\p{N}\p{M}_.]*|∞/uy;
const QUOTED = /"[^"]*"|'[^']*'|`[^`]*`|“[^”]*”/y;
const BARE_INDEX = /\p{L}[^,[\]]*\[[^[\]]*\][^,[\]]*(?=[,\]])|[^,\]]*/uy;
const PLUS = /\+/y;
const MINUS = /[-−–]/y;
const TIMES = /[*×·⋅]/y;
const DIVIDE = /[/÷]/y;
const POWER = /\^|\*\*/y;
const REQUIREMENTS = [
  ["<=", /<=|=<|[≤⩽≦]/y],
  [">=", />=|=>|[≥⩾≧]/y],
  ["=", /==?/y],
] as const;
const COMPARATORS = [...REQUIREMENTS, ["!=", /!=|<>|≠/y], ["<", /</y], [">", />/y]] as const;

const EITHER_OR_ADVICE =
  " To require at least one of two rows, add a binary variable z, and write a >= b - M * z and c >= d - M * (1 - z)," +
  " where M is the most by which a row can fall short. Under chance, z picks the same row for all scenarios.";

function strictAdvice(operator: "<" | ">"): string {
  const whole = `a ${operator}= b ${operator === ">" ? "+" : "-"} 1`;
  const others = `Otherwise write ${operator}=, with the least margin that you need.`;
  return ` A constraint cannot be strict. If both sides are whole numbers, such as counts, write ${whole}. ${others}`;
}

/** Tells the model's own names, which go before the words `and`, `or` and `not`. */
export type IsName = (word: string) => boolean;

class Parser {
  private depth = 0;
  private isRow = false;

  constructor(
    private readonly text: string,
    private readonly isName: IsName,
    private position = 0,
  ) {
    if (text.length <= LIMITS.expressionLength) return;
    throw new ExpressionFault(`This is past the limit of ${figure(LIMITS.expressionLength)} characters.`);
  }

  requirements(): Requirement[] {
    this.isRow = true;
    const chain = this.chain(this.sum(), REQUIREMENTS);
    if (chain.length === 0) throw this.unexpected("<=, >= or =");
    const stray = chain.find(
      ({ operator }, k) => k > 1 || (k > 0 && (operator === "=" || operator !== chain[0].operator)),
    );
    if (stray) throw new ExpressionFault("A chain of comparisons must read a <= e <= b, or b >= e >= a.", stray.at);
    return chain;
  }

  expression(): Expression {
    return this.junction("or", () => this.junction("and", () => this.negation()));
  }

  end<T>(parsed: T): T {
    if (this.skipSpace() < this.text.length) throw this.unexpected("an operator or the end");
    return parsed;
  }

  private junction(kind: "and" | "or", operand: () => Expression): Expression {
    const at = this.skipSpace();
    const operands = [operand()];
    while (this.takeKeyword(kind)) operands.push(operand());
    return operands.length === 1 ? operands[0] : { kind, at, operands };
  }

  private negation(): Expression {
    const at = this.skipSpace();
    if (this.isOperator("not") && this.takeKeyword("not")) {
      return { kind: "not", at, body: this.nested(() => this.negation()) };
    }
    const first = this.sum();
    const chain = this.chain(first, COMPARATORS);
    return chain.length === 0 ? first : { kind: "compare", at, chain };
  }

  private chain<Operator>(
    first: Expression,
    operators: readonly (readonly [Operator, RegExp])[],
  ): Comparison<Operator>[] {
    const chain: Comparison<Operator>[] = [];
    for (let left = first; ; left = chain[chain.length - 1].right) {
      const at = this.skipSpace();
      const operator = operators.find(([, pattern]) => this.take(pattern))?.[0];
      if (!operator) return chain;
      chain.push({ left, operator, at, right: this.sum() });
    }
  }

  private sum(): Expression {
    return this.nested(() => {
      const start = this.skipSpace();
      const operands: Operand<"+" | "-">[] = [];
      for (;;) {
        const at = this.skipSpace();
        const operator = this.signs();
        if (!operator && operands.length > 0) break;
        operands.push({ operator: operator ?? "+", at, value: this.product() });
      }
      const plain = operands.length === 1 && operands[0].operator === "+";
      return plain ? operands[0].value : { kind: "add", at: start, operands };
    });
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
    const operands: Operand<"*" | "/">[] = [{ operator: "*", at: start, value: this.power() }];
    for (;;) {
      const at = this.skipSpace();
      const afterNumber = operands[operands.length - 1].value.kind === "number";
      const implied = afterNumber && this.startsFactor() && !this.isOperator("and") && !this.isOperator("or");
      const operator = implied || this.take(TIMES) ? "*" : this.take(DIVIDE) && "/";
      if (!operator) break;
      if (this.signs() === "-") {
        operands.push({ operator: "*", at, value: { kind: "number", at, value: -1, text: "-1" } });
      }
      operands.push({ operator, at, value: this.power() });
    }
    return operands.length === 1 ? operands[0].value : { kind: "multiply", at: start, operands };
  }

  private power(): Expression {
    const base = this.atom();
    const at = this.skipSpace();
    if (!this.take(POWER)) return base;
    const operator = this.signs();
    const value = this.nested(() => this.power());
    const exponent: Expression = operator ? { kind: "add", at, operands: [{ operator, at, value }] } : value;
    return { kind: "power", at, base, exponent };
  }

  private atom(): Expression {
    const at = this.skipSpace();
    const number = this.take(NUMBER);
    if (number) {
      const [text, digits, exponent = 0, percent] = number;
      this.requireNoNameIn(text, digits, at);
      const value = Number(`${digits}e${Number(exponent) - (percent ? 2 : 0)}`);
      if (!Number.isFinite(value)) throw new ExpressionFault("This number is too large.", at);
      return { kind: "number", at, value, text };
    }
    if (this.takeSymbol("(")) return this.closed(this.expression(), ")");
    const word = this.word();
    if (!word) throw this.unexpected("a number, a name or (");
    if (!word.quoted && this.takeSymbol("(")) return this.closed(this.call(word), ")");
    if (!this.takeSymbol("[")) return { kind: "name", at, word, indexes: [] };
    const indexes: Word[] = [];
    do indexes.push(this.required(this.word(BARE_INDEX), "a label"));
    while (this.takeSymbol(","));
    return this.closed({ kind: "name", at, word, indexes }, "]");
  }

  /** `3 x` may be written `3x`, so beside a name `e1`, `3e1` has two readings. */
  private requireNoNameIn(number: string, digits: string, at: number): void {
    NAME.lastIndex = at + digits.length;
    const name = /e/i.test(number) ? NAME.exec(this.text)?.[0] : undefined;
    // Nobody writes 1e-6 for 1 * e - 6.
    if (name === undefined || !this.isName(name.normalize()) || (digits === "1" && name.length === 1)) return;
    const plain = Number(number.replace("%", "")).toLocaleString("en", {
      useGrouping: false,
      maximumSignificantDigits: 17,
    });
    const cause = `${quote(number)} is a number, but ${quote(name)} is also a name in this model.`;
    throw new ExpressionFault(`${cause} Write ${digits} * ${name} for the product, or ${plain} for the number.`, at);
  }

  private call({ text, at }: Word): Expression {
    const kind = text.toLowerCase();
    const body = this.expression();
    if (kind !== "sum" && kind !== "cumsum") {
      const operands = [body];
      while (this.takeSymbol(",")) operands.push(this.expression());
      return { kind: "call", at, name: text, operands };
    }
    const sets: Word[] = [];
    const maps: Expression[] = [];
    while (this.takeSymbol(",")) {
      const set = this.required(this.word(), "the name of a set");
      if (set.text === "by" && !set.quoted && this.startsFactor()) maps.push(this.nested(() => this.atom()));
      else sets.push(set);
    }
    return { kind, at, body, sets, maps };
  }

  /** Whether the keyword stands next, and not as a name: no name is followed directly by an operand. */
  private isOperator(keyword: string): boolean {
    return this.ahead(() => {
      const spelling = this.takeKeyword(keyword);
      return spelling !== undefined && (!this.isName(spelling) || this.startsFactor() || !!this.take(NUMBER));
    });
  }

  private startsFactor(): boolean {
    return this.ahead(() => this.takeSymbol("(") || this.word() !== undefined);
  }

  private ahead(look: () => boolean): boolean {
    const start = this.position;
    const found = look();
    this.position = start;
    return found;
  }

  private nested(parse: () => Expression): Expression {
    if (++this.depth > LIMITS.nesting) {
      throw new ExpressionFault(`The expression nests more than ${LIMITS.nesting} levels deep.`, this.skipSpace());
    }
    const parsed = parse();
    this.depth--;
    return parsed;
  }

  private word(bare = NAME): Word | undefined {
    const at = this.skipSpace();
    const quoted = this.take(QUOTED)?.[0].slice(1, -1);
    const text = quoted ?? this.take(bare)?.[0].trim();
    return text ? { text: text.normalize(), at, quoted: quoted !== undefined } : undefined;
  }

  private required(word: Word | undefined, wanted: string): Word {
    if (!word) throw this.unexpected(wanted);
    return word;
  }

  private closed(value: Expression, bracket: string): Expression {
    if (!this.takeSymbol(bracket)) throw this.unexpected(bracket);
    return value;
  }

  private unexpected(wanted: string): ExpressionFault {
    const at = this.skipSpace();
    const rest = this.text.slice(at);
    const found = /^([\p{L}\p{N}_.]+|[<>=!]=?|.)/su.exec(rest)?.[0];
    let hint = "";
    if (found === "<" || found === ">") hint = strictAdvice(found);
    else if (found === "!=") hint = " A constraint cannot be !=. A condition on data stands in parentheses.";
    else if (/^(and\b|&&)/i.test(rest) && this.isRow) hint = " List the comparisons, and all of them must hold.";
    else if (/^(or\b|\|\|)/i.test(rest) && this.isRow) hint = EITHER_OR_ADVICE;
    else if (found === "where" || found === "for") hint = " Write {require: …, where: …} to keep only some rows.";
    else if (found === "&" || found === "|" || found === "!") hint = ` Conditions combine by "and", "or" and "not".`;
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

  private takeKeyword(keyword: string): string | undefined {
    const start = this.position;
    const spelling = this.take(NAME)?.[0];
    if (spelling?.toLowerCase() === keyword) return spelling;
    this.position = start;
    return undefined;
  }

  private takeSymbol(symbol: string): boolean {
    const found = this.text[this.skipSpace()] === symbol;
    if (found) this.position++;
    return found;
  }
}

/** Reads the text from `start` on. */
export function parseExpression(text: string, isName: IsName, start = 0): Expression {
  const parser = new Parser(text, isName, start);
  return parser.end(parser.expression());
}

/** One comparison, or two for `a <= e <= b`. */
export function parseRequirements(text: string, isName: IsName): Requirement[] {
  const parser = new Parser(text, isName);
  return parser.end(parser.requirements());
}
