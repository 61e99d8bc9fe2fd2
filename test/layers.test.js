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
  ["solver", "distributions", "checker"],
  ["mip", "scenarios", "probability"],
  ["levels"],
  METHODS,
  ["prover"],
  ["certify"],
  ["tables"],
  ["formats", "report"],
  ["cli"],
];
/** The same for the folders of a package. Its own files stand in the first layer if they are listed, and else in the last. */
const FOLDERS = {
  tables: [
    ["format.ts", "labels.ts", "limits.ts", "wording.ts"],
    ["files", "dates"],
    ["cells"],
    ["sources", "time"],
    ["structure"],
    ["totals"],
  ],
  formats: [
    ["csv.ts", "labels.ts", "limits.ts", "model.ts", "model-values.ts", "place.ts", "table-keys.ts", "wording.ts"],
    ["document", "programs"],
    ["values", "expression"],
    ["derived"],
    ["tables", "convex"],
    ["scenarios", "binding"],
    ["compile"],
    ["later"],
  ],
};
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

function upwardFolderImports(imports) {
  return [...imports].flatMap(([file, targets]) => {
    const layers = FOLDERS[file.split("/")[1]];
    const partOf = (path) => path.split("/")[3].replace(/\.js$/, ".ts");
    const rankOf = (part) => {
      const rank = layers.findIndex((layer) => layer.includes(part));
      return rank < 0 && part.endsWith(".ts") ? layers.length : rank;
    };
    const own = partOf(file);
    if (!layers) return [];
    if (rankOf(own) < 0) return `${file} is in no layer`;
    const isAllowed = (part) =>
      part === own || rankOf(part) < rankOf(own) || (rankOf(part) === rankOf(own) && own.endsWith(".ts"));
    const parts = targets
      .filter((target) => target.startsWith("."))
      .map((target) => partOf(join(dirname(file), target)));
    return parts.filter((part) => !isAllowed(part)).map((part) => `${file} imports ${part}`);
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

test("no import goes up between the folders of formats or tables", () => {
  expect(upwardFolderImports(readImports())).toEqual([]);
});

test("every entry point lists its names", () => {
  const entries = [...readImports().keys()].filter((file) =>
    /packages\/.*src\/(index|internal|summary)\.ts$/.test(file),
  );
  expect(entries.filter((file) => readFileSync(join(ROOT, file), "utf8").includes("export *"))).toEqual([]);
  expect(entries.length).toBeGreaterThan(LAYERS.length);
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
    ["packages/formats/src/tables/d.ts", ["../compile/e.js", "../convex/f.js", "../define.js", "../labels.js"]],
  ]);
  expect([upwardImports, cycles, upwardFolderImports].map((check) => check(imports).length)).toEqual([2, 1, 3]);
});
