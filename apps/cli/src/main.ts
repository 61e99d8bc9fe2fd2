import { InputError } from "@chancebound/core";
import { CommanderError } from "commander";
import { EXIT } from "./exit.js";
import { createProgram } from "./program.js";
import { complain } from "./terminal.js";

/** A reader such as `head` may close the pipe early, which is no fault. */
function ignoreClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code !== "EPIPE") throw error;
}

/** Runs the command line, and returns its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  process.stdout.on("error", ignoreClosedPipe);
  process.stderr.on("error", ignoreClosedPipe);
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
