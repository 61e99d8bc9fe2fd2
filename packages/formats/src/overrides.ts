import { InputError } from "@chancebound/core";
import type { Patches } from "./compile/patches.js";
import { isMap } from "./document/validate.js";
import { plainNumber } from "./values/numbers.js";
import { quote, quoteSome, suggest } from "./wording.js";

/**
 * What to change in a model for one run. A key is a data item or one of its entries such as `cap[A]`, a table of
 * scenarios, one key of an entry such as `demand.sd`, the side of a base's row such as `wood.rhs`, or a path that the
 * model names. A value is what the model could hold there, or the path of another file.
 */
export type Overrides = Readonly<Record<string, unknown>>;

/** Turns the path of a new file into one that the model's own files could have. */
export type FindFile = (path: string) => Promise<string>;

type Entry = Readonly<Record<string, unknown>>;

const SECTIONS = ["data", "random", "variables", "chance"] as const;
const MATRICES = ["covariance", "correlation", "rank_correlation"];
/** An entry has only one key of each list. */
const RIVAL_KEYS = [
  ["probability", "risk"],
  ["file", "records"],
];
const TABLE_FILE = /\.(csv|tsv|tab|txt|dat|xlsx|parquet|gz)$/i;
/** What says where an entry's numbers are, and how they are written. */
const FILE_KEYS = [
  "file records sheet delimiter decimal encoding table totals header dates zone transpose select column columns na",
  "scenario every aggregate period transform span window stride",
].flatMap((keys) => keys.split(" "));

const without = (entry: Entry, keys: readonly string[]): Entry =>
  Object.fromEntries(Object.entries(entry).filter(([key]) => !keys.includes(key)));

const withFile = (entry: Entry, file: string): Entry => ({
  ...without(entry, [
    "values",
    "scenarios",
    "records",
    ...(/\.(csv|tsv|parquet)(\.gz)?$/i.test(file) ? ["sheet"] : []),
  ]),
  file,
});

const samePath = (a: unknown, b: unknown) =>
  typeof a === "string" &&
  typeof b === "string" &&
  new Set([a, b].map((path) => path.replace(/^\.[\\/]/, ""))).size === 1;

const sameTable = (a: Entry, b: Entry) =>
  samePath(a.file, b.file) || (a.records !== undefined && a.records === b.records);

/** The paths that a model names: its base, its tables and its matrices. */
export function namedFiles(model: unknown): string[] {
  if (!isMap(model)) return [];
  const entries = [model.data, model.random].filter(isMap).flatMap(Object.values).filter(isMap);
  const holders = [...entries, ...entries.flatMap(Object.values).filter(isMap)];
  return [model.base, ...holders.map(({ file }) => file)].filter((path) => typeof path === "string");
}

/** Lists and maps come from a command line as text. */
async function parsed(name: string, value: unknown): Promise<unknown> {
  if (typeof value !== "string" || !/^\s*([[{]|(true|false|\d{1,9})\s*$)/.test(value) || /^0\d/.test(value))
    return value;
  const { parseYaml } = await import("./document/yaml.js");
  return parseYaml(value, `The value set for ${quote(name)}`).value;
}

/** A copy of a model that takes the overrides one by one. The model itself is left as it is. */
class Revision {
  readonly notes: string[] = [];
  readonly patches = { entries: new Map<string, Map<string, unknown>>(), sides: new Map<string, number>() };
  private readonly sections = new Map<string, Map<string, unknown>>();
  private base: unknown;

  constructor(
    private readonly original: Entry,
    private readonly overrides: Overrides,
    private readonly findFile: FindFile,
  ) {
    this.base = original.base;
    for (const name of SECTIONS) {
      const section = original[name];
      if (isMap(section)) this.sections.set(name, new Map(Object.entries(section)));
    }
  }

  get model(): Entry {
    const sections = [...this.sections].map(([name, entries]) => [name, Object.fromEntries(entries)]);
    return { ...this.original, ...Object.fromEntries(sections), base: this.base };
  }

  async apply(name: string, value: unknown): Promise<void> {
    const [data, random] = [this.sections.get("data"), this.sections.get("random")];
    if (value === "" || value === undefined) throw new InputError(`The value set for ${quote(name)} is empty.`);
    if (data?.has(name)) return this.setEntry(data, name, value, "values");
    if (random?.has(name)) return this.setScenarios(random, name, value);
    if (typeof value === "string" && this.replaceFile(name, await this.findFile(value))) return;
    const [, item, labels] = /^([^[]+?)\s*\[(.+)\]$/s.exec(name) ?? [];
    const { entries } = this.patches;
    if (data?.has(item)) return void entries.set(item, (entries.get(item) ?? new Map()).set(labels.trim(), value));
    const [, owner, key] = /^(.+)\.([^.]+)$/.exec(name) ?? [];
    const section = [...this.sections.values()].find((entries) => entries.has(owner));
    if (key === "rhs" && this.base !== undefined) return this.setSide(owner, value);
    if (section && key === "file") return this.apply(owner, value);
    if (section) return this.setKey(section, owner, key, value);
    const names = [...(data?.keys() ?? []), ...(random?.keys() ?? [])];
    const isOther = [...this.sections.values()].some((entries) => entries.has(name));
    const hint = isOther
      ? ` To set one of its keys, write ${quote(`${name}.KEY`)}.`
      : random?.has(item)
        ? " Only a data item is set entry by entry."
        : suggest(item ?? name, names);
    throw new InputError(`${quote(name)} cannot be set: the model has no such data item, table or file.${hint}`);
  }

  private setSide(row: string, value: unknown): void {
    const side = plainNumber(value) ?? NaN;
    if (!Number.isFinite(side)) throw new InputError(`${quote(`${row}.rhs`)} takes a number, not ${quote(value)}.`);
    this.patches.sides.set(row, side);
  }

  private async setEntry(section: Map<string, unknown>, name: string, value: unknown, key: string): Promise<void> {
    const old = section.get(name);
    const entry = isMap(old) ? old : {};
    const isPath =
      typeof value === "string" && (TABLE_FILE.test(value) || ("file" in entry && /^[^[{]*\.\p{L}\w*$/u.test(value)));
    if (isPath) return void section.set(name, withFile(entry, await this.findFile(value)));
    const given = await parsed(name, value);
    const isBare = !isMap(old) && typeof given !== "object";
    const stale = typeof entry.weights === "string" && "file" in entry ? [...FILE_KEYS, "weights"] : FILE_KEYS;
    section.set(name, isBare ? given : { ...without(entry, stale), [key]: given });
  }

  /** Quantities from one file move together, so they go to the new file together. */
  private async setScenarios(random: Map<string, unknown>, name: string, value: unknown): Promise<void> {
    const old = random.get(name);
    if (!isMap(old) || "distribution" in old) {
      throw new InputError(`${quote(name)} is a law. Set one of its parameters, as ${quote(`${name}.mean`)}.`);
    }
    await this.setEntry(random, name, value, "scenarios");
    const { file } = Object(random.get(name));
    const left = [...random].filter(
      ([other, entry]) => !Object.hasOwn(this.overrides, other) && sameTable(Object(entry), old),
    );
    if (left.length === 0 || samePath(file, old.file)) return;
    const others = quoteSome(left.map(([other]) => other));
    if (typeof file !== "string") {
      throw new InputError(`${quote(name)} moves together with ${others}, so only another file can be set for it.`);
    }
    for (const [other, entry] of left) random.set(other, withFile(Object(entry), file));
    this.notes.push(`The file set for ${quote(name)} is also read for ${others}, as they move together.`);
  }

  private async setKey(section: Map<string, unknown>, name: string, key: string, value: unknown): Promise<void> {
    const old = section.get(name) ?? {};
    if (!isMap(old)) throw new InputError(`${quote(name)} has no keys, so set ${quote(name)} itself.`);
    const isMatrixFile = MATRICES.includes(key) && typeof value === "string" && TABLE_FILE.test(value);
    const given = isMatrixFile ? { file: await this.findFile(value) } : await parsed(`${name}.${key}`, value);
    const rivals = RIVAL_KEYS.find((keys) => keys.includes(key)) ?? [];
    section.set(name, { ...without(old, rivals), [key]: given });
  }

  /** Replaces a file wherever the model names it. False if it names none such. */
  private replaceFile(old: string, file: string): boolean {
    let count = 0;
    const revised = (entry: unknown): unknown => {
      if (!isMap(entry)) return entry;
      const matrices = MATRICES.filter((key) => key in entry).map((key) => [key, revised(entry[key])]);
      if (!samePath(entry.file, old)) return { ...entry, ...Object.fromEntries(matrices) };
      count++;
      return withFile(entry, file);
    };
    for (const entries of this.sections.values()) {
      for (const [name, entry] of entries) entries.set(name, revised(entry));
    }
    if (this.base === undefined || !(old === "base" || samePath(this.base, old))) return count > 0;
    this.base = file;
    return true;
  }
}

/** The model with the overrides in place, and notes on what else had to change with them. */
export async function overridden(
  model: unknown,
  overrides: Overrides | undefined,
  findFile: FindFile = async (path) => path,
): Promise<{ model: unknown; notes: readonly string[]; patches?: Patches }> {
  if (overrides === undefined || !isMap(model)) return { model, notes: [] };
  if (!isMap(overrides))
    throw new InputError(`The option "set" is a map of names and values, not ${quote(overrides)}.`);
  const revision = new Revision(model, overrides, findFile);
  for (const [name, value] of Object.entries(overrides)) await revision.apply(name.normalize(), value);
  return { model: revision.model, notes: revision.notes, patches: revision.patches };
}
