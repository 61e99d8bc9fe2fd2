import { InputError, printable } from "@chancebound/core/internal";
import {
  type Alias,
  Composer,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  type Scalar,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import { LIMITS } from "../limits.js";
import type { Locate, Path } from "../place.js";
import { figure, quote } from "../wording.js";

const QUOTE_ADVICE = " Put an expression in quotes if it starts with a quote or [, or stands inside { } or [ ].";
const ADVICE: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: " Indent with spaces.",
  UNEXPECTED_TOKEN: QUOTE_ADVICE,
  MISSING_CHAR: QUOTE_ADVICE,
  BLOCK_AS_IMPLICIT_KEY: " Check the indentation here and on the next line.",
};

/** A number with a comma of its own, in a list whose other commas are followed by a space. */
const COMMA_NUMBER = /(?:\[\s*|,\s+)([-+]?\d{1,3}(?:,\d{3})+(?:\.\d+)?|[-+]?\d+(?:\.\d{3})*,\d+)\s*(?:,\s|\])/;
/** In a list without any spaces, 1,000 still shows by its zeros. */
const ZERO_GROUP = /[[,]\s*([-+]?[1-9]\d?,0\d\d)(?![\d:-])/;

/** Text becomes a number only if it is that number's own spelling, so that labels such as 007 and 1.10 survive. */
function scalarValue({ value, type }: Scalar): unknown {
  const text = String(value ?? "");
  if (type !== "PLAIN") return text;
  if (["", "~", "null"].includes(text)) return null;
  if (text === "true" || text === "false") return text === "true";
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

class YamlReader {
  private readonly lines = new LineCounter();
  private readonly anchors = new Map<string, { value: unknown; items: number }>();
  private root: unknown;
  private items = 0;
  private aliases = 0;

  constructor(
    private readonly text: string,
    private readonly name: string,
  ) {}

  read(): unknown {
    const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
    const [document, second]: Document.Parsed[] = [...composer.compose(this.tokens(), true, this.text.length)];
    const [error] = document.errors;
    if (error) throw this.fault(error.pos[0], `${printable(error.message.slice(0, 200))}.${ADVICE[error.code] ?? ""}`);
    if (second && this.convert(second.contents) !== null) {
      throw this.fault(second.range[0], "A second document starts here, but a file holds one model.");
    }
    this.root = document.contents;
    return this.convert(this.root);
  }

  locate(path: Path): string {
    let node = this.root;
    let offset: number | undefined;
    for (const step of path) {
      const isStep = (key: unknown) =>
        isScalar(key) && [step, String(step).replace(/ize$/, "ise")].includes(String(key.value));
      const pair = isMap(node) ? node.items.find(({ key }) => isStep(key)) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      offset = ((pair?.key ?? node) as Node | undefined)?.range?.[0] ?? offset;
    }
    return offset === undefined ? this.name : this.where(offset);
  }

  /** Stops at the limits while parsing, before the tree can outgrow memory or the stack. */
  private *tokens() {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    let lexemes = 0;
    for (const lexeme of new Lexer().lex(this.text)) {
      yield* parser.next(lexeme);
      this.requireWithin(parser.offset, parser.stack.length, LIMITS.nesting, "levels of nesting");
      // No key or value takes more than a few lexemes, unless it is buried in blank lines or comments.
      this.requireWithin(parser.offset, ++lexemes / 5, LIMITS.modelItems, "keys and values");
    }
    yield* parser.end();
  }

  private convert(node: unknown): unknown {
    if (isAlias(node)) return this.follow(node);
    if (!isScalar(node) && !isSeq(node) && !isMap(node)) return null;
    const before = this.items;
    this.count(node, 1);
    if (node.tag && !/^tag:yaml\.org,2002:(str|int|float|seq|map)$/.test(node.tag)) {
      throw this.fault(node, `A model is plain data, so the tag ${quote(node.tag)} has no meaning.`);
    }
    const value = isScalar(node) ? scalarValue(node) : isSeq(node) ? this.list(node) : this.map(node);
    if (node.anchor) this.anchors.set(node.anchor, { value, items: this.items - before });
    return value;
  }

  private follow(alias: Alias): unknown {
    const target = this.anchors.get(alias.source);
    if (!target) throw this.fault(alias, `No anchor ${quote(alias.source)} is complete before this alias.`);
    this.requireWithin(alias, ++this.aliases, LIMITS.aliases, "aliases");
    this.count(alias, target.items);
    return target.value;
  }

  private list(node: YAMLSeq): unknown[] {
    const [from, to] = node.range ?? [0, 0];
    const isFlat = node.flow && node.items.every(isScalar);
    const text = isFlat ? this.text.slice(from, to) : "";
    const split = (/\d,\s/.test(text) && COMMA_NUMBER.exec(text)) || ZERO_GROUP.exec(text);
    if (split) {
      const advice =
        "Write numbers without a comma for thousands and with a decimal point, and a space after each comma.";
      throw this.fault(node, `${quote(split[1])} may be one number or several. ${advice}`);
    }
    const empty = node.items.find((item): item is Scalar => isScalar(item) && item.type === "PLAIN" && !item.source);
    if (empty) throw this.fault(empty, "This entry of the list is empty.");
    return node.items.map((item) => this.convert(item));
  }

  private map(node: YAMLMap): unknown {
    const entries = new Map<string, unknown>();
    const merged: [string, unknown][] = [];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) throw this.fault(node, "A key must be a plain name or label.");
      const name = String(key.value ?? "");
      this.count(key, 1);
      if (entries.has(name)) throw this.fault(key, `The key ${quote(name)} is given twice.`);
      const converted = this.convert(value);
      if (name !== "<<") entries.set(name, converted);
      else
        for (const shared of [converted].flat().reverse()) {
          for (const entry of Object.entries(shared ?? {})) merged.push(entry);
        }
    }
    // This keeps __proto__ an ordinary key.
    return Object.fromEntries([...merged, ...entries]);
  }

  private count(node: Node, items: number): void {
    this.items += items;
    this.requireWithin(node, this.items, LIMITS.modelItems, "keys and values");
  }

  private requireWithin(spot: Node | number, count: number, limit: number, what: string): void {
    if (count > limit) throw this.fault(spot, `The model is past the limit of ${figure(limit)} ${what}.`);
  }

  private where(offset: number): string {
    const { line, col } = this.lines.linePos(offset);
    return `${this.name}:${line}:${col}`;
  }

  private fault(spot: Node | number, cause: string): InputError {
    return new InputError(`${this.where(typeof spot === "number" ? spot : (spot.range?.[0] ?? 0))}: ${cause}`);
  }
}

/** Reads YAML or JSON as plain data, and remembers where each key stands. */
export function parseYaml(text: string, name: string): { value: unknown; locate: Locate } {
  // Text copied from a page or a word processor brings no-break spaces, which YAML does not take for spaces.
  const reader = new YamlReader(text.replaceAll("\u00a0", " "), name);
  return { value: reader.read(), locate: (path) => reader.locate(path) };
}
