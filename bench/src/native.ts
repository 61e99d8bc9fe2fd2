import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { LinearProgram } from "@chancebound/core/internal";
import { programText } from "@chancebound/formats";
import type { Answer } from "./baselines.js";
import { check, list } from "./measure.js";

/** The version of the `highs` program on PATH, if there is one. */
export function nativeVersion(): string | undefined {
  return spawnSync("highs", ["--version"], { encoding: "utf8" }).stdout?.match(/\d+\.\d+\.\d+/)?.[0];
}

/** Solves a MIP with that program, on its defaults. */
export function runNative(program: LinearProgram, timeLimit: number): Answer {
  const folder = mkdtempSync(join(tmpdir(), "bench-"));
  try {
    const [columnNames, rowNames] = [
      list(program.cost.length, (j) => `x${j}`),
      list(program.rows.lower.length, (i) => `r${i}`),
    ];
    writeFileSync(
      join(folder, "model.mps"),
      [...programText({ program, sense: "minimize", columnNames, rowNames }, "mps")].join(""),
    );
    const { stdout } = spawnSync("highs", ["--time_limit", String(timeLimit), "model.mps"], {
      cwd: folder,
      encoding: "utf8",
    });
    const read = (side: string) =>
      Number(stdout.match(new RegExp(`^ *${side} bound +(\\S+)`, "m"))?.[1].replace("inf", "Infinity"));
    check(![read("Primal"), read("Dual")].some(Number.isNaN), "native HiGHS reported no bracket");
    return { finished: /Status +Optimal/.test(stdout), objective: read("Primal"), bound: read("Dual") };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
