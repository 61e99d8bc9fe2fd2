import { InputError } from "@chancebound/core";
import { quote } from "../wording.js";
import { firstBytes, memoryFile, type OpenFile, readBytes } from "./access.js";
import { unpacked } from "./gzip.js";

class NotInEncoding extends InputError {}

/** The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const zeros = [0, 0];
  const sample = bytes.subarray(0, 2000);
  sample.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  if (Math.abs(zeros[0] - zeros[1]) <= sample.length / 8) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function decoderFor(encoding: string, file: OpenFile): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
  } catch {
    const examples = "utf-8, utf-16le, windows-1252, windows-1251 or shift_jis";
    throw new InputError(`${file.name}: There is no encoding ${quote(encoding)}. Try one such as ${examples}.`);
  }
}

async function* decode(file: OpenFile, encoding: string): AsyncGenerator<string> {
  const decoder = decoderFor(encoding, file);
  const decodePiece = (piece?: Uint8Array) => {
    let text: string;
    try {
      // Streaming also keeps Node from a shortcut that misreads the euro sign in Windows-1252.
      text = decoder.decode(piece, { stream: piece !== undefined });
    } catch {
      throw new NotInEncoding(`${file.name} is not valid ${encoding}. Save it as UTF-8, or give a table's "encoding".`);
    }
    if (text.includes("\0")) throw new InputError(`${file.name} is not a text file in UTF-8, UTF-16 or a code page.`);
    return text;
  };
  for await (const piece of file.read()) yield decodePiece(piece);
  yield decodePiece();
}

/** Hands the file's text to `consume`. If it proves not to be UTF-8, that starts over in Windows-1252. */
export async function withText<T>(
  file: OpenFile,
  encoding: string | undefined,
  consume: (text: AsyncIterable<string>) => Promise<T>,
): Promise<{ value: T; guessed: boolean }> {
  const known = markedEncoding(await firstBytes(file)) ?? encoding;
  try {
    return { value: await consume(decode(file, known ?? "utf-8")), guessed: false };
  } catch (error) {
    if (known || !(error instanceof NotInEncoding)) throw error;
    return { value: await consume(decode(file, "windows-1252")), guessed: true };
  }
}

/** The whole text, with every line end as \n. */
export async function readText(file: OpenFile, limit: number): Promise<string> {
  const bytes = await readBytes(await unpacked(file, limit), limit);
  const { value } = await withText(memoryFile(file.name, bytes), undefined, async (pieces) => {
    let text = "";
    for await (const piece of pieces) text += piece;
    return text;
  });
  return value.replace(/\r\n?/g, "\n");
}
