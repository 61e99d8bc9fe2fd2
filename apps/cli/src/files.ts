import { createReadStream } from "node:fs";
import { access, constants, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { InputError } from "@chancebound/core";

/** `npm start` runs in the repository's root, but the paths that follow it start from where it was typed. */
export function userDirectory(): string {
  const { npm_lifecycle_event: script, npm_package_name: owner, INIT_CWD: typedIn } = process.env;
  return script === "start" && owner === "chancebound-workspace" && typedIn ? typedIn : process.cwd();
}

export interface Destination<Format> {
  readonly format: Format;
  /** The file appears whole or not at all. */
  write(contents: string | Iterable<string> | Uint8Array): Promise<void>;
}

function unwritable(path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  const cause = code === "ENOENT" || code === "ENOTDIR" ? "its folder does not exist" : code;
  return new InputError(`${path} cannot be written: ${cause}.`, { cause: error });
}

/** Where a path leads, through any links. The file itself need not exist. */
async function located(path: string): Promise<string> {
  const full = resolve(userDirectory(), path);
  const inRealFolder = async () => join(await realpath(dirname(full)), basename(full));
  return realpath(full)
    .catch(inRealFolder)
    .catch(() => full);
}

/** The same for all names of one file, hard links and other spellings included. */
async function identity(path: string): Promise<string> {
  const target = await located(path);
  const facts = await stat(target, { bigint: true }).catch(() => undefined);
  return facts?.ino ? `${facts.dev}:${facts.ino}` : target;
}

/** Refuses outputs that would replace an input, or each other. Each input comes with what it is to the user. */
export async function requireApart(outputs: readonly string[], inputs: ReadonlyMap<string, string>): Promise<void> {
  const roles = new Map<string, string>();
  for (const [path, role] of outputs.length > 0 ? inputs : []) roles.set(await identity(path), role);
  for (const path of outputs) {
    const file = await identity(path);
    if (roles.has(file))
      throw new InputError(`Writing ${path} would replace ${roles.get(file)}. Give it another name.`);
    roles.set(file, `the other output, ${path}`);
  }
}

/** Checks a file to be written before any long work starts. Its ending picks the format. */
export async function destination<Format extends string>(
  path: string,
  formats: readonly Format[],
): Promise<Destination<Format>> {
  const format = formats.find((ending) => extname(path).toLowerCase() === `.${ending}`);
  if (!format) {
    throw new InputError(`The name ${path} must end in ${formats.map((ending) => `.${ending}`).join(" or ")}.`);
  }
  return { format, ...(await writable(path)) };
}

/** The same for a file of any name. */
export async function writable(path: string): Promise<Pick<Destination<never>, "write">> {
  const target = await located(path);
  const existing = await stat(target).catch(() => undefined);
  if (existing && !existing.isFile()) throw new InputError(`${path} exists, and is not a file.`);
  await access(dirname(target), constants.W_OK).catch((error: unknown) => {
    throw unwritable(path, error);
  });
  return {
    async write(contents) {
      const draft = join(dirname(target), `.${basename(target).slice(0, 40)}.${crypto.randomUUID()}`);
      try {
        await writeFile(draft, contents, { flag: "wx", flush: true, mode: existing?.mode });
        await rename(draft, target);
      } catch (error) {
        await rm(draft, { force: true });
        throw unwritable(path, error);
      }
    },
  };
}

/** Each write is a system call, so short lines go together. */
export function* inPieces(lines: readonly string[], size = 1000): Generator<string> {
  for (let from = 0; from < lines.length; from += size) yield lines.slice(from, from + size).join("");
}

/** A file's text, piece by piece. */
export async function* textOf(path: string): AsyncGenerator<string> {
  try {
    yield* createReadStream(resolve(userDirectory(), path), "utf8");
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall
      ? new InputError(`${path} cannot be read: ${code === "ENOENT" ? "there is no such file" : code}.`, {
          cause: error,
        })
      : error;
  }
}
