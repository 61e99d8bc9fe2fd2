import { InputError } from "@chancebound/core";
import { quote, suggest } from "../wording.js";
import { type Draft, type DraftColumn, type DraftRow, eachLine } from "./program.js";

const NUMBER = /^[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf(inity)?)$/i;
const SECTION = /^(NAME|OBJSENSE|OBJSENS|OBJNAME|ROWS|LAZYCONS|COLUMNS|RHS|RANGES|BOUNDS|ENDATA)$/;
const BEYOND_LINEAR = /^(SOS|SETS|QUADOBJ|QMATRIX|QSECTION|QCMATRIX|CSECTION|INDICATORS|GENCONS|PWLOBJ|USERCUTS)$/;
const READERS_DISAGREE = "Solvers variously keep one, add them up or refuse the file, so leave only the value meant.";
/** Where the fields of a fixed-format line start and end. */
const FIXED_FIELDS = [
  [1, 3],
  [4, 12],
  [14, 22],
  [24, 36],
  [39, 47],
  [49, 61],
];

const VALUED_BOUNDS = new Map<string, (value: number) => Partial<DraftColumn>>([
  ["UP", (upper) => ({ upper })],
  ["LO", (lower) => ({ lower })],
  ["FX", (value) => ({ lower: value, upper: value })],
  ["UI", (upper) => ({ upper, integer: true })],
  ["LI", (lower) => ({ lower, integer: true })],
]);
const PLAIN_BOUNDS = new Map<string, Partial<DraftColumn>>([
  ["FR", { lower: -Infinity, upper: Infinity }],
  ["MI", { lower: -Infinity }],
  ["PL", { upper: Infinity }],
  ["BV", { lower: 0, upper: 1, integer: true }],
]);

interface MpsRow {
  readonly type: string;
  readonly row: DraftRow;
  side?: number;
  range?: number;
}

class MpsReader {
  private readonly rows = new Map<string, MpsRow>();
  private readonly vectors = new Map<string, string>();
  private readonly repeated: string[] = [];
  private objective: string | undefined;
  private section = "";
  private integers = false;

  constructor(
    private readonly draft: Draft,
    private readonly fixed: boolean,
  ) {}

  read(text: string): Draft {
    const { draft } = this;
    for (const whole of eachLine(text)) {
      draft.line++;
      // PuLP records the sense only in a comment.
      if (/^\*SENSE:Max/.test(whole)) draft.sense = "maximize";
      if (whole.trim() === "" || whole.startsWith("*")) continue;
      const line = this.withoutComment(whole);
      const words = line.trim().split(/\s+/);
      const keyword = /^\S/.test(line) ? words[0].toUpperCase() : "";
      if (BEYOND_LINEAR.test(keyword)) {
        throw draft.fault(`The section ${keyword} is not supported: a base must be linear.`);
      }
      if (!SECTION.test(keyword) || (keyword === "RHS" && words.length > 2)) this.entry(this.fields(line, words));
      else if (keyword === "ENDATA") return this.finish();
      else {
        this.section = keyword;
        if (keyword.startsWith("OBJ") && words.length > 1) this.entry(words.slice(1));
      }
    }
    throw draft.fault("The file ends without ENDATA, so it may be cut short.");
  }

  /** A $ starts a comment where a row's name could stand, unless a row or a column has that name. */
  private withoutComment(line: string): string {
    const words = line.includes("$") && /^\s/.test(line) ? [...line.matchAll(/\S+/g)] : [];
    const isName = (word: string) => this.rows.has(word) || this.draft.columns.has(word);
    return line.slice(0, words.slice(2).find(([word]) => word.startsWith("$") && !isName(word))?.index);
  }

  private fields(line: string, words: string[]): string[] {
    if (!this.fixed || this.section.startsWith("OBJ")) return words;
    if (FIXED_FIELDS.some(([, to]) => (line[to] ?? " ") !== " ")) {
      throw this.draft.fault("A field runs past its columns.");
    }
    return FIXED_FIELDS.map(([from, to]) => line.slice(from, to).trim()).filter((field) => field !== "");
  }

  private entry(fields: string[]): void {
    const { section, draft } = this;
    if (section.startsWith("OBJSENS")) {
      if (!/^(min|max)(imi[sz]e)?$/i.test(fields.join(" "))) {
        throw draft.fault(`Expected MIN or MAX, but found ${quote(fields[0])}.`);
      }
      draft.sense = /^max/i.test(fields[0]) ? "maximize" : "minimize";
    } else if (section === "OBJNAME") this.objective = fields[0];
    else if (section === "ROWS" || section === "LAZYCONS") this.declareRow(fields);
    else if (section === "COLUMNS") this.coefficients(fields);
    else if (section === "RHS" || section === "RANGES") this.sides(fields, section === "RHS" ? "side" : "range");
    else if (section === "BOUNDS") this.bound(fields);
    else throw draft.fault(`Expected a section such as ROWS, but found ${quote(fields[0])}.`);
  }

  private declareRow([written, name, extra]: string[]): void {
    const type = written.toUpperCase();
    if (!/^[NLGE]$/.test(type) || !name || extra) throw this.draft.fault("Expected N, L, G or E, and a row's name.");
    if (this.rows.has(name)) throw this.draft.fault(`The row ${quote(name)} is declared twice.`);
    const row: DraftRow = { name, indices: [], values: [], lower: -Infinity, upper: Infinity };
    this.rows.set(name, { type, row });
    if (type === "N") this.objective ??= name;
    else this.draft.addRow(row);
  }

  private coefficients([name, ...pairs]: string[]): void {
    const { draft } = this;
    if (pairs[0] === "'MARKER'") {
      if (!/^'INT(ORG|END)'$/.test(pairs[1])) throw draft.fault(`The marker ${quote(pairs[1])} is not supported.`);
      this.integers = pairs[1] === "'INTORG'";
      return;
    }
    const column = draft.column(name);
    if (column.index < draft.columns.size - 1) throw draft.fault(`The entries of ${quote(name)} must stand together.`);
    column.integer ||= this.integers;
    for (const [{ row }, value] of this.pairs(pairs)) {
      if (!Number.isFinite(value)) throw draft.fault("A coefficient must be finite.");
      if (row.indices.at(-1) === column.index) {
        throw draft.fault(`${quote(name)} has two entries in ${quote(row.name)}. ${READERS_DISAGREE}`);
      }
      if (row.name === this.objective) column.cost = value;
      if (value === 0) continue;
      row.indices.push(column.index);
      row.values.push(value);
    }
  }

  private sides(fields: string[], key: "side" | "range"): void {
    if (fields.length % 2 === 1) this.requireOneVector(fields[0]);
    for (const [entry, value] of this.pairs(fields.slice(fields.length % 2))) {
      if (entry[key] === value) this.repeated.push(entry.row.name);
      else if (entry[key] !== undefined) {
        throw this.draft.fault(`${quote(entry.row.name)} has two entries in ${this.section}. ${READERS_DISAGREE}`);
      }
      entry[key] = value;
    }
  }

  private bound([written, ...fields]: string[]): void {
    const { draft } = this;
    const type = written.toUpperCase();
    const valued = VALUED_BOUNDS.get(type);
    if (!valued && !PLAIN_BOUNDS.has(type)) throw draft.fault(`The bound type ${quote(written)} is not supported.`);
    if (fields.length < (valued ? 2 : 1) || fields.length > 3) {
      throw draft.fault("Expected a bound's type, a variable and a value.");
    }
    const hasVector =
      fields.length === 3 ||
      (!valued && fields.length === 2 && (draft.columns.has(fields[1]) || !draft.columns.has(fields[0])));
    if (hasVector) this.requireOneVector(fields[0]);
    const [name, value] = fields.slice(hasVector ? 1 : 0);
    const column = draft.columns.get(name);
    if (!column) throw draft.fault(`There is no column ${quote(name)}.${suggest(name, draft.columns.keys())}`);
    const bounds = valued ? valued(this.number(value)) : PLAIN_BOUNDS.get(type);
    const side = (["lower", "upper"] as const).find(
      (key) => (bounds?.[key] ?? column[key]) !== (column[key] ?? bounds?.[key]),
    );
    if (side) throw draft.fault(`The ${side} bound of ${quote(name)} is given twice. ${READERS_DISAGREE}`);
    Object.assign(column, bounds);
  }

  private requireOneVector(name: string): void {
    const first = this.vectors.get(this.section) ?? name;
    if (first !== name) {
      throw this.draft.fault(`${this.section} holds both ${quote(first)} and ${quote(name)}. Keep one of them.`);
    }
    this.vectors.set(this.section, name);
  }

  private pairs(fields: string[]): [MpsRow, number][] {
    if (fields.length !== 2 && fields.length !== 4) {
      throw this.draft.fault("Expected one or two pairs of a row and a number.");
    }
    return [0, 2].slice(0, fields.length / 2).map((k) => {
      const row = this.rows.get(fields[k]);
      if (!row) throw this.draft.fault(`There is no row ${quote(fields[k])}.${suggest(fields[k], this.rows.keys())}`);
      return [row, this.number(fields[k + 1])];
    });
  }

  private number(text: string): number {
    if (!NUMBER.test(text)) throw this.draft.fault(`${quote(text)} is no number.`);
    return Number(text.replace(/inf.*/i, "Infinity").replace(/d/i, "e"));
  }

  private finish(): Draft {
    const { draft, objective } = this;
    if (objective !== undefined && this.rows.get(objective)?.type !== "N") {
      throw draft.fault(`There is no N row ${quote(objective)}.`);
    }
    for (const { type, row, side = 0, range } of this.rows.values()) {
      if (row.name === objective) draft.offset = -side;
      const width = Math.abs(range ?? (type === "E" ? 0 : Infinity));
      const reachesDown = type === "L" || (type === "E" && (range ?? 0) < 0);
      const far = width === Infinity ? (reachesDown ? -width : width) : side + (reachesDown ? -width : width);
      [row.lower, row.upper] = reachesDown ? [far, side] : [side, far];
    }
    const open = [...draft.columns.values()].filter(({ lower }) => lower === undefined);
    const negative = open.filter(({ upper = 0 }) => upper < 0);
    const binary = open.filter(({ integer, upper }) => integer && upper === undefined);
    for (const column of negative) column.lower = -Infinity;
    for (const column of binary) column.upper = 1;
    draft.warnAbout(this.repeated, "A side or range that is given twice with the same value was read once");
    draft.warnAbout(
      negative.map(({ name }) => name),
      "A negative upper bound alone was read as leaving no lower bound",
    );
    draft.warnAbout(
      binary.map(({ name }) => name),
      "Integer variables without bounds were read as 0 or 1, as is the custom in MPS",
    );
    return draft;
  }
}

/** Reads free MPS, or else fixed MPS, whose names may hold spaces. The fault is that of the reading which got further. */
export function readMps(text: string, newDraft: () => Draft): Draft {
  const [free, fixed] = [newDraft(), newDraft()];
  try {
    return new MpsReader(free, false).read(text);
  } catch (freeFault) {
    if (!(freeFault instanceof InputError)) throw freeFault;
    try {
      return new MpsReader(fixed, true).read(text);
    } catch (fixedFault) {
      throw fixed.line > free.line ? fixedFault : freeFault;
    }
  }
}
