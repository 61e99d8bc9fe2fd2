import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { apiReference, publicSymbols } from "../scripts/api-reference.js";
import { ROOT } from "./support.js";

test("every root export is listed, and has a doc comment", async () => {
  for (const { name, symbols } of publicSymbols()) {
    expect(symbols.filter(({ doc }) => !doc).map((symbol) => `${name}: ${symbol.name}`)).toEqual([]);
    if (!name.startsWith("@")) continue;
    const values = Object.keys(await import(join(ROOT, "packages", name.split("/")[1], "dist/index.js")));
    expect(
      symbols.map((symbol) => symbol.name),
      name,
    ).toEqual(expect.arrayContaining(values));
  }
});

test("the API reference is up to date: if not, run `npm run api`", () => {
  expect(readFileSync(join(ROOT, "docs/api.md"), "utf8")).toBe(apiReference());
});

test("it lists the fields of the options", () => {
  expect(apiReference()).toMatch(/`interface SolveOptions`\n.*\n( {2}- .*\n)* {2}- `holdoutLast\?: number`: The same/);
});
