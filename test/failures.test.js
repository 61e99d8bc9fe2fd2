import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { CLI, ROOT, scratchFolder, succeed } from "./support.js";

const cwd = scratchFolder();
const elsewhere = scratchFolder();
const env = { CHANCEBOUND_STRICT: "" };
mkdirSync(join(cwd, "node_modules/@chancebound"), { recursive: true });
symlinkSync(join(ROOT, "apps/cli"), join(cwd, "node_modules/chancebound"));
for (const name of ["core", "solver"])
  symlinkSync(join(ROOT, "packages", name), join(cwd, "node_modules/@chancebound", name));
for (const name of ["reserve.yaml", "demand.csv", "plugin.js", "plugin-model.yaml"])
  cpSync(join(ROOT, "examples", name), join(cwd, name));
writeFileSync(join(cwd, "package.json"), `{"type": "module"}`);

/** Solves with a plugin whose methods have these bodies. */
async function solveWith(bodies, { model = "reserve.yaml", workers = 2, more = [] } = {}) {
  const methods = Object.entries(bodies).map(
    ([name, body]) => `{ name: "${name}", kind: "relaxation", whyNot() {}, async run(problem, search) { ${body} } }`,
  );
  const head = `import { isMainThread } from "node:worker_threads"; import { loadSolver } from "@chancebound/solver";`;
  writeFileSync(join(cwd, "methods.js"), `${head} export default [${methods}];`);
  const args = [CLI, "solve", model, "--plugin", "methods.js", "--workers", workers, "--json", ...more];
  return JSON.parse(await succeed("node", args, { cwd, env }));
}

test("a plugin's methods and laws run on a worker", async () => {
  const body = `search.warn([isMainThread, problem.sources[0].laws[0].name].join());`;
  const { warnings } = await solveWith(
    { where: body },
    { model: "plugin-model.yaml", more: ["--plugin", "plugin.js", "--gap", "0.5"] },
  );
  expect(warnings).toContain("false,kumaraswamy");
});

test("when a worker dies, what it found is kept and the next method runs", async () => {
  const result = await solveWith({
    dying: `search.raiseBound(1000, "dying"); process.exit(7);`,
    next: `search.warn("next ran");`,
  });
  expect(result).toMatchObject({ status: "optimal", solution: { objective: 3450 } });
  expect(result.steps[0]).toMatchObject({ method: "dying", value: 1000 });
  expect(result.warnings).toEqual([expect.stringMatching(/dying method failed.*code 7/), "next ran"]);
});

test("when HiGHS runs out of memory, it is loaded afresh and the search goes on", async () => {
  const hoarding = `
    const size = 2e6;
    const zeros = new Float64Array(size);
    const rows = { starts: Int32Array.of(0), indices: new Int32Array(0), values: zeros.subarray(size), lower: zeros.subarray(size), upper: zeros.subarray(size) };
    const solver = await loadSolver();
    for (;;) solver.open({ cost: zeros, offset: 0, lower: zeros, upper: zeros, integer: new Uint8Array(size), rows }, { scale: false });`;
  const after = `search.warn((await loadSolver()).solve({ cost: Float64Array.of(1), offset: 0, lower: Float64Array.of(2), upper: Float64Array.of(3), integer: Uint8Array.of(0), rows: { starts: Int32Array.of(0), indices: Int32Array.of(), values: Float64Array.of(), lower: Float64Array.of(), upper: Float64Array.of() } }).status);`;
  const { status, warnings } = await solveWith({ hoarding, after }, { workers: 1, more: ["--time-limit", "600"] });
  expect([status, ...warnings]).toEqual([
    "optimal",
    expect.stringMatching(/hoarding method failed.*memory/),
    "optimal",
  ]);
});

test.each(["esm", "cjs"])("a program bundled for Node as %s solves, away from node_modules", async (format) => {
  const program = `
    import { defineModel, solve } from "chancebound";
    defineModel({
      variables: { x: { type: "integer", min: 0 }, y: { min: 0, max: 4 } },
      random: { d: { distribution: "normal", mean: 10, sd: 1 } },
      minimize: "2 * x + y",
      chance: { c: { require: "x + y >= d", risk: 0.1 } },
    }).then((problem) => solve(problem, { workers: 2 })).then((result) => console.log(JSON.stringify(result)));`;
  const outfile = join(elsewhere, `app.${format === "esm" ? "mjs" : "cjs"}`);
  await build({
    stdin: { contents: program, resolveDir: cwd },
    bundle: true,
    platform: "node",
    format,
    outfile,
    logLevel: "error",
  });
  const { status, solution, warnings } = JSON.parse(await succeed("node", [outfile], { cwd: elsewhere, env }));
  expect([status, solution.objective, warnings]).toEqual(["optimal", expect.closeTo(16 + 3.28155, 4), []]);
});
