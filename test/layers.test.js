import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support.js";

const METHODS = [
  "lp-relax",
  "bernstein",
  "statistical",
  "improve",
  "branch",
  "moments",
  "feasible",
  "combinatorial",
  "recourse",
];
/** From the base up. A package imports only from the layers before its own. */
const LAYERS = [
  ["core"],
  ["solver", "distributions"],
  ["scenarios", "probability"],
  METHODS,
  ["certify"],
  ["tables"],
  ["formats", "report"],
  ["cli"],
];
const IMPORT = /(?:from|import\()\s*"([^"]+)"/g;

const layerOf = (name) => LAYERS.findIndex((layer) => layer.includes(name));

/** Each file's imports, by paths from the root. Type imports count too. */
function readImports() {
  const folders = [...readdirSync(join(ROOT, "packages")).map((name) => `packages/${name}/src`), "apps/cli/src"];
  const files = folders.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  const importsOf = (file) =>
    Array.from(readFileSync(join(ROOT, file), "utf8").matchAll(IMPORT), ([, target]) => target);
  return new Map(files.filter((file) => file.endsWith(".ts")).map((file) => [file, importsOf(file)]));
}

function upwardImports(imports) {
  return [...imports].flatMap(([file, targets]) => {
    const own = layerOf(file.split("/")[1]);
    const packages = targets.flatMap((target) => target.match(/^@chancebound\/([^/]+)/)?.[1] ?? []);
    return own < 0
      ? `${file} is in no layer`
      : packages.filter((name) => !(layerOf(name) < own)).map((name) => `${file} imports ${name}`);
  });
}

function cycles(imports) {
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) return [[...path.slice(path.indexOf(file)), file].join(" → ")];
    if (done.has(file)) return [];
    const local = (imports.get(file) ?? []).filter((target) => target.startsWith("."));
    const found = local.flatMap((target) =>
      visit(join(dirname(file), target).replace(/\.js$/, ".ts"), [...path, file]),
    );
    done.add(file);
    return found;
  };
  return [...imports.keys()].flatMap((file) => visit(file, []));
}

test("no import goes up a layer, or from one method package to another", () => {
  expect(upwardImports(readImports())).toEqual([]);
});

test("no import closes a cycle", () => {
  expect(cycles(readImports())).toEqual([]);
});

test("only the solver imports HiGHS, and only core starts threads", () => {
  const users = (target) =>
    new Set([...readImports()].filter(([, all]) => all.includes(target)).map(([file]) => file.split("/")[1]));
  expect([users("highs"), users("node:worker_threads")]).toEqual([new Set(["solver"]), new Set(["core"])]);
});

test("the checks see what they are meant to", () => {
  const imports = new Map([
    ["packages/solver/src/a.ts", ["@chancebound/scenarios/internal", "./b.js"]],
    ["packages/solver/src/b.ts", ["./a.js", "@chancebound/core"]],
    ["packages/branch/src/c.ts", ["@chancebound/improve"]],
  ]);
  expect([upwardImports(imports).length, cycles(imports).length]).toEqual([2, 1]);
});
