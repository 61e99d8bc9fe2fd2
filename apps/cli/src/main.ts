import { InputError } from "@chancebound/core";
import { CommanderError } from "commander";
import { EXIT } from "./exit.js";
import { createProgram } from "./program.js";
import { complain } from "./terminal.js";

/** Runs the command line, and returns its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  // A terminal that has gone away must not end the run. `print` reports a result that could not be written.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  let code: number = EXIT.result;
  try {
    await createProgram((exit) => {
      code = exit;
    }).parseAsync(args, { from: "user" });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.result : EXIT.badInput;
    if (error instanceof InputError) {
      complain(error.message);
      return EXIT.badInput;
    }
    const details = error instanceof Error ? (error.stack ?? error.message) : String(error);
    complain(`This is a fault in chancebound. Please report it, with the model if you can.\n${details.slice(0, 4000)}`);
    return EXIT.ownFault;
  }
}
