import {
  blockLabels,
  type ChanceBlock,
  InputError,
  indexedName,
  type LabelledPrices,
  type Problem,
  printable,
  type Result,
  type Solution,
  type VariableBlock,
} from "@chancebound/core/internal";
import type { Cell, Row } from "write-excel-file/universal";
import { figure, quote } from "./wording.js";

/** What a spreadsheet program can open. */
const MOST = { rows: 1_048_575, sheetName: 31, text: 32_767, width: 60 };

type Sets = VariableBlock["over"];
type Entry = readonly [labels: readonly string[], value: number | string];

const at = (nested: LabelledPrices | undefined, path: readonly string[]) =>
  path.reduce<LabelledPrices | undefined>(
    (map, key) => (map && typeof map === "object" && Object.hasOwn(map, key) ? map[key] : undefined),
    nested,
  );

/** The columns over one group of sets, with a row for each label. */
class SetSheet {
  private readonly titles: string[] = [];
  private readonly rows = new Map<number, { labels: readonly string[]; cells: (number | string)[] }>();
  private readonly positions: Map<string, number>[];

  constructor(readonly sets: Sets) {
    this.positions = sets.map(({ labels }) => new Map(labels.map((label, k) => [label, k])));
  }

  /** `over` has this sheet's sets in any order. */
  add(title: string, over: Sets, entries: readonly Entry[]): void {
    if (entries.length === 0) return;
    if (!this.titles.includes(title)) this.titles.push(title);
    const column = this.titles.indexOf(title);
    const order = this.sets.map(({ name }) => over.findIndex((set) => set.name === name));
    for (const [own, value] of entries) {
      const labels = order.map((d) => own[d]);
      const key = labels.reduce(
        (outer, label, d) => outer * this.positions[d].size + (this.positions[d].get(label) ?? 0),
        0,
      );
      const row = this.rows.get(key) ?? { labels, cells: [] };
      this.rows.set(key, row);
      row.cells[column] = value;
    }
  }

  /** The header first. Single numbers stand one below the other. */
  table(): (number | string | undefined)[][] {
    const rows = [...this.rows].sort(([a], [b]) => a - b).map(([, row]) => row);
    if (this.sets.length === 0) return [["Name", "Value"], ...this.titles.map((title, k) => [title, rows[0].cells[k]])];
    const header = [...this.sets.map(({ name }) => name), ...this.titles];
    return [header, ...rows.map(({ labels, cells }) => [...labels, ...Array.from(this.titles, (_, k) => cells[k])])];
  }
}

class Workbook {
  readonly sheets = new Map<string, SetSheet>([["[]", new SetSheet([])]]);

  /** `valueAt` gives null for a figure that is not unique or not known, and undefined where there is none. */
  add(title: string, block: VariableBlock, valueAt: (labels: readonly string[]) => LabelledPrices | undefined): void {
    const key = JSON.stringify(block.over.map(({ name }) => name).sort());
    const entries = blockLabels(block).flatMap((labels): Entry[] => {
      const value = valueAt(labels);
      return value === null ? [[labels, "none"]] : typeof value === "number" ? [[labels, value]] : [];
    });
    if (entries.length === 0) return;
    const sheet = this.sheets.get(key) ?? new SetSheet(block.over);
    this.sheets.set(key, sheet);
    sheet.add(title, block.over, entries);
  }
}

function addRequirements(book: Workbook, { outline }: Problem, { constraints = {}, chance }: Solution): void {
  const reportOn = (name: string) => (Object.hasOwn(chance, name) ? chance[name] : undefined);
  const asListed = (names: readonly string[]) => names.map((name) => ({ name, over: [], position: [], named: [] }));
  const ordinary = outline?.requirements.flatMap(({ rows }) => rows) ?? asListed(Object.keys(constraints));
  for (const block of ordinary.filter(({ name }) => Object.hasOwn(constraints, name))) {
    const { slack, shadowPrice } = constraints[block.name];
    const title = indexedName(block.name, block.position);
    book.add(`${title}: slack`, block, (labels) => at(slack, [...block.position, ...labels]));
    book.add(`${title}: shadow price`, block, (labels) => at(shadowPrice, [...block.position, ...labels]));
  }
  const listed: readonly ChanceBlock[] =
    outline?.requirements.flatMap((one) => one.chanceRows) ?? asListed(Object.keys(chance));
  for (const block of listed) {
    const { name, over, position, named, side } = block;
    const [before, after] = side ? [position, side] : [[], []];
    const entryAt = (own: readonly string[]) => reportOn(indexedName(name, [...before, ...own, ...after]));
    const title = indexedName(name, [...before, ...after]);
    const entries = { name, over: named.map((d) => over[d]), entries: side && block.entries };
    book.add(`${title}: level required`, entries, (labels) => entryAt(labels)?.required);
    book.add(`${title}: level reached`, entries, (labels) => entryAt(labels)?.probability);
    book.add(`${title}: worst miss`, entries, (labels) => entryAt(labels)?.worstMiss);
    book.add(`${title}: shadow price`, entries, (labels) => entryAt(labels)?.shadowPrice);
    if (side) continue;
    book.add(`${indexedName(name, position)}: shadow price of the row`, block, (labels) =>
      at(entryAt(named.map((d) => labels[d]))?.rows, [...position, ...labels.filter((_, d) => !named.includes(d))]),
    );
  }
}

function workbookOf(problem: Problem, { status, bound, gap }: Result, solution: Solution): Workbook {
  const { variables, definitions, outline } = problem;
  const book = new Workbook();
  const titled = (name: string, unit = outline?.units.get(name)) => (unit ? `${name} (${unit})` : name);
  const single = (title: string, value: number | string | null | undefined) =>
    book.sheets.get("[]")?.add(title, [], value === null || value === undefined ? [] : [[[], value]]);
  single("Model:", outline?.name);
  single("Status:", status);
  single(`${titled("Objective", outline?.unit ?? "")}:`, solution.objective);
  single(`${titled("Bound", outline?.unit ?? "")}:`, bound?.value);
  single("Gap:", gap);
  for (const block of variables.blocks)
    book.add(titled(block.name), block, (labels) => at(solution.values, [block.name, ...labels]));
  for (const block of definitions?.blocks ?? []) {
    const title = titled(block.name);
    book.add(block.random ? `${title}: mean` : title, block, (labels) => at(solution.defined, [block.name, ...labels]));
    const levels = at(solution.quantiles, [block.name]) ?? {};
    for (const level of Object.keys(levels))
      book.add(`${title}: ${level}`, block, (labels) => at(levels, [level, ...labels]));
  }
  addRequirements(book, problem, solution);
  for (const [k, note] of (solution.priceNotes ?? []).entries()) single(`Note ${k + 1}:`, note);
  return book;
}

/** Short enough, without the characters that a sheet's name may not hold, and unlike those taken in any case. */
function sheetName(wanted: string, taken: Set<string>): string {
  const plain = printable(wanted).replace(/[\\/?*[\]:']/g, "_");
  for (let k = 1; ; k++) {
    const suffix = k > 1 ? ` ${k}` : "";
    const name = plain.slice(0, MOST.sheetName - suffix.length).replace(/\p{Cs}/u, "") + suffix;
    if (!taken.has(name.toLowerCase()) && taken.add(name.toLowerCase())) return name;
  }
}

/** A text is typed as one, so that no spreadsheet reads a formula, a date or a number into it. */
function cellOf(value: number | string | undefined, isHeader: boolean): Cell {
  if (typeof value !== "string") return value;
  const text = printable(value).slice(0, MOST.text);
  return { value: text, type: String, format: "@", ...(isHeader && { fontWeight: "bold" }) };
}

/**
 * A result's plan as an xlsx file, with a sheet for each group of sets and a row for each label: decisions, definitions,
 * slacks, shadow prices and levels reached.
 */
export async function solutionWorkbook(problem: Problem, result: Result): Promise<Uint8Array> {
  if (!result.solution) throw new InputError("This result has no plan to write.");
  // Excel keeps this name for itself.
  const taken = new Set(["history"]);
  const sheets = Array.from(workbookOf(problem, result, result.solution).sheets.values(), (own) => {
    const [table, title] = [own.table(), own.sets.map(({ name }) => name).join(", ") || "Summary"];
    if (table.length > MOST.rows) {
      throw new InputError(
        `The sheet ${quote(title)} would have over ${figure(MOST.rows)} rows. Write the plan as .csv instead.`,
      );
    }
    const widthOf = (k: number) =>
      Math.max(11, ...table.slice(0, 200).map((row) => (typeof row[k] === "string" ? row[k].length + 3 : 0)));
    return {
      sheet: sheetName(title, taken),
      data: table.map((row, r): Row => row.map((value) => cellOf(value, r === 0))),
      columns: table[0].map((_, k) => ({ width: Math.min(MOST.width, widthOf(k)) })),
      stickyRowsCount: 1,
      stickyColumnsCount: Math.max(1, own.sets.length),
    };
  });
  const { default: writeXlsx } = await import("write-excel-file/universal");
  return new Uint8Array(await (await writeXlsx(sheets).toBlob()).arrayBuffer());
}
