import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { checkEqual, speedUp } from "../src/measure.js";

const main = fileURLToPath(new URL("../dist/main.js", import.meta.url));
const bench = (...options) => spawnSync(process.execPath, [main, ...options], { encoding: "utf8" });

test("every benchmark runs on tiny sizes, and agrees with its baseline", () => {
  const names = bench("nothing")
    .stderr.match(/Names: (.*)/)[1]
    .split(", ");
  const { status, stdout, stderr } = bench("--tiny");
  expect(stderr).toBe("");
  expect(status).toBe(0);
  for (const name of names) expect(stdout).toContain(`\n| ${name} | `);
  expect(stdout).not.toMatch(/NaN|undefined|failed/);
}, 300_000);

test("an unknown name or option is refused", () => {
  expect(bench("nothing")).toMatchObject({ status: 2, stderr: expect.stringContaining('"nothing"') });
  expect(bench("--fast")).toMatchObject({ status: 2, stderr: expect.stringContaining("--fast") });
});

test("a disagreement is an error, and a slow row is marked", () => {
  for (const ours of [1.00001, NaN]) expect(() => checkEqual(ours, 1)).toThrow("disagree");
  expect(speedUp("work", { seconds: 2 }, { seconds: 8 }, 5)).toMatchObject({ result: "4× faster", met: false });
});
