import { Draft, type NamedProgram } from "./program.js";
import { readLp } from "./read-lp.js";
import { readMps } from "./read-mps.js";

// These readers are our own because those of HiGHS pass over faults: they read "abc" as 0 and "1,5" as 1, drop entries
// in undeclared rows and constants on a row's left, and ignore OBJSENSE MAXIMIZE on one line.

/** Reads MPS or CPLEX-LP, told apart by their contents. `name` stands for the file in messages. */
export function parseProgram(text: string, name: string, warn: (note: string) => void): NamedProgram {
  const newDraft = () => new Draft(name, warn);
  const isMps = /^ROWS[ \t]*$/im.test(text) && /^COLUMNS[ \t]*$/im.test(text);
  return (isMps ? readMps(text, newDraft) : readLp(text, newDraft())).finish();
}
