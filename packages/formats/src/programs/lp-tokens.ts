import { quote } from "../wording.js";
import { type Draft, eachLine } from "./program.js";

export interface Token {
  readonly kind: "section" | "label" | "name" | "number" | "sign" | "comparator";
  readonly text: string;
  readonly line: number;
}

const SECTIONS = Object.entries({
  minimize: "min(?:imi[sz]e|imum)?",
  maximize: "max(?:imi[sz]e|imum)?",
  rows: "subject\\s+to|such\\s+that|s\\.t\\.?|st\\.?|lazy\\s+constraints",
  bounds: "bounds?",
  integers: "gen(?:erals?)?|integers?",
  binaries: "bin(?:ary|aries)?",
  unsupported: "semi-continuous|semis?|sos[12]?|general\\s+constraints|user\\s+cuts|pwlobj",
  end: "end",
})
  .reverse()
  // A keyword counts only at the start of a line, and not where it is a row's name or a bounded variable.
  .map(([name, words]) => [name, new RegExp(`^\\s*(?:${words})(?=\\s|$)(?!\\s*[:<>=]|\\s+free\\s*$)`, "i")] as const);

/** Brackets may follow a name, as other tools write `x[1,2]`. */
const NAME = String.raw`[^\s\d.,;:<>=+\-*^[\]](?:[^\s:<>=+\-*^[\]]|\[[^\s\]]*\])*`;
const TOKEN = new RegExp(
  String.raw`\s*(?:(?<label>[^\s:<>=+-][^\s:<>=+]{0,254})\s*:|(?<number>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)|(?<sign>[+-])|(?<comparator>[<>]=?|=[<>=]?)|(?<name>${NAME})|(?<other>\S))`,
  "y",
);
const KINDS = ["label", "number", "sign", "comparator", "name"] as const;

/**
 * A backslash starts a comment that ends with its line. Some writers close a \* comment with *\, even on a later line.
 * It is taken to do so only if no other comment starts in between.
 */
const COMMENT = /\\\*[^\\]*?(?<!\\)\*\\|\\.*/g;

/** The keyword that starts a line, unless it is the name of a variable there. */
function sectionAt(code: string, draft: Draft, current: string, previous: Token | undefined, indent: number) {
  const [section, pattern] = SECTIONS.find(([, own]) => own.test(code)) ?? [];
  const start = pattern?.exec(code)?.[0];
  if (section === undefined || start === undefined) return undefined;
  const word = start.trim();
  const takesSign = current === "" || section === "rows";
  if (previous?.kind === "sign" || (!takesSign && /^\s*[+-]/.test(code.slice(start.length)) && section !== "bounds")) {
    return undefined;
  }
  const found = { section, length: start.length, indent: start.length - word.length };
  if (!draft.columns.has(word)) return found;
  if (found.indent > indent) return undefined;
  if (current !== "integers" && current !== "binaries") return found;
  throw draft.fault(
    `${quote(word)} may be a variable, or the start of a section. Indent it if it is the variable, and if not, write it in capitals.`,
  );
}

export function* lpTokens(text: string, draft: Draft): Generator<Token, undefined> {
  let line = 0;
  let current = { section: "", indent: 0 };
  let previous: Token | undefined;
  for (const code of eachLine(text.replace(COMMENT, (comment) => comment.replace(/.+/g, " ")))) {
    line++;
    const start = sectionAt(code, draft, current.section, previous, current.indent);
    const rest = code.slice(start?.length);
    if (start) {
      current = start;
      previous = { kind: "section", text: start.section, line };
      yield previous;
    }
    for (let at = 0; ; ) {
      TOKEN.lastIndex = at;
      const groups = TOKEN.exec(rest)?.groups;
      if (!groups) break;
      at = TOKEN.lastIndex;
      const kind = KINDS.find((candidate) => groups[candidate] !== undefined);
      if (!kind) {
        draft.line = line;
        const hint = /[[^*]/.test(groups.other) ? " A base must be linear, and writes 3 x without *." : "";
        throw draft.fault(`${quote(groups.other)} has no meaning here in the CPLEX-LP format.${hint}`);
      }
      const infinite = kind === "name" && /^inf(inity)?$/i.test(groups.name);
      previous = infinite ? { kind: "number", text: "Infinity", line } : { kind, text: groups[kind], line };
      yield previous;
    }
  }
}
