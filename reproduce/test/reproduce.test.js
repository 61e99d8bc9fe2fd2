import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { identityPhi } from "@chancebound/core";
import { corollary2Bound } from "@chancebound/improve";
import { expect, test } from "vitest";
import { coveringOnDraws } from "../src/problem.js";
import { disagrees, formatTable } from "../src/table.js";

test("the quick part of all four tables agrees with the paper", () => {
  const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
  const output = execFileSync(process.execPath, [main, "--quick"], { encoding: "utf8" });
  expect(output.match(/^Table \d/gm)).toEqual(["Table 1", "Table 2", "Table 3", "Table 4"]);
  expect(output).toContain("87 / 87");
  expect(output).toContain("All four tables agree");
});

test("a figure outside its tolerance, or no number, is marked", () => {
  const cells = [0.91, 0.93, Number.NaN].map((ours) => ({ paper: 0.9, ours, digits: 2, tolerance: 0.02 }));
  expect(cells.map(disagrees)).toEqual([false, true, true]);
  expect(formatTable({ title: "", note: "", header: ["a", "b", "c"], rows: [cells] })).toContain("0.90 / 0.93 DIFFERS");
});

test("Corollary 2 refuses Table 3's φ", async () => {
  await expect(corollary2Bound(coveringOnDraws(3, 20), { phi: identityPhi })).rejects.toThrow(/constant past 1/);
});
