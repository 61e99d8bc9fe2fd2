import { InputError } from "@chancebound/core";
import { figure } from "../wording.js";
import { firstBytes, type OpenFile } from "./access.js";

/** Deflate expands by at most a thousand times, so a slice this small cannot fill memory. */
const SLICE_BYTES = 1 << 14;

async function* inflate(file: OpenFile, limit: number): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream("gzip");
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const feed = async () => {
    for await (const piece of file.read()) {
      for (let at = 0; at < piece.length; at += SLICE_BYTES) {
        await writer.write(Uint8Array.from(piece.subarray(at, at + SLICE_BYTES)));
      }
    }
    await writer.close();
  };
  feed().catch((error: unknown) => writer.abort(error).catch(() => undefined));
  const damaged = (cause: unknown): never => {
    throw cause instanceof InputError ? cause : new InputError(`${file.name} is a damaged gzip file.`, { cause });
  };
  try {
    for (let size = 0; ; ) {
      const { done, value } = await reader.read().catch(damaged);
      if (done) return;
      size += value.length;
      if (size > limit) throw new InputError(`${file.name} unpacks past the limit of ${figure(limit)} bytes.`);
      yield value;
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

/** The file itself, or its contents if it is packed with gzip. These may have at most `limit` bytes. */
export async function unpacked(file: OpenFile, limit: number): Promise<OpenFile> {
  const [first, second] = await firstBytes(file);
  return first === 0x1f && second === 0x8b ? { ...file, read: () => inflate(file, limit) } : file;
}
