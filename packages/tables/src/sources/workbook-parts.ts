import { InputError } from "@chancebound/core";
import { unzipSync } from "fflate";
import { Parser } from "htmlparser2";
import { TABLE_LIMITS } from "../limits.js";
import { figure } from "../wording.js";

// The XML parts of an xlsx file. They are read here because the libraries for workbooks hide what decides a cell's
// meaning: merged ranges, hidden sheets, errors, and formulas whose result was never saved.

type Attributes = Readonly<Record<string, string | undefined>>;

/** What to do at the end of each element, by its name without a prefix. `text` is what stood last inside it. */
export type Visitors = Readonly<Record<string, (attributes: Attributes, text: string, parent?: string) => void>>;

/** What a number format makes of a number. */
export type Display = "number" | "date" | "time of day";

const DATE_FORMATS = /^(1[4-7]|22|2[7-9]|3[01]|3[4-6]|5[0-8])$/;
const TIME_FORMATS = /^(1[89]|2[01]|3[23])$/;

export const isTrue = (attribute: string | undefined): boolean => attribute === "1" || attribute === "true";

/** Lengths of time, such as [h]:mm and mm:ss, stay numbers. */
function displayOf(id: string, code: string | undefined): Display {
  if (code === undefined) return DATE_FORMATS.test(id) ? "date" : TIME_FORMATS.test(id) ? "time of day" : "number";
  if (/\[(h+|m+|s+)\]/i.test(code)) return "number";
  const letters = code.replace(/"[^"]*"|[\\_*].|\[[^\]]*\]|general|AM\/PM/gi, "");
  if (/[dy]|mmm/i.test(letters)) return "date";
  return /h/i.test(letters) ? "time of day" : "number";
}

export class WorkbookParts {
  private readonly parts = new Map<string, Uint8Array>();

  constructor(bytes: Uint8Array, name: string) {
    let size = 0;
    const limit = TABLE_LIMITS.unpackedWorkbookBytes;
    const parts = unzipSync(bytes, {
      filter({ name: part, originalSize }) {
        size += originalSize;
        if (size <= limit) return /\.(xml|rels)$/i.test(part);
        throw new InputError(`${name} unpacks to over ${figure(limit)} bytes. Save the sheet as CSV.`);
      },
    });
    for (const [path, part] of Object.entries(parts)) this.parts.set(path.replaceAll("\\", "/").toLowerCase(), part);
  }

  /** Goes through a part, which may be absent. `onOpen` hears of each element's start. */
  walk(path: string | undefined, visitors: Visitors, onOpen?: (name: string, attributes: Attributes) => void): void {
    const open: { name: string; attributes: Attributes }[] = [];
    let text = "";
    const handlers = {
      onopentag(tag: string, attributes: Attributes) {
        const name = tag.slice(tag.indexOf(":") + 1);
        open.push({ name, attributes });
        onOpen?.(name, attributes);
        text = "";
      },
      ontext(piece: string) {
        text += piece;
      },
      onclosetag() {
        const { name = "", attributes = {} } = open.pop() ?? {};
        if (Object.hasOwn(visitors, name)) visitors[name](attributes, text, open.at(-1)?.name);
      },
    };
    new Parser(handlers, { xmlMode: true }).end(new TextDecoder().decode(this.parts.get(path?.toLowerCase() ?? "")));
  }

  /** The parts that one part refers to, each with the last word of its type. "" is the file as a whole. */
  related(path: string): { id?: string; type?: string; path: string }[] {
    const found: { id?: string; type?: string; path: string }[] = [];
    this.walk(
      path.replace(/[^/]*$/, (name) => `_rels/${name}.rels`),
      {
        Relationship: ({ Id, Type, Target = "" }) => {
          const target = new URL(Target, `file:///${path}`).pathname.slice(1);
          found.push({ id: Id, type: Type?.split("/").at(-1), path: decodeURIComponent(target) });
        },
      },
    );
    return found;
  }

  sharedStrings(path: string | undefined): string[] {
    const strings: string[] = [];
    let runs = "";
    this.walk(path, {
      // Japanese text comes with its pronunciation, which is no part of it.
      t: (_, text, parent) => {
        if (parent !== "rPh") runs += text;
      },
      si: () => {
        strings.push(runs);
        runs = "";
      },
    });
    return strings;
  }

  /** What each style of cell shows. */
  displays(path: string | undefined): Display[] {
    const codes = new Map<string | undefined, string | undefined>();
    const ids: string[] = [];
    this.walk(path, {
      numFmt: ({ numFmtId, formatCode }, _, parent) => parent === "numFmts" && codes.set(numFmtId, formatCode),
      xf: ({ numFmtId = "0" }, _, parent) => parent === "cellXfs" && ids.push(numFmtId),
    });
    return ids.map((id) => displayOf(id, codes.get(id)));
  }
}
