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

export function* lpTokens(text: string, draft: Draft): Generator<Token, undefined> {
  let line = 0;
  let inComment = false;
  for (const whole of eachLine(text)) {
    line++;
    const code: string = `${inComment ? "\\*" : ""}${whole}`.replace(/\\\*.*?\*\\/g, " ");
    inComment = /^[^\\]*\\\*/.test(code) && (inComment || text.includes("*\\"));
    let rest = code.split("\\", 1)[0];
    for (const [section, pattern] of SECTIONS) {
      if (!pattern.test(rest)) continue;
      yield { kind: "section", text: section, line };
      rest = rest.replace(pattern, "");
      break;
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
      yield infinite ? { kind: "number", text: "Infinity", line } : { kind, text: groups[kind], line };
    }
  }
}
