import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { inFreshProcess, type Row } from "./measure.js";
import { nativeVersion } from "./native.js";

/** Each benchmark's name is that of the function that its module exports. */
const MODULES: Record<string, string> = {
  table1: "./relaxations.js",
  shapes: "./relaxations.js",
  corollary2: "./relaxations.js",
  statistical: "./sampling.js",
  validation: "./sampling.js",
  coverage: "./coverage.js",
  risk: "./gaps.js",
  packing: "./gaps.js",
  shipping: "./gaps.js",
  power: "./gaps.js",
  lots: "./gaps.js",
  bins: "./gaps.js",
  perishable: "./gaps.js",
  hire: "./gaps.js",
  laws: "./gaps.js",
  proofs: "./proofs.js",
  capacity: "./later.js",
  firstPlan: "./gaps.js",
  variance: "./convex.js",
  battery: "./terms.js",
  fund: "./terms.js",
  fillRate: "./terms.js",
  command: "./command.js",
  backtest: "./backtest.js",
  scenarios: "./growth.js",
  variables: "./growth.js",
  csv: "./growth.js",
  receipts: "./history.js",
  repeats: "./growth.js",
  year: "./language.js",
  network: "./language.js",
  gram: "./kernel.js",
};

function refuse(cause: string): never {
  console.error(`${cause}\nUsage: pnpm bench [--tiny] [NAME ...]\nNames: ${Object.keys(MODULES).join(", ")}`);
  process.exit(2);
}

function readArguments() {
  try {
    return parseArgs({ options: { tiny: { type: "boolean", default: false } }, allowPositionals: true });
  } catch (error) {
    return refuse(error instanceof Error ? error.message : String(error));
  }
}

const native = nativeVersion();
const NATIVE_COLUMN = 4;
const printLine = (...cells: string[]) =>
  console.log(`| ${(native ? cells : cells.toSpliced(NATIVE_COLUMN, 1)).join(" | ")} |`);

const { values, positionals } = readArguments();
const unknown = positionals.find((name) => !Object.hasOwn(MODULES, name));
if (unknown) refuse(`There is no benchmark "${unknown}".`);

console.log(
  `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${process.platform}, Node ${process.version}\n`,
);
printLine("Name", "Work", "Ours", "Baseline", `Native HiGHS ${native}`, "Result", "Goal");
console.log(`${"|---".repeat(native ? 7 : 6)}|`);
for (const name of positionals.length > 0 ? positionals : Object.keys(MODULES)) {
  try {
    for (const row of inFreshProcess<Row[]>(new URL(MODULES[name], import.meta.url).href, name, values.tiny)) {
      printLine(
        name,
        row.work,
        row.ours,
        row.baseline,
        row.native ?? "",
        row.result,
        row.met ? row.goal : `${row.goal}, **missed**`,
      );
    }
  } catch {
    printLine(name, "**failed**", "", "", "", "", "");
    process.exitCode = 1;
  }
}
