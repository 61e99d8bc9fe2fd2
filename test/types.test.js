import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { builtInLaws } from "../packages/distributions/dist/index.js";
import { ROOT, run, STRICT, scratchFolder, TSC } from "./support.js";

const cwd = scratchFolder();
mkdirSync(join(cwd, "node_modules"));
symlinkSync(join(ROOT, "apps/cli"), join(cwd, "node_modules/chancebound"));
writeFileSync(join(cwd, "package.json"), `{"type": "module"}`);

async function complaints(code) {
  writeFileSync(join(cwd, "program.ts"), code);
  return (await run(TSC, [...STRICT, "--noEmit", "--skipLibCheck", "program.ts"], { cwd })).stdout;
}

test("a literal model is checked, and its results are typed", async () => {
  expect(await complaints(readFileSync(join(ROOT, "test/fixtures/typed-program.ts.txt"), "utf8"))).toBe("");
});

test("every built-in law compiles with each of its parameters", async () => {
  const entries = builtInLaws.map(({ name, parameters }) => [
    name,
    { distribution: name, ...Object.fromEntries(parameters.map((key) => [key, 1])) },
  ]);
  const model = JSON.stringify({ random: Object.fromEntries(entries) });
  expect(await complaints(`import { defineModel } from "chancebound";\ndefineModel(${model});`)).toBe("");
});
