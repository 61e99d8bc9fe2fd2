import { InputError, printable } from "@chancebound/core/internal";
import picocolors from "picocolors";

export type Colors = ReturnType<typeof picocolors.createColors>;

export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && process.env.TERM !== "dumb";
}

export function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  return picocolors.createColors(
    !NO_COLOR && (FORCE_COLOR ? !["0", "false"].includes(FORCE_COLOR) : isTerminal(stream)),
  );
}

/** Text of several lines that may hold a user's words. */
export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

/** Writes to standard output. A reader such as `head` may close the pipe early, which is no fault. */
export async function print(text: string): Promise<void> {
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) => process.stdout.write(text, done));
  if (error && error.code !== "EPIPE") throw new InputError(`Standard output cannot be written: ${error.code}.`);
}

export function complain(message: string): void {
  process.stderr.write(`${colorsFor(process.stderr).red("error:")} ${printableLines(message)}\n`);
}

export function warn(message: string): void {
  process.stderr.write(`${colorsFor(process.stderr).yellow("warning:")} ${printableLines(message)}\n`);
}
