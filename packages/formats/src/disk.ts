import { open, readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { InputError, printable } from "@chancebound/core/internal";
import { type FileAccess, type OpenFile, PIECE_BYTES } from "@chancebound/tables/internal";
import { suggest } from "./wording.js";

async function unreadable(error: unknown, path: string, name: string): Promise<InputError> {
  const { code } = error as NodeJS.ErrnoException;
  if (code !== "ENOENT" && code !== "ENOTDIR") {
    return new InputError(`${name} cannot be read (${code}).`, { cause: error });
  }
  const hint = suggest(basename(path), await readdir(dirname(path)).catch(() => []));
  return new InputError(`There is no file ${name}.${hint.endsWith("?") ? hint : ""}`);
}

/** Opens a file on disk. `shown` is the path as the user would write it. */
export async function openOnDisk(path: string, shown = path): Promise<OpenFile> {
  const name = printable(shown);
  const refuse = async (error: unknown): Promise<never> => {
    throw await unreadable(error, path, name);
  };
  const facts = await stat(path).catch(refuse);
  // A device or a pipe may never end, and cannot be read twice.
  if (!facts.isFile()) {
    throw new InputError(`${name} is ${facts.isDirectory() ? "a folder, not a file" : "not a regular file"}.`);
  }
  return {
    name,
    identity: await realpath(path),
    size: facts.size,
    async *read() {
      const handle = await open(path).catch(refuse);
      try {
        for (;;) {
          const piece = new Uint8Array(Math.min(PIECE_BYTES, facts.size + 1));
          const { bytesRead } = await handle.read(piece, 0, piece.length, null).catch(refuse);
          if (bytesRead === 0) return;
          yield piece.subarray(0, bytesRead);
        }
      } finally {
        await handle.close();
      }
    },
  };
}

/** A path that a model names, which starts from the model's own. Models written on Windows work too. */
export function pathBeside(model: string, written: string): string {
  const path = written.replaceAll("\\", "/");
  return isAbsolute(path) ? path : join(dirname(model), path);
}

export function filesBeside(model: string, directory: string): FileAccess {
  return (written) => {
    const shown = pathBeside(model, written);
    return openOnDisk(resolve(directory, shown), shown);
  };
}
