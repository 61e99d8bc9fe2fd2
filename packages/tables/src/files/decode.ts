import { InputError } from "@chancebound/core";
import { quote } from "../wording.js";
import { firstBytes, memoryFile, type OpenFile, readBytes } from "./access.js";
import { unpacked } from "./gzip.js";

const SAMPLE_BYTES = 1 << 18;

/** What a file is read in if it is not Unicode. Detectors guess code pages badly from a table's few words. */
export const CODE_PAGE = "windows-1252";

/** The form of Unicode that a file is in, or else the code page. */
export async function encodingOf(file: OpenFile): Promise<string> {
  const [{ default: chardet }, start] = await Promise.all([import("chardet"), firstBytes(file)]);
  const matches = chardet.analyse(start.subarray(0, SAMPLE_BYTES));
  return (
    matches.find(({ name, confidence }) => name === "UTF-8" || (name.startsWith("UTF") && confidence >= 50))?.name ??
    CODE_PAGE
  );
}

/** The file's text, in pieces. */
export async function* decode(file: OpenFile, encoding: string): AsyncGenerator<string> {
  const attempt = <T>(work: () => T, fault: string): T => {
    try {
      return work();
    } catch (cause) {
      throw new InputError(`${file.name}${fault}`, { cause });
    }
  };
  const decoder = attempt(
    () => new TextDecoder(encoding, { fatal: true }),
    `: There is no encoding ${quote(encoding)}. Try one such as utf-8, utf-16le, windows-1251 or shift_jis.`,
  );
  const decodePiece = (piece?: Uint8Array) => {
    // Streaming also keeps Node from a shortcut that misreads the euro sign in Windows-1252.
    const text = attempt(
      () => decoder.decode(piece, { stream: piece !== undefined }),
      ` is not valid ${encoding}. Save it as UTF-8, or give a table's "encoding", such as ${CODE_PAGE}.`,
    );
    if (text.includes("\0")) throw new InputError(`${file.name} is not a text file in UTF-8, UTF-16 or a code page.`);
    return text;
  };
  for await (const piece of file.read()) yield decodePiece(piece);
  yield decodePiece();
}

/** The whole text, with every line end as \n. */
export async function readText(packed: OpenFile, limit: number): Promise<string> {
  const file = memoryFile(packed.name, await readBytes(await unpacked(packed, limit), limit));
  let text = "";
  for await (const piece of decode(file, await encodingOf(file))) text += piece;
  return text.replace(/\r\n?/g, "\n");
}
