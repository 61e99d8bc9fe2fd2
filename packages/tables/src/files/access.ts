import { InputError, printable } from "@chancebound/core/internal";
import { figure, suggest } from "../wording.js";

export interface OpenFile {
  /** The name to show in messages. */
  readonly name: string;
  /** Equal for any two paths that lead to the same file. */
  readonly identity: string;
  readonly size: number;
  /** The contents from the start, in pieces. */
  read(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Opens a file that a model names. It throws an `InputError` if that cannot be done. */
export type FileAccess = (path: string) => Promise<OpenFile>;

/** The files that a model names: their contents by name, or a way to open them. */
export type Files = Readonly<Record<string, string | Uint8Array>> | FileAccess;

export const PIECE_BYTES = 1 << 20;

export function memoryFile(name: string, contents: string | Uint8Array): OpenFile {
  const bytes = typeof contents === "string" ? new TextEncoder().encode(contents) : contents;
  return {
    name: printable(name),
    identity: name,
    size: bytes.length,
    *read() {
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
    },
  };
}

export function fileAccess(files: Files = {}): FileAccess {
  if (typeof files === "function") return files;
  return async (path) => {
    const name = [path, path.replace(/^\.\//, "")].find((spelling) => Object.hasOwn(files, spelling));
    if (name !== undefined) return memoryFile(name, files[name]);
    throw new InputError(`${printable(path)} is not in the option "files".${suggest(path, Object.keys(files))}`);
  };
}

export function requireSize(file: OpenFile, limit: number): void {
  if (file.size <= limit) return;
  throw new InputError(`${file.name} has ${figure(file.size)} bytes, past the limit of ${figure(limit)}.`);
}

export async function readBytes(file: OpenFile, limit: number): Promise<Uint8Array<ArrayBuffer>> {
  requireSize(file, limit);
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of file.read()) {
    size += piece.length;
    requireSize({ ...file, size }, limit);
    pieces.push(piece);
  }
  const bytes = new Uint8Array(size);
  pieces.reduce((at, piece) => {
    bytes.set(piece, at);
    return at + piece.length;
  }, 0);
  return bytes;
}

export async function firstBytes(file: OpenFile): Promise<Uint8Array> {
  for await (const piece of file.read()) return piece;
  return new Uint8Array();
}
